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


def find_discontinuities(waveforms: Waveforms, bounds_ms: Integers | None = None) -> Points:
    """Walks the pointer along each QRS complex, or the part of it between its row of `bounds_ms`.

    The table has no rule for a zero coefficient. It is passed over, so a level stretch is no point by
    itself, and a flat top is one maximum, at its end.
    """
    complexes = np.ascontiguousarray(waveforms.values[:, MARGIN_MS:], np.float64)
    details, times_ms = haar_details(complexes), np.arange(complexes.shape[1])
    is_read = (np.abs(details) > ZERO_MV) & (times_ms < waveforms.lengths[:, None])
    if bounds_ms is not None:
        is_read &= (times_ms >= bounds_ms[:, :1]) & (times_ms < bounds_ms[:, 1:])
    # Each complex's coefficients end with NaN, which fits no rule.
    is_read[:, -3:], details[:, -3:] = True, np.nan
    waveform, sample = np.nonzero(is_read)
    kinds, spans = np.full((2, len(sample)), NO_POINT)
    _walk(details[is_read], kinds, spans)
    found = np.flatnonzero(kinds != NO_POINT)
    own, first, last = waveform[found], sample[found + 1], sample[found + 1 + spans[found]]
    first_mv, last_mv = complexes[own, first], complexes[own, last]
    depth_mv = np.where(kinds[found] == NOTCH, np.abs(first_mv - last_mv), np.nan)
    rows = [own, kinds[found], (first + last) / 2, (first_mv + last_mv) / 2, depth_mv]
    return Points.from_rows(len(complexes), np.column_stack(rows))


@compiled
def _walk(coefficients: Floats, kinds: Integers, spans: Integers) -> None:
    k = 0
    while k < len(coefficients) - 3:
        kinds[k], spans[k], step = match_rule(
            coefficients[k], coefficients[k + 1], coefficients[k + 2], coefficients[k + 3]
        )
        k += step
