"""Atrial fibrillation, in which no beat is premature because none is due."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_opening, median_filter, uniform_filter1d

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.p_waves import PWaves
from ecgflow.stages.abnormal.default.summaries import following, nearby, previous

# The more regular the intervals, the more the P waves must differ.
REGULARITY = (0.04, 0.13, 0.2)  # share of nearby pairs of intervals that are the same
P_SCATTER = (0.22, 0.55, 0.65)  # distance of successive P waves
SAME_INTERVAL = 0.03  # relative difference
COMPARED_BEATS = 31
LEAST_BEATS = 25  # a shorter burst is a run of atrial beats
LEAST_STEP, LEAST_TURNS = 0.3, 8  # as a logarithm of the ratio; in a row


def in_fibrillation(p_waves: PWaves, rr_s: Floats, is_usable: Booleans) -> Booleans:
    """Where neither an interval nor a P wave repeats. Either sign alone has other causes."""
    if is_usable.sum() < 2:
        return np.zeros(len(rr_s), bool)
    is_unhurried = is_usable & (rr_s >= 0.97 * nearby(rr_s, is_usable, 15))  # the last T wave is over
    p_scatter = nearby(p_waves.distance(p_waves.model(is_unhurried)), is_unhurried, 15)[is_usable]
    suspected = p_scatter > np.interp(_regularity(rr_s[is_usable]), REGULARITY, P_SCATTER, right=np.inf)
    lasts = median_filter(suspected.astype(np.float64), min(2 * LEAST_BEATS - 1, len(suspected)))
    lasts[_alternates(rr_s[is_usable])] = 0
    return np.interp(np.arange(len(rr_s)), np.flatnonzero(is_usable), lasts) >= 0.5


def _alternates(rr_s: Floats) -> Booleans:
    """Short and long intervals in strict turn, for longer than chance keeps it up: bigeminy."""
    steps = np.log(rr_s / previous(rr_s))
    turns = (steps * following(steps) < 0) & (
        np.minimum(np.abs(steps), np.abs(following(steps))) > LEAST_STEP
    )
    return binary_opening(turns, np.ones(LEAST_TURNS))


def _regularity(rr_s: Floats) -> Floats:
    """Frequent ectopy is irregular too, but its sinus intervals, couplings and pauses each recur."""
    count = min(COMPARED_BEATS, len(rr_s))
    starts = np.clip(np.arange(len(rr_s)) - count // 2, 0, len(rr_s) - count)
    is_same = np.abs(sliding_window_view(rr_s, count)[starts] / rr_s[:, None] - 1) < SAME_INTERVAL
    return uniform_filter1d((is_same.sum(axis=1) - 1) / (count - 1), count)
