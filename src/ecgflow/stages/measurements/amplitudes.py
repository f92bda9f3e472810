"""The heights of a whole beat's waves and of its ST segment, in every lead at once."""

import numpy as np

from ecgflow.core.marks import P_OFF, P_ON, QRS_OFF, T_OFF, T_PEAK
from ecgflow.core.recording import Floats
from ecgflow.dsp.filters import convolve, gaussian_taps
from ecgflow.dsp.resampling import windows_at
from ecgflow.stages.measurements.whole_beat import STEP_MS, WholeBeat

AMPLITUDES = ("p_mv", "q_mv", "r_mv", "s_mv", "t_mv", "st_j_mv", "st_60_mv")

SMOOTHING_S = 0.004  # takes noise off P, ST and T, and under 2% off their heights
FINE_STEP = 0.25  # of a step: the tip of a tall R wave may fall between two steps
MIN_WAVE_MV = 0.02  # the smallest deflection that counts as a wave, by the usual convention
MIN_WAVE_PER_NOISE = 3.0  # noise alone seldom reaches it
ST_POINT_MS = 60.0
ST_SHARE = 0.25  # of the time from the J point to the T end, in which no T wave peaks


def amplitudes_mv(beat: WholeBeat, rr_ms: float) -> dict[str, Floats]:
    """By column of `lead_measurements`, a value for each lead. NaN for a wave that has no marks."""
    marks_ms = beat.marks_ms
    j_ms, absent = marks_ms[QRS_OFF], np.full(len(beat.waves), np.nan)
    smooth = convolve(beat.waves, gaussian_taps(1000 / STEP_MS, SMOOTHING_S))
    count = int(j_ms / STEP_MS / FINE_STEP) + 1
    complexes = windows_at(beat.waves, np.array([-beat.start_ms / STEP_MS]), count, FINE_STEP)[0]
    q_mv, r_mv, s_mv = _q_r_and_s(complexes, np.maximum(MIN_WAVE_MV, MIN_WAVE_PER_NOISE * beat.noise_mv))

    p_mv = t_mv = st_60_mv = absent
    if not np.isnan(marks_ms[P_ON] + marks_ms[P_OFF]):
        middle_ms = (marks_ms[P_ON] + marks_ms[P_OFF]) / 2
        p_mv = _largest_peak(smooth, beat.between(marks_ms[P_ON], marks_ms[P_OFF]), beat.step_at(middle_ms))
    if not np.isnan(marks_ms[T_PEAK] + marks_ms[T_OFF]):
        first_ms = min(j_ms + ST_SHARE * (marks_ms[T_OFF] - j_ms), marks_ms[T_PEAK])
        t_mv = _largest_peak(smooth, beat.between(first_ms, marks_ms[T_OFF]), beat.step_at(marks_ms[T_PEAK]))
    if not rr_ms <= j_ms + ST_POINT_MS:
        st_60_mv = smooth[:, beat.step_at(j_ms + ST_POINT_MS)]
    return dict(zip(AMPLITUDES, (p_mv, q_mv, r_mv, s_mv, t_mv, complexes[:, -1], st_60_mv), strict=True))


def _q_r_and_s(complexes: Floats, least_mv: Floats) -> tuple[Floats, Floats, Floats]:
    """A wave turns back. So a shifted J point, to which the complex merely leads, is no R or S wave."""
    least_mv = least_mv[:, None]
    lowest_after = np.minimum.accumulate(complexes[:, ::-1], axis=1)[:, ::-1]
    is_r = (complexes >= least_mv) & (complexes - lowest_after >= least_mv)
    # An R wave that runs straight into a raised ST segment is the complex's only deflection.
    is_down = complexes <= -least_mv
    is_r |= (complexes >= least_mv) & ~is_down.any(axis=1, keepdims=True)
    has_r_begun = np.logical_or.accumulate(is_r, axis=1)
    highest_after = np.maximum.accumulate(complexes[:, ::-1], axis=1)[:, ::-1]
    is_s = is_down & has_r_begun & (highest_after > complexes)
    return (
        complexes.min(axis=1, where=is_down & ~has_r_begun, initial=0),
        complexes.max(axis=1, where=is_r, initial=0),
        complexes.min(axis=1, where=is_s, initial=0),
    )


def _largest_peak(waves: Floats, part: slice, otherwise: int) -> Floats:
    """Each lead's peak or trough in `part` that is farthest from zero, or else its value at one step."""
    inside, slopes = waves[:, part], np.diff(waves[:, part.start - 1 : part.stop + 1])
    sizes = np.abs(inside) * ((slopes[:, :-1] * inside >= 0) & (slopes[:, 1:] * inside <= 0))
    if not sizes.size:
        return waves[:, otherwise]
    return np.where(
        sizes.any(axis=1), inside[np.arange(len(waves)), sizes.argmax(axis=1)], waves[:, otherwise]
    )
