"""Summaries of a quantity over a beat's group, or over the chosen beats around it."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import rank_filter

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.abnormal.default.waveforms import TINY

LEAST_SHARE = 1e-6  # of the best beat's weight: a lead that is dead throughout still has a mean
MOST_SORTED_VALUES = 128  # up to here, sorting each window is quicker than calling the filter


def previous(values: np.ndarray, by: int = 1) -> np.ndarray:
    """The value `by` beats before; NaN or False where there is none."""
    moved = np.empty_like(values)
    moved[:by], moved[by:] = False if values.dtype == bool else np.nan, values[:-by]
    return moved


def following(values: np.ndarray, by: int = 1) -> np.ndarray:
    """The value `by` beats later; NaN or False where there is none."""
    return previous(values[::-1], by)[::-1]


def group_medians(values: Floats, groups: Integers) -> Floats:
    """One for each group, leaving out NaN."""
    ordered = values.astype(np.float64)[np.lexsort((values, groups))]
    sizes = np.bincount(groups)
    starts = sizes.cumsum() - sizes
    known = np.bincount(groups, ~np.isnan(values)).astype(np.int64)
    return (ordered[starts + np.maximum(known - 1, 0) // 2] + ordered[starts + known // 2]) / 2


def nearby(values: Floats, chosen: Booleans, count: int, percentile: int = 50) -> Floats:
    """For every beat, a percentile of the `count` nearest chosen values. NaN if there are none at all."""
    positions = (chosen & np.isfinite(values)).nonzero()[0]
    known = values[positions]
    if len(known) <= count:
        known.sort()
        return np.full(len(values), known[len(known) * percentile // 100] if len(known) else np.nan)
    rank = count * percentile // 100
    if len(known) <= MOST_SORTED_VALUES:
        running = np.sort(known[_mirrored_windows(len(known), count)])[:, rank]
    else:
        running = rank_filter(known, rank, count, mode="reflect")
    return np.interp(np.arange(len(values)), positions, running)


@lru_cache(maxsize=256)
def _mirrored_windows(length: int, count: int) -> Integers:
    return np.pad(np.arange(length), count // 2, "symmetric")[np.arange(length)[:, None] + np.arange(count)]


def nearby_mean(waves: Floats, weights: Floats, chosen: Booleans, before: int, after: int) -> Floats:
    """For every beat, the mean of the chosen waveforms around it, without its own unless it is alone.

    A lead that is bad at one beat must not spoil the models of the beats nearby, so `weights` count.
    """
    positions = chosen.nonzero()[0]
    passed = chosen.cumsum()
    firsts = np.maximum(np.minimum(passed - chosen - before, len(positions) - before - after - 1), 0)
    lasts = np.minimum(np.maximum(passed + after, before + after + 1), len(positions))
    shares = weights.astype(np.float64) / (weights.max(axis=0) + TINY) + LEAST_SHARE
    own_shares = shares * (chosen & (lasts - firsts > 1))[:, None]
    waves = np.ascontiguousarray(waves, np.float32)
    means, totals = np.empty_like(waves), np.zeros(waves.shape[1:])
    _sliding_means(waves, shares, own_shares, positions, firsts, lasts, totals, means)
    return means


@compiled(fastmath=True)
def _sliding_means(
    waves: Floats,
    shares: Floats,
    own_shares: Floats,
    positions: Integers,
    firsts: Integers,
    lasts: Integers,
    totals: Floats,
    means: Floats,
) -> None:
    for lead in range(waves.shape[1]):
        first = last = 0  # `totals` sums positions[first:last]
        total_share = 0.0
        for beat in range(waves.shape[0]):
            while last < lasts[beat] or first < firsts[beat]:
                if last < lasts[beat]:
                    other, sign, last = positions[last], 1, last + 1
                else:
                    other, sign, first = positions[first], -1, first + 1
                share = sign * shares[other, lead]
                total_share += share
                for step in range(waves.shape[2]):
                    totals[lead, step] += share * waves[other, lead, step]
            own = own_shares[beat, lead]
            scale = 1 / (total_share - own) if last > first else 0.0
            for step in range(waves.shape[2]):
                means[beat, lead, step] = (totals[lead, step] - own * waves[beat, lead, step]) * scale
