"""Peak and end of a template's T wave.

Every limb, rising or falling, is a candidate for the wave's last one, so polarity plays no part. The last
limb is steep, leads back to the baseline, and ends near the QT interval that the heart rate suggests.
The constants were chosen on QTDB and LUDB.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.dsp.average import TINY
from ecgflow.stages.markers.default.limbs import WINDOW, Limbs, find_limbs, step_after_qrs
from ecgflow.stages.markers.default.next_wave import limbs_of_t_wave
from ecgflow.stages.markers.default.stretch import RATE_HZ, steps
from ecgflow.stages.markers.default.templates import Template

CORE = range(steps(0.04), steps(0.32))  # from the QRS offset
SMOOTHING_S = 0.017

RETURN_POWER = 3.5  # a limb's merit is its speed, times this power of how far it leads back to the baseline
P_ROOM_MERIT_SHARE = 0.1  # what is left of a limb's merit where it may belong to the next P wave
# Of the noise left in the average. If the best limb falls short of both, there is no T wave to be seen.
MIN_MERIT_PER_NOISE, MIN_SPEED_PER_NOISE = 0.25, 5.0
MIN_QRS_HEIGHTS_PER_S = 0.07  # a slower limb may be what the wander filter makes of the QRS complex

QT_AT_1_S = 0.39  # physiology
QT_POWER = 0.4  # between Fridericia's and Bazett's
NARROW_QRS_S = 0.1  # half of any further width adds to the expected QT
QT_LOG_SD = 0.18  # of QT around the expected one
LEAD_LOG_SD = 0.1  # of a lead's own QT around that of all leads
SCORE_SOFTNESS = 0.7  # ends whose scores are about this close are averaged, so that noise cannot make QT jump

# A hump that follows another is a U wave if it peaks this late, and the next P wave if it falls in P's room.
# Both times are shares of the expected QT.
LATE_PEAK_SHARE, EARLY_END_SHARE = 1.15, 0.85
CONTENDING_SCORE = 3.0  # a limb that is further behind the best has no say in the T end anyway


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What is typical of a template's beats. Times after the QRS count from its offset."""

    st_shift: Floats  # each lead's level at the QRS offset above that at the onset, weighted as its slopes
    qrs_height: float  # over all leads, weighted likewise
    qrs_s: float
    rr_s: float
    next_p_s: float  # from here on, the next P wave may have begun
    next_qrs_s: float

    @property
    def expected_qt_s(self) -> float:
        """From the rate and the width of the QRS complex."""
        return QT_AT_1_S * self.rr_s**QT_POWER + max(self.qrs_s - NARROW_QRS_S, 0) / 2

    def step_at(self, share: float) -> int:
        """The step in WINDOW at which this share of the expected QT has passed."""
        return step_after_qrs(share * self.expected_qt_s - self.qrs_s)

    def is_in_p_room(self, limbs: Limbs) -> Booleans:
        """Which limbs may belong to the next P wave."""
        return limbs.steepest >= step_after_qrs(self.next_p_s)


def mark_t(template: Template, around: Surroundings) -> Floats:
    """Steps in WINDOW of (peak, end): a row for all leads combined, then one for each lead; NaN if none."""
    limbs = find_limbs(template.slopes, around.st_shift, around.next_qrs_s)
    marks = np.full((len(template.slopes) + 1, 2), np.nan)
    if not (len(limbs.rows) and limbs.rows[0] == 0):
        return marks
    merits, log_qt, scores = _score(limbs, around)
    if (settled := _settle_late_hump(template.slopes, limbs, scores, around)) is not None:
        limbs = settled
        merits, log_qt, scores = _score(limbs, around)
    combined = scores[limbs.rows == 0].argmax()
    if limbs.starts[combined] > around.step_at(LATE_PEAK_SHARE) and around.is_in_p_room(limbs)[combined]:
        return marks  # all that can be seen is the next P wave
    noise, speed = (template.noise @ template.noise) ** 0.5, limbs.speeds[combined]
    is_in_noise = merits[combined] < MIN_MERIT_PER_NOISE * noise and speed < MIN_SPEED_PER_NOISE * noise
    if is_in_noise or speed * RATE_HZ < MIN_QRS_HEIGHTS_PER_S * around.qrs_height:
        return marks
    if len(template.slopes) > 1:
        scores -= (limbs.rows > 0) * 0.5 * ((log_qt - log_qt[combined]) / LEAD_LOG_SD) ** 2

    by_row = np.where(limbs.rows == np.arange(len(marks))[:, None], scores, -np.inf)
    best = by_row.argmax(axis=1)
    rows = (limbs.rows[best] == np.arange(len(marks))).nonzero()[0]
    best = best[rows]
    odds = np.exp((by_row[rows] - scores[best, None]) / SCORE_SOFTNESS)
    marks[rows, 0], marks[rows, 1] = limbs.starts[best], odds @ limbs.ends / odds.sum(axis=1)
    if len(rows) > 1:  # the leads' own ends are averaged, lest a late lobe in one of them decide alone
        speeds = limbs.speeds[best[1:]]
        marks[0, 1] = marks[rows[1:], 1] @ speeds / speeds.sum()
    return marks


def _score(limbs: Limbs, around: Surroundings) -> tuple[Floats, Floats, Floats]:
    """Each limb's merit, the logarithm of the QT that it gives, and its score as the T wave's last."""
    merits = limbs.speeds * limbs.returning**RETURN_POWER
    merits[around.is_in_p_room(limbs)] *= P_ROOM_MERIT_SHARE
    log_qt = np.log(((limbs.ends + WINDOW.start) / RATE_HZ + around.qrs_s) / around.expected_qt_s)
    return merits, log_qt, np.log(merits + TINY) - 0.5 * (log_qt / QT_LOG_SD) ** 2


def _settle_late_hump(slopes: Floats, limbs: Limbs, scores: Floats, around: Surroundings) -> Limbs | None:
    """The T wave's limbs, if what may be a U or P wave contends for its end. Otherwise None."""
    scores = scores[limbs.rows == 0]
    may_be_p = around.is_in_p_room(limbs)
    is_late = ((limbs.starts > around.step_at(LATE_PEAK_SHARE)) | may_be_p)[: len(scores)]
    fall = int(np.where(is_late, scores, -np.inf).argmax())
    if not is_late[fall] or scores[fall] < scores.max() - CONTENDING_SCORE:
        return None
    return limbs_of_t_wave(slopes, limbs, fall, around.step_at(EARLY_END_SHARE), may_be_p[fall])
