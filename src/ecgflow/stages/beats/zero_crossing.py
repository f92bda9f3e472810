"""QRS detection by counting zero crossings, on one lead.

Köhler, Hennig and Orglmeister, "QRS detection using zero crossing counts", 2003. Equation numbers
are the paper's.

Left open by the paper, and chosen on MIT-BIH:
- The band-pass's design: here a Blackman-windowed FIR filter with its gain at 0 Hz set to zero.
- The three forgetting factors and the timeout, stated as times so that any sampling rate works.
- How much larger the minimum must be than the maximum to be taken as the R wave.

Departures:
- The filter is centred rather than delayed, so a beat at the very end of a record is found.
- The averages start from their resting values, where the paper lets them settle for 5 minutes.
- Gaps and flat spans are bridged by straight lines.
"""

from functools import lru_cache

import numpy as np
from scipy.ndimage import correlate1d
from scipy.signal import firwin, lfilter

from ecgflow.core.recording import Floats, Integers
from ecgflow.errors import InputError
from ecgflow.stages.quality.runs import runs_of

# The band, the filter's length and the gain are the paper's. The times and the dominance: see above.
BAND_HZ = (18.0, 35.0)
FILTER_S = 26 / 360  # 27 taps at MIT-BIH's rate
GAIN = 4.0  # c
AMPLITUDE_MEMORY_S = 0.4  # λK
COUNT_MEMORY_S = 0.09  # λD
THRESHOLD_MEMORY_S = 0.15  # λΘ
TIMEOUT_S = 0.14
MINIMUM_DOMINANCE = 1.3
SETTLING_S = 2.0  # K starts from its mean over this time
ROUNDING = 1e-9  # at rest D and Θ are both 1, and only rounding could tell them apart


def detect_zero_crossing(lead: Floats, fs: float) -> Integers:
    """The R waves' samples in one lead without gaps."""
    if fs <= 2 * BAND_HZ[1]:
        raise InputError(
            f"beats.method=zero_crossing filters up to {BAND_HZ[1]:g} Hz, so it needs a sampling rate above "
            f"{2 * BAND_HZ[1]:g} Hz, not {fs:g}. Use default."
        )
    y = _signed_square(_band_pass(lead, fs))
    count = _count_zero_crossings(y + _high_frequency_sequence(y, fs), fs)
    return np.array([start + _r_wave(y[start:end]) for start, end in _events(count, fs).tolist()], np.int64)


def _band_pass(lead: Floats, fs: float) -> Floats:
    return correlate1d(lead, _band_pass_taps(fs), output=float, mode="nearest")


@lru_cache(maxsize=8)
def _band_pass_taps(fs: float) -> Floats:
    taps = firwin(2 * round(FILTER_S * fs / 2) + 1, BAND_HZ, pass_zero=False, fs=fs, window="blackman")
    return taps - taps.mean()


def _signed_square(filtered: Floats) -> Floats:
    """Equation 2."""
    return filtered * np.abs(filtered)


def _high_frequency_sequence(y: Floats, fs: float) -> Floats:
    """Equations 3 and 5."""
    magnitude = GAIN * np.abs(y)
    sequence = _forgetting_mean(
        magnitude, AMPLITUDE_MEMORY_S * fs, magnitude[: round(SETTLING_S * fs)].mean()
    )
    sequence[1::2] *= -1
    return sequence


def _count_zero_crossings(z: Floats, fs: float) -> Floats:
    """Equations 6 and 8."""
    crossings = np.append(1, np.abs(np.diff(np.sign(z))) / 2)
    return _forgetting_mean(crossings, COUNT_MEMORY_S * fs, 1.0)


def _events(count: Floats, fs: float) -> Integers:
    """Where the count is below its threshold (equation 9), joined across less than the timeout."""
    threshold = _forgetting_mean(count, THRESHOLD_MEMORY_S * fs, 1.0)
    events = runs_of(count < threshold - ROUNDING)
    is_border = np.ones(events.shape, dtype=bool)
    is_border[1:, 0] = is_border[:-1, 1] = events[1:, 0] - events[:-1, 1] > TIMEOUT_S * fs
    return events[is_border].reshape(-1, 2)


def _r_wave(y: Floats) -> int:
    """The maximum, unless the minimum is much larger."""
    lowest, highest = y.argmin(), y.argmax()
    return int(lowest if -y[lowest] > MINIMUM_DOMINANCE * y[highest] else highest)


def _forgetting_mean(values: Floats, memory: float, initial: float) -> Floats:
    """The recursion of equations 5, 8 and 9, with λ = exp(-1 / memory)."""
    factor = np.exp(-1 / memory)
    return lfilter([1 - factor], [1, -factor], values, zi=[factor * initial])[0]
