"""Table 2 of Maheshwari 2013: extrema and notches from the signs of Haar detail coefficients."""

import numpy as np
import pywt

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.fragmentation.points import MAXIMUM, MINIMUM, NOTCH, Points
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

NO_POINT = -1
ZERO_MV = 1e-7  # below this, a coefficient's sign is rounding error


def haar_details(waveform: Floats) -> Floats:
    """Equation 3.1's midpoints, then one Haar level, along the last axis.

    Coefficient k is negative if the waveform rises from sample k to k + 1. The last one is zero.
    """
    samples = np.asarray(waveform, np.float64)
    interpolated = np.repeat(samples, 2, axis=-1)[..., :-1]
    interpolated[..., 1::2] = (samples[..., :-1] + samples[..., 1:]) / 2
    return pywt.dwt(interpolated, "haar", axis=-1)[1]


@compiled(is_inner=True)
def match_rule(a: float, b: float, c: float, d: float) -> tuple[int, int, int]:
    """What four coefficients show, how many samples a notch lasts, and the pointer's step.

    The point, or a notch's first turn, lies between a and b. Past the complex's end, c and d are NaN.
    """
    if a > 0 and b < 0:
        if c > 0 and d > 0:
            return NOTCH, 1, 2  # A1
        if c > 0 and d < 0 and abs(b) < abs(c):
            return NOTCH, 1, 2  # A2
        if c < 0 and d > 0 and max(abs(b), abs(c)) < abs(d):
            return NOTCH, 2, 3  # B1
        if c < 0 and d < 0:
            return MINIMUM, 0, 3  # C2
        if c < 0:
            return MINIMUM, 0, 2  # C4
        return MINIMUM, 0, 1  # C6
    if a < 0 and b > 0:
        if c < 0 and d < 0:
            return NOTCH, 1, 2  # A3
        if c < 0 and d > 0 and abs(b) < abs(c):
            return NOTCH, 1, 2  # A4
        if c > 0 and d < 0 and max(abs(b), abs(c)) < abs(d):
            return NOTCH, 2, 3  # B2
        if c > 0 and d > 0:
            return MAXIMUM, 0, 3  # C1
        if c > 0:
            return MAXIMUM, 0, 2  # C3
        return MAXIMUM, 0, 1  # C5
    return NO_POINT, 0, 1


def find_discontinuities(waveforms: Waveforms) -> Points:
    """Walks the pointer along each QRS complex.

    The table has no rule for a zero coefficient. It is passed over, so a level stretch is no point by
    itself, and a flat top is one maximum, at its end.
    """
    complexes = np.ascontiguousarray(waveforms.values[:, MARGIN_MS:], np.float64)
    return Points.from_rows(len(complexes), _walk(complexes, haar_details(complexes), waveforms.lengths))


@compiled
def _walk(complexes: Floats, details: Floats, lengths: Integers) -> Floats:
    rows = np.empty((lengths.sum(), 5))
    n_rows = 0
    coefficient = np.empty(complexes.shape[1] + 2)
    sample = np.empty(complexes.shape[1], np.int64)
    for waveform in range(len(complexes)):
        n = 0
        for position in range(lengths[waveform]):
            if abs(details[waveform, position]) > ZERO_MV:
                coefficient[n], sample[n] = details[waveform, position], position
                n += 1
        coefficient[n] = coefficient[n + 1] = np.nan
        k = 0
        while k < n - 1:
            kind, span, step = match_rule(
                coefficient[k], coefficient[k + 1], coefficient[k + 2], coefficient[k + 3]
            )
            if kind != NO_POINT:
                first, last = sample[k + 1], sample[k + 1 + span]
                first_mv, last_mv = complexes[waveform, first], complexes[waveform, last]
                rows[n_rows, 0], rows[n_rows, 1] = waveform, kind
                rows[n_rows, 2], rows[n_rows, 3] = (first + last) / 2, (first_mv + last_mv) / 2
                rows[n_rows, 4] = abs(first_mv - last_mv) if kind == NOTCH else np.nan
                n_rows += 1
            k += step
    return rows[:n_rows]
