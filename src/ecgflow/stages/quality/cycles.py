"""Where a lead repeats itself from one short cycle to the next.

A fast or wide rhythm leaves no quiet time between its beats, so by its background it looks like noise.
Noise does not repeat. The measure is McLeod and Wyvill's normalised square difference function (2005).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.quality.bands import RATE_HZ
from ecgflow.stages.quality.windows import running_mean

WINDOW_S = 2.0
SHORTEST_CYCLE_S = 0.07  # 850 a minute, beyond the fastest mouse
LONGEST_CYCLE_S = 0.7  # a slower rhythm has quiet time, however wide its beats
BASELINE_S = 0.25  # the reach of the running mean that is taken off
NEARLY_BEST = 0.85  # of the best match: two cycles match about as well as one, and the shortest is wanted
TINY = 1e-30


def without_baseline(trace: Floats) -> Floats:
    """A trace at the working rate, less what is slower than any fast rhythm."""
    return trace - running_mean(trace, round(BASELINE_S * RATE_HZ))


def find_cycles(swings: Floats, centres: Integers) -> tuple[Floats, Floats]:
    """Around each centre, how well `swings` matches itself a cycle later (up to 1), and that cycle in s."""
    width, n_lags = round(WINDOW_S * RATE_HZ), round(LONGEST_CYCLE_S * RATE_HZ) + 2
    if len(swings) < width or len(centres) == 0:
        return np.zeros(len(centres), np.float32), np.full(len(centres), LONGEST_CYCLE_S, np.float32)
    windows = sliding_window_view(swings, width)[(centres - width // 2).clip(0, len(swings) - width)]
    windows /= np.abs(windows).max(axis=1, keepdims=True) + TINY
    spectra = rfft(windows, 3 * width // 2)
    products = irfft(spectra.real**2 + spectra.imag**2)[:, :n_lags]
    unpaired = np.cumsum(windows[:, : n_lags - 1] ** 2 + windows[:, :-n_lags:-1] ** 2, axis=1)
    matches = 2 * products[:, 1:] / (2 * products[:, :1] - unpaired + 1e-3)  # from a lag of 1

    inner = matches[:, 1:-1]
    rise, fall = inner - matches[:, :-2], inner - matches[:, 2:]
    is_peak = (rise > 0) & (fall >= 0) & (np.minimum.accumulate(inner, axis=1) < 0)
    fractions = (rise - fall) / np.where(is_peak, 2 * (rise + fall), np.inf)  # to the top of a parabola
    heights = is_peak * (inner + fractions * (rise - fall) / 4)
    best = heights.max(axis=1)
    first = (heights >= NEARLY_BEST * best[:, None]).argmax(axis=1)
    cycles_s = (first + 2 + fractions[np.arange(len(first)), first]) / RATE_HZ
    return np.where(cycles_s < SHORTEST_CYCLE_S, 0, best), cycles_s
