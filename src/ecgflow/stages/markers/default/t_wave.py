"""Peak and end of a template's T wave.

Every limb, rising or falling, is a candidate for the wave's last one, so polarity plays no part. The last
limb is steep, leads back to the baseline, and ends near the QT interval that the heart rate suggests.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.markers.default.geometry import levels_of, with_combined
from ecgflow.stages.markers.default.matching import TINY
from ecgflow.stages.markers.default.stretch import RATE_HZ, steps
from ecgflow.stages.markers.default.templates import Template

WINDOW = range(-steps(0.04), steps(0.76))  # from the QRS offset
CORE = range(steps(0.04), steps(0.32))
SMOOTHING_S = 0.017

EARLIEST_LIMB_S = 0.05
FOOT_SHARE = 0.1  # of a limb's steepest slope: where the limb begins and dies out
END_SHARE = 0.27  # of the same: where the wave is seen to end
END_GROWTH_S = 0.09  # END_SHARE has doubled this far after the steepest point, which cuts off long tails
ST_POINT_S = 0.04
ST_SHARE = 0.8  # the wave's base lies this far from the PQ level towards the ST level
RETURN_POWER = 3.5
P_ROOM_MERIT = 0.1  # what is left of a limb's merit where it may belong to the next P wave
# Times the noise left in the average. If the best limb falls short of both, there is no T wave to be seen.
MIN_MERIT, MIN_SPEED = 0.25, 5.0
MIN_QRS_HEIGHTS_PER_S = 0.07  # a slower limb may be what the wander filter makes of the QRS complex

QT_AT_1_S = 0.39
QT_POWER = 0.4  # between Fridericia's and Bazett's
NARROW_QRS_S = 0.1  # half of any further width adds to the expected QT
QT_LOG_SD = 0.18
LEAD_LOG_SD = 0.1  # of a lead's own QT around that of all leads
SOFTNESS = 0.7  # ends whose scores are about this close are averaged, so that noise cannot make QT jump


@dataclass(frozen=True, eq=False)
class Setting:
    """What is typical of a template's beats. Times after the QRS count from its offset."""

    st_shift: Floats  # each lead's level at the QRS offset above that at the onset, weighted as its slopes
    qrs_height: float  # over all leads, weighted likewise
    qrs_s: float
    rr_s: float
    next_p_s: float  # from here on, the next P wave may have begun
    next_qrs_s: float


@dataclass(frozen=True, eq=False)
class _Limbs:
    rows: Integers  # of `with_combined`, in order
    starts: Integers
    ends: Floats
    speeds: Floats
    merits: Floats


def mark_t(template: Template, setting: Setting) -> Floats:
    """Steps in WINDOW of (peak, end): a row for all leads combined, then one for each lead; NaN if none."""
    limbs = _find_limbs(template.slopes, setting)
    marks = np.full((len(template.slopes) + 1, 2), np.nan)
    is_combined = limbs.rows == 0
    if not is_combined.any():
        return marks
    log_qt = np.log((limbs.ends + WINDOW.start) / RATE_HZ + setting.qrs_s)
    expected_s = QT_AT_1_S * setting.rr_s**QT_POWER + max(setting.qrs_s - NARROW_QRS_S, 0) / 2
    scores = np.log(limbs.merits + TINY) - 0.5 * ((log_qt - np.log(expected_s)) / QT_LOG_SD) ** 2
    combined = scores[is_combined].argmax()
    noise = np.sqrt(template.noise @ template.noise)
    speed = limbs.speeds[combined]
    is_in_noise = limbs.merits[combined] < MIN_MERIT * noise and speed < MIN_SPEED * noise
    if is_in_noise or speed * RATE_HZ < MIN_QRS_HEIGHTS_PER_S * setting.qrs_height:
        return marks
    if len(template.slopes) > 1:
        scores -= ~is_combined * 0.5 * ((log_qt - log_qt[combined]) / LEAD_LOG_SD) ** 2

    order = np.lexsort((-scores, limbs.rows))
    rows, firsts, row_of_limb = np.unique(limbs.rows, return_index=True, return_inverse=True)
    best = order[firsts]
    odds = np.exp((scores - scores[best][row_of_limb]) / SOFTNESS)
    marks[rows, 0] = limbs.starts[best]
    marks[rows, 1] = np.add.reduceat(odds * limbs.ends, firsts) / np.add.reduceat(odds, firsts)
    if len(rows) > 1:  # the leads' own ends are averaged, lest a late lobe in one of them decide alone
        speeds = limbs.speeds[best[1:]]
        marks[0, 1] = marks[rows[1:], 1] @ speeds / speeds.sum()
    return marks


def _find_limbs(slopes: Floats, setting: Setting) -> _Limbs:
    """Each local maximum of speed before the next QRS, followed along its own direction among the leads."""
    speed = np.sqrt(with_combined(slopes**2))
    earliest = steps(EARLIEST_LIMB_S) - WINDOW.start
    part = speed[:, earliest - 1 : max(steps(setting.next_qrs_s) - WINDOW.start, earliest)]
    rows, steepest = np.nonzero((part[:, 1:-1] > part[:, :-2]) & (part[:, 1:-1] >= part[:, 2:]))
    steepest += earliest
    top = speed[rows, steepest]
    directions = with_combined(np.eye(len(slopes)))[rows] * slopes[:, steepest].T / top[:, None]
    starts, feet, ends = _extents(directions @ slopes / top[:, None], steepest)

    levels = levels_of(slopes) + setting.st_shift[:, None]
    levels = directions @ (levels - ST_SHARE * levels[:, steps(ST_POINT_S) - WINDOW.start, None])
    first, last = levels[np.arange(len(rows)), [starts, feet]]
    returning = np.abs(first) / (np.abs(first) + np.abs(last) + TINY)
    merits = top * returning**RETURN_POWER
    merits[steepest + WINDOW.start >= steps(setting.next_p_s)] *= P_ROOM_MERIT
    return _Limbs(rows, starts, ends, top, merits)


def _extents(along: Floats, steepest: Integers) -> tuple[Integers, Integers, Floats]:
    """Where limbs begin, die out and are seen to end. `along` holds their slopes, 1 at `steepest`."""
    after = np.arange(len(WINDOW)) - steepest[:, None]
    is_after = after > 0
    is_foot = along <= FOOT_SHARE
    # A limb that eases and then steepens again has run into a U or P wave.
    is_foot[:, 1:-1] |= (along[:, 1:-1] < np.minimum(along[:, :-2], along[:, 2:])) & is_after[:, 1:-1]
    is_foot[:, [-WINDOW.start, -1]] = True
    starts = len(WINDOW) - 1 - (is_foot & (after < 0))[:, ::-1].argmax(axis=1)
    feet = (is_foot & is_after).argmax(axis=1)

    excess = along - END_SHARE * (1 + (after / steps(END_GROWTH_S)) ** 2)
    ends = (((excess <= 0) | is_foot) & is_after).argmax(axis=1)
    before, at = excess[np.arange(len(along)), [ends - 1, ends]]
    at = np.minimum(at, 0)
    return starts, feet, ends + at / (before - at + TINY)
