"""Runs of atrial beats. Their neighbours are early too, so a run is known by its ends and its P wave."""

from statistics import median

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.p_waves import MODEL_BEATS, PWaves, at_every_pr
from ecgflow.stages.abnormal.default.summaries import following, nearby, previous

ABRUPT = 0.8  # of the pace before: the sinus node speeds up more gradually
AFTER_PAUSE = 0.62  # of the interval before: less than ever follows a compensatory pause
BEYOND_BLOCK = 0.47  # of the sinus interval: one dropped beat at most doubles an interval
SLOWEST_S = 1.1
TACHYCARDIA_S = 0.6
WARM = 0.92  # of the pace after the run
SLACK = 1.06
ENDS_WITH = 1.2  # of the run's last intervals
MOST_BEATS, MOST_TACHYCARDIA_BEATS = 60, 400
SLIGHTLY_OTHER_P, OTHER_P, QUITE_OTHER_P = 0.1, 0.2, 0.45  # distance of mean P waves


def find_runs(p_waves: PWaves, rr_s: Floats, is_usable: Booleans) -> Booleans:
    """The beats of runs that start and stop abruptly, and whose mean P wave is not that of the beats outside.

    The faster the run against the sinus rhythm, the less its P wave needs to differ. This holds where most
    beats are ectopic too: the sinus beats are then the few that end a pause.
    """
    in_run = _abrupt_stretches(rr_s, is_usable)
    in_run |= _warming_stretches(rr_s, is_usable, in_run)
    outside = is_usable & ~in_run
    sinus_s = nearby(rr_s, outside, 9)
    is_sinus = outside & (rr_s >= 0.95 * sinus_s)
    if not in_run.any() or not is_sinus.any():
        return np.zeros(len(rr_s), bool)
    sinus, ectopic = p_waves.model(is_sinus), p_waves.model(in_run)[in_run]
    runs = p_waves.of(in_run)
    averaged = np.minimum([in_run.sum(), is_sinus.sum()], 2 * MODEL_BEATS)
    by_chance = p_waves.noise(sinus, is_sinus)[in_run] * np.sum(1 / averaged)

    def distance(model: Floats) -> Floats:
        return (runs.energy(ectopic - model) - by_chance) / (runs.energy(ectopic) + runs.energy(model))

    pace = rr_s / sinus_s
    as_found, at_any_pr = np.zeros((2, len(rr_s)))
    by_pr = np.array([*map(distance, at_every_pr(sinus[in_run]))])
    as_found[in_run], at_any_pr[in_run] = by_pr[0], by_pr.min(axis=0)
    is_other = np.select(
        [pace < BEYOND_BLOCK, rr_s < TACHYCARDIA_S, pace < AFTER_PAUSE],
        [as_found > SLIGHTLY_OTHER_P, as_found > OTHER_P, at_any_pr > OTHER_P],
        at_any_pr > QUITE_OTHER_P,
    )
    return in_run & is_other


def _abrupt_stretches(rr_s: Floats, is_usable: Booleans) -> Booleans:
    pace_s = previous(nearby(rr_s, is_usable, 7), 4)
    latest_s = np.fmax(previous(rr_s), previous(rr_s, 2))  # a run may take two beats to reach its rate
    onset_s = np.maximum(ABRUPT * np.fmin(latest_s, pace_s), AFTER_PAUSE * previous(rr_s)).clip(max=SLOWEST_S)
    in_run = np.zeros(len(rr_s), bool)
    for first in np.flatnonzero(is_usable & previous(is_usable) & (rr_s < onset_s)):
        if not in_run[first]:
            ahead_s = rr_s[first : first + MOST_TACHYCARDIA_BEATS]
            in_run[first : first + _run_length(ahead_s.tolist(), onset_s[first], pace_s[first])] = True
    return in_run & is_usable


def _warming_stretches(rr_s: Floats, is_usable: Booleans, in_run: Booleans) -> Booleans:
    """An ectopic focus may gather speed gradually, but unlike the sinus node it stops dead."""
    is_fast = is_usable & (rr_s < TACHYCARDIA_S)
    after_s = following(nearby(rr_s, is_usable, 7), 5)
    is_last = is_fast & ~in_run & (rr_s < ABRUPT * np.fmin(after_s, following(rr_s)))
    is_last &= previous(is_fast & (rr_s < ABRUPT * following(after_s)))
    is_warming = np.zeros(len(rr_s), bool)
    for last in np.flatnonzero(is_last):
        is_slow = rr_s[max(last - MOST_BEATS, 0) : last + 1][::-1] >= WARM * after_s[last]
        length = np.argmax(is_slow & following(is_slow))  # 0 if the stretch has no start within reach
        is_warming[last + 1 - length : last + 1] = True
    return is_warming & is_usable


def _run_length(rr_s: list[float], onset_s: float, pace_s: float) -> int:
    """How many of these intervals stay short; 0 if they last too long or slow down gradually."""
    length = 1
    while length < len(rr_s):
        stumbles = rr_s[length] < 1.1 * SLACK * onset_s and min(rr_s[length : length + 2]) < onset_s
        if not (rr_s[length] < SLACK * onset_s or stumbles):
            break
        length += 1
    level_s = median(rr_s[:length])
    is_tachycardia = level_s < TACHYCARDIA_S and level_s < ABRUPT * pace_s
    if length >= (MOST_TACHYCARDIA_BEATS if is_tachycardia else MOST_BEATS):
        return 0
    fades = all(after_s < ENDS_WITH * median(rr_s[:length][-5:]) for after_s in rr_s[length - 1 : length + 2])
    return 0 if fades and length < len(rr_s) else length
