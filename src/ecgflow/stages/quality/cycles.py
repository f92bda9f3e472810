"""Where a lead repeats itself from one short cycle to the next.

A fast or wide rhythm leaves no quiet time between its beats, so by its background it looks like noise.
Noise does not repeat. The measure is McLeod and Wyvill's normalised square difference function (2005).
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.filters import convolve
from ecgflow.stages.quality.bands import RATE_HZ
from ecgflow.stages.quality.levels import BLOCK_SAMPLES, in_blocks
from ecgflow.stages.quality.windows import running_max, running_mean

SHORTEST_CYCLE_S = 0.07  # 850 a minute, beyond the fastest mouse
SHORTEST_BEAT_CYCLE_S = 60 / 365  # the methods count up to 350 a minute, and a steady rate wavers
LONGEST_CYCLE_S = 0.7  # a slower rhythm has quiet time, however wide its beats
SLOWNESS = 3  # times that cycle is 30 a minute, for those who ask about slower ones

# Chosen on the tuning halves of vfdb and cudb. Electrode motion (`em`) reaches the match 0.3% of the time.
CYCLE_MATCH = 0.6
WINDOW_S = 2.0
STEP_S = 0.5
REACH_S = 0.75  # from a window's centre, as far as its finding holds
BASELINE_S = 0.5  # the running mean that is taken off
NEARLY_BEST = 0.85  # of the best match: two cycles match about as well as one, and the shortest is wanted

_BASELINE_TAPS = np.full(round(BASELINE_S * RATE_HZ) + 1, 1 / (round(BASELINE_S * RATE_HZ) + 1))
TINY = 1e-30


class Cycles(NamedTuple):
    """How well a signal matches itself a cycle later, up to 1, and that cycle."""

    match: Floats
    length_s: Floats


def without_baseline(traces: Floats) -> Floats:
    """Traces at the working rate, less what is slower than any fast rhythm."""
    return traces - convolve(traces, _BASELINE_TAPS)


def cycles_by_block(traces: Floats, is_asked: Booleans, slowness: int = 1) -> Cycles:
    """(leads, blocks), at and near the blocks that are asked about. Elsewhere the match is 0.

    An odd `slowness` plays the traces so many times as fast, to find cycles so many times as long.
    """
    cycles = Cycles(*np.zeros((2, *is_asked.shape), np.float32))
    if not is_asked.any():
        return cycles
    step, n_blocks = in_blocks(slowness * STEP_S), is_asked.shape[1]
    is_near = running_max(is_asked, step)[:, ::step]
    for lead in np.flatnonzero(is_near.any(axis=1)):
        steps = np.flatnonzero(is_near[lead])
        trace = running_mean(traces[lead], slowness // 2)[::slowness] if slowness > 1 else traces[lead]
        found = find_cycles(without_baseline(trace), (steps * step + step // 2) * BLOCK_SAMPLES // slowness)
        by_step = np.zeros((2, is_near.shape[1]), np.float32)
        by_step[:, steps] = found.match, slowness * found.length_s
        cycles.match[lead], cycles.length_s[lead] = by_step.repeat(step, axis=1)[:, :n_blocks]
    return cycles


def spread(is_found: Booleans, slowness: int = 1) -> Booleans:
    """From the blocks at the centres of some windows, to all that those windows speak for."""
    return running_max(is_found, in_blocks(slowness * (REACH_S - STEP_S / 2)))


def find_cycles(swings: Floats, centres: Integers) -> Cycles:
    """In a window around each centre, of one lead without its baseline."""
    width, n_lags = round(WINDOW_S * RATE_HZ), round(LONGEST_CYCLE_S * RATE_HZ) + 2
    if len(swings) < width or len(centres) == 0:
        return Cycles(np.zeros(len(centres)), np.full(len(centres), LONGEST_CYCLE_S))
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
    return Cycles(np.where(cycles_s < SHORTEST_CYCLE_S, 0, best), cycles_s)
