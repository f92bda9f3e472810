"""The episodes that labels and intervals define: tachycardias, bigeminy, trigeminy and pauses."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.quality.runs import NO_RUNS, covered_before, lasting, runs_of

# The clinical definitions.
TACHYCARDIA_RR_S = 0.6  # 100 a minute
FEWEST_RUN_BEATS = 3
FEWEST_CYCLES = 3
SHORTEST_PAUSE_S = 2.0

LONGEST_RUN_RR_S = 2 * TACHYCARDIA_RR_S  # allows for one missed beat
MOST_PAUSE_UNREST = 0.6  # of the beats' slope: a blocked P wave stays far below it


def find_tachycardias(beats: Beats, is_ectopic: Booleans) -> Integers:
    """Runs of three or more of the ectopic beats, at a mean rate of 100 a minute or more.

    An interval far slower than that ends a run. Of a run that is too slow as a whole, the fast parts count.
    """
    if np.count_nonzero(is_ectopic) < FEWEST_RUN_BEATS:
        return NO_RUNS
    rr_s = beats.rr_s[1:]
    is_linked = is_ectopic[:-1] & is_ectopic[1:] & (rr_s <= LONGEST_RUN_RR_S)
    found = [NO_RUNS]
    for first, last in lasting(runs_of(is_linked), FEWEST_RUN_BEATS - 1):
        is_fast = (rr_s[first:last] <= TACHYCARDIA_RR_S) | (rr_s[first:last].mean() <= TACHYCARDIA_RR_S)
        found.append(lasting(runs_of(is_fast), FEWEST_RUN_BEATS - 1) + np.array([first, first + 1]))
    return np.concatenate(found)


def in_cycles(beats: Beats, is_ventricular: Booleans, period: int) -> Booleans:
    """Three or more cycles of `period` beats, conducted but for the last, which is ventricular."""
    found = np.zeros(len(beats), bool)
    if np.count_nonzero(is_ventricular) < FEWEST_CYCLES:
        return found
    is_known = np.isfinite(beats.rr_ms)
    ends_cycle = is_ventricular.copy()
    ends_cycle[: period - 1] = False
    for back in range(1, period):
        ends_cycle[back:] &= beats.is_conducted[:-back] & is_known[1 : len(beats) - back + 1]
    ends_cycle[0] = is_ventricular[0]  # the record may start within a cycle
    ends_cycle[1] |= is_ventricular[1] & beats.is_conducted[0] & is_known[1]
    ends = np.flatnonzero(ends_cycle)
    follows = (np.diff(ends) == period) & is_known[ends[:-1] + 1]
    for first, last in lasting(runs_of(follows), FEWEST_CYCLES - 1):
        found[max(ends[first] - period + 1, 0) : ends[last] + 1] = True
    return found


def find_false_pauses(beats: Beats, unrest: Floats) -> Integers:
    """The long intervals that hold something as steep as a beat, which the detector may have missed."""
    ends = np.flatnonzero(unrest > MOST_PAUSE_UNREST)
    return np.column_stack([beats.samples[ends - 1] + 1, beats.samples[ends]])


def find_pauses(beats: Beats, unreadable: Integers) -> Integers:
    """From beat to beat, each interval of 2 s or more in which no sample is `unreadable`."""
    late = np.flatnonzero(beats.rr_s >= SHORTEST_PAUSE_S)
    if not len(late):
        return NO_RUNS
    starts, ends = beats.samples[late - 1], beats.samples[late]
    is_seen = covered_before(unreadable, starts) == covered_before(unreadable, ends)
    return np.column_stack([starts, ends])[is_seen]
