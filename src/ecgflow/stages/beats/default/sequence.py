"""Choosing, among all candidates, the sequence of beats with the most evidence and the likeliest rhythm."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.compiled import compiled

# Chosen on MIT-BIH and the noise-stress records. Costs are natural logarithms of odds.
SHORTEST_RR_S = 0.155  # 350 a minute, less the uncertainty of two peaks
REFRACTORY_S = 0.2  # all shorter intervals are alike
LONGEST_RR_S = 2.4  # all longer intervals are alike
RR_STEP = 0.04  # intervals are counted in bins this share apart
N_BINS = int(np.log(LONGEST_RR_S / REFRACTORY_S) / RR_STEP) + 2
RR_SPREAD = 0.08
RHYTHM_STEP_S = 10.0
RHYTHM_MEMORY_S = 15.0
RHYTHM_REACH_S = 120.0
RARE_SHARE = 0.05  # an interval unlike any nearby counts as this likely, beside the commonest
NO_RHYTHM = np.zeros((1, N_BINS))
_SPREAD = np.exp(
    -0.5 * (np.subtract.outer(range(N_BINS), range(N_BINS)) * RR_STEP / RR_SPREAD).clip(-9, 9) ** 2
)

# The cleaner the signal, the less the rhythm has to say.
NOISE_RANGE = (0.03, 0.12)
RHYTHM_WEIGHTS = (0.6, 1.1)

# A fast run is no fresh surprise at every beat, or leaving out every second one would be cheaper.
RUN_RR_S = 0.6
RUN_TOLERANCE = 0.25
RUN_COST = 1.0
ONSET_COST = 14.0  # only a run is faster than the refractory time, so a lone pair is doubted

NEIGHBOUR_S = 0.45  # a beat's own P and T waves lie within it
CROWDING_COST = 1.0
# The beats of a fast run are alike. P and T waves are far blunter than their QRS complex, and an atrial
# pacing spike has a higher tone: a larger share of its strength lies in the high band.
SHARPNESS_COST = 3.0
TONE_COST = 20.0
LEAST_SHARPNESS = 0.02
LEAST_TONE = 0.1


class Peaks(NamedTuple):
    """What the choice needs to know of each candidate, besides its evidence."""

    times_s: Floats
    strength: Floats
    sharpness: Floats
    noise: Floats


def choose_beats(peaks: Peaks, evidence: Floats, costs: Floats = NO_RHYTHM) -> Booleans:
    """The best sequence. `costs` come from `interval_costs`; without them, any rhythm is as likely."""
    totals, previous, is_beat = (np.zeros(len(evidence), kind) for kind in (float, np.int64, bool))
    _best_path(
        np.append(peaks.times_s, 1e12),
        evidence,
        np.log(peaks.sharpness + LEAST_SHARPNESS),
        np.log(peaks.sharpness / peaks.strength + LEAST_TONE),
        np.interp(peaks.noise, NOISE_RANGE, RHYTHM_WEIGHTS),
        costs,
        totals,
        previous,
        is_beat,
    )
    return is_beat


def interval_costs(beats_s: Floats, certainty: Floats) -> Floats:
    """(steps of time, bins): an interval costs less the more often it occurs between the beats nearby.

    A histogram, unlike a mean interval, also knows bigeminy and fibrillation.
    """
    n_rows = int(beats_s.max(initial=0) / RHYTHM_STEP_S) + 1
    rr_s = np.diff(beats_s)
    bins = (np.log(rr_s.clip(REFRACTORY_S, LONGEST_RR_S) / REFRACTORY_S) / RR_STEP).astype(np.int64)
    cells = (beats_s[1:] / RHYTHM_STEP_S).astype(np.int64) * N_BINS + bins
    weights = np.minimum(certainty[1:], certainty[:-1]) * (rr_s < LONGEST_RR_S)
    counts = np.bincount(cells, weights, n_rows * N_BINS).reshape(n_rows, N_BINS).astype(float)
    counts = _memory(n_rows) @ counts @ _SPREAD
    return -np.log(RARE_SHARE + (1 - RARE_SHARE) * counts / (counts.max(axis=1, keepdims=True) + 1e-30))


@lru_cache(maxsize=8)
def _memory(n_rows: int) -> Floats:
    """How much each step of time counts at each other."""
    apart_s = RHYTHM_STEP_S * np.abs(np.subtract.outer(range(n_rows), range(n_rows)))
    return np.exp(-apart_s / RHYTHM_MEMORY_S) * (apart_s <= RHYTHM_REACH_S)


@compiled
def _best_path(
    times_s: Floats,
    evidence: Floats,
    sharpness: Floats,
    tone: Floats,
    rhythm_weights: Floats,
    costs: Floats,
    totals: Floats,
    previous: Integers,
    is_beat: Booleans,
) -> None:
    """Dynamic programming: `totals` holds the score of the best sequence that ends at each candidate.

    The last of `times_s` lies far beyond the candidates, so that it follows the best sequence of all.
    """
    near, best_far, best_far_total = 0, -1, 0.0
    for i in range(times_s.shape[0]):
        while times_s[i] - times_s[near] >= LONGEST_RR_S:
            if totals[near] > best_far_total:
                best_far, best_far_total = near, totals[near]
            near += 1
        if i == evidence.shape[0]:
            break
        step = np.int64(times_s[i] / RHYTHM_STEP_S)
        step = step if step < costs.shape[0] else costs.shape[0] - 1
        pause_cost = rhythm_weights[i] * costs[step, N_BINS - 1] if near else 0.0  # none for the first beat
        best, previous[i] = best_far_total - pause_cost, best_far
        for j in range(i - 1, near - 1, -1):
            rr_s = times_s[i] - times_s[j]
            if rr_s < SHORTEST_RR_S or totals[j] <= best:
                continue
            cost = costs[
                step, np.int64(math.log(rr_s / REFRACTORY_S) / RR_STEP) if rr_s > REFRACTORY_S else 0
            ]
            last_rr_s = times_s[j] - times_s[previous[j]] if previous[j] >= 0 else 0.0
            if rr_s < RUN_RR_S and abs(last_rr_s - rr_s) < RUN_TOLERANCE * rr_s:
                cost = cost if cost < RUN_COST else RUN_COST
            elif rr_s < REFRACTORY_S:
                cost += ONSET_COST
            cost *= rhythm_weights[i]
            if rr_s < NEIGHBOUR_S:
                closeness = (
                    (NEIGHBOUR_S - rr_s) / (NEIGHBOUR_S - REFRACTORY_S) if rr_s > REFRACTORY_S else 1.0
                )
                cost += closeness * (CROWDING_COST + SHARPNESS_COST * abs(sharpness[i] - sharpness[j]))
                cost += closeness * closeness * closeness * TONE_COST * abs(tone[i] - tone[j])
            if totals[j] - cost > best:
                best, previous[i] = totals[j] - cost, j
        totals[i] = best + evidence[i]
    while best_far >= 0:
        is_beat[best_far], best_far = True, previous[best_far]
