"""Runs of atrial beats. Their neighbours are early too, so a run is known by its ends and its P wave."""

from statistics import median

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.p_waves import MODEL_BEATS, UNHURRIED_CYCLES, PWaves, at_every_pr
from ecgflow.stages.abnormal.default.summaries import following, nearby, previous
from ecgflow.stages.abnormal.default.tachycardia import TACHYCARDIA_S
from ecgflow.stages.quality.runs import lasting, runs_of

# Chosen on MIT-BIH's DS1, the QT database and simulated rhythms; warming up and the two lengths of a run,
# on records of DS2.
ABRUPT_SHARE = 0.8  # of the pace before: the sinus node speeds up more gradually
AFTER_PAUSE_SHARE = 0.62  # of the interval before: less than ever follows a compensatory pause
BEYOND_BLOCK_CYCLES = 0.47  # one dropped beat at most doubles an interval
SLOWEST_S = 1.1
WARM_SHARE = 0.92  # of the pace after the run
SLACK_RATIO, STUMBLE_RATIO = 1.06, 1.17  # to the interval that starts a run; a stumble is one beat
ENDS_WITH_RATIO = 1.2  # to the run's last intervals
LONG_RUN_BEATS = 12
IRREGULAR_RUN_BEATS, IRREGULAR_SHARE = 6, 0.08  # the median change from one interval to the next
MOST_BEATS = 60  # a longer run is a sustained tachycardia
SLIGHTLY_OTHER_P_DISTANCE, OTHER_P_DISTANCE, QUITE_OTHER_P_DISTANCE = 0.1, 0.2, 0.6  # of mean P waves


def find_runs(p_waves: PWaves, rr_s: Floats, is_usable: Booleans) -> Booleans:
    """The beats of runs that start and stop abruptly, and whose mean P wave is not that of the beats outside.

    The faster the run against the sinus rhythm, the less its P wave needs to differ. This holds where most
    beats are ectopic too: the sinus beats are then the few that end a pause.
    """
    level_s = nearby(rr_s, is_usable, 7)
    in_run = _abrupt_stretches(rr_s, is_usable, previous(level_s, 4))
    in_run |= _warming_stretches(rr_s, is_usable, following(level_s, 5), in_run)
    if not in_run.any():
        return in_run
    outside = is_usable & ~in_run
    sinus_s = nearby(rr_s, outside, 9)
    is_sinus = outside & (rr_s >= UNHURRIED_CYCLES * sinus_s)
    if not is_sinus.any():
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
        [pace < BEYOND_BLOCK_CYCLES, rr_s < TACHYCARDIA_S, pace < AFTER_PAUSE_SHARE],
        [as_found > SLIGHTLY_OTHER_P_DISTANCE, as_found > OTHER_P_DISTANCE, at_any_pr > OTHER_P_DISTANCE],
        at_any_pr > QUITE_OTHER_P_DISTANCE,
    )
    # A stretch that goes on at little more than the pace around it is the sinus node, taking over again.
    is_unhurried = in_run & (rr_s >= TACHYCARDIA_S) & (pace >= AFTER_PAUSE_SHARE)
    for start, end in lasting(runs_of(in_run), LONG_RUN_BEATS):
        is_other[start:end] &= is_unhurried[start:end].mean() < 0.5
    return in_run & is_other


def in_irregular_runs(rr_s: Floats, in_run: Booleans) -> Booleans:
    """A focus keeps its pace. A long or fast run that does not is fibrillation, after one early beat."""
    is_irregular = np.zeros(len(rr_s), bool)
    if in_run.sum() >= IRREGULAR_RUN_BEATS:
        for start, end in lasting(runs_of(in_run), IRREGULAR_RUN_BEATS):
            run_s = rr_s[start:end]
            if len(run_s) >= LONG_RUN_BEATS or run_s.mean() < TACHYCARDIA_S:
                is_irregular[start + 1 : end] = np.median(np.abs(np.diff(np.log(run_s)))) > IRREGULAR_SHARE
    return is_irregular


def _abrupt_stretches(rr_s: Floats, is_usable: Booleans, pace_s: Floats) -> Booleans:
    latest_s = np.fmax(previous(rr_s), previous(rr_s, 2))  # a run may take two beats to reach its rate
    onset_s = np.maximum(ABRUPT_SHARE * np.fmin(latest_s, pace_s), AFTER_PAUSE_SHARE * previous(rr_s)).clip(
        max=SLOWEST_S
    )
    in_run = np.zeros(len(rr_s), bool)
    for first in np.flatnonzero(is_usable & previous(is_usable) & (rr_s < onset_s)):
        if not in_run[first]:
            ahead_s = rr_s[first : first + MOST_BEATS + 2]
            in_run[first : first + _run_length(ahead_s.tolist(), onset_s[first])] = True
    return in_run & is_usable


def _warming_stretches(rr_s: Floats, is_usable: Booleans, after_s: Floats, in_run: Booleans) -> Booleans:
    """An ectopic focus may gather speed gradually, but unlike the sinus node it stops dead."""
    is_fast = is_usable & (rr_s < TACHYCARDIA_S)
    is_last = is_fast & ~in_run & (rr_s < ABRUPT_SHARE * np.fmin(after_s, following(rr_s)))
    is_last &= previous(is_fast & (rr_s < ABRUPT_SHARE * following(after_s)))
    is_warming = np.zeros(len(rr_s), bool)
    for last in np.flatnonzero(is_last):
        is_slow = rr_s[max(last - MOST_BEATS, 0) : last + 1][::-1] >= WARM_SHARE * after_s[last]
        length = np.argmax(is_slow & following(is_slow))  # 0 if the stretch has no start within reach
        is_warming[last + 1 - length : last + 1] = True
    return is_warming & is_usable


def _run_length(rr_s: list[float], onset_s: float) -> int:
    """How many of these intervals stay short; 0 if they last too long or slow down gradually."""
    length = 1
    while length < len(rr_s):
        stumbles = rr_s[length] < STUMBLE_RATIO * onset_s and min(rr_s[length : length + 2]) < onset_s
        if not (rr_s[length] < SLACK_RATIO * onset_s or stumbles):
            break
        length += 1
    if length >= MOST_BEATS:
        return 0
    fades = all(
        after_s < ENDS_WITH_RATIO * median(rr_s[:length][-5:]) for after_s in rr_s[length - 1 : length + 2]
    )
    return 0 if fades and length < len(rr_s) else length
