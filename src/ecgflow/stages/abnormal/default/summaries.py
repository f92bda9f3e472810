"""Summaries of a quantity over a beat's group, or over the chosen beats around it."""

import numpy as np
from numba import njit
from scipy.ndimage import percentile_filter

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.waveforms import TINY

LEAST_SHARE = 1e-6  # of the best beat: a lead that is dead throughout still has a mean


def previous(values: np.ndarray, by: int = 1) -> np.ndarray:
    """The value `by` beats before; NaN or False where there is none."""
    missing = np.full(by, False if values.dtype == bool else np.nan)
    return np.concatenate([missing, values])[: len(values)]


def following(values: np.ndarray, by: int = 1) -> np.ndarray:
    return previous(values[::-1], by)[::-1]


def group_medians(values: Floats, groups: Integers) -> Floats:
    """One for each group, leaving out NaN."""
    ordered = values[np.lexsort((values, groups))]
    sizes = np.bincount(groups)
    starts = np.cumsum(sizes) - sizes
    known = np.bincount(groups, ~np.isnan(values)).astype(np.int64)
    return (ordered[starts + np.maximum(known - 1, 0) // 2] + ordered[starts + known // 2]) / 2


def nearby(values: Floats, chosen: Booleans, count: int, percentile: float = 50) -> Floats:
    """For every beat, a percentile of the `count` nearest chosen values. NaN if there are none at all."""
    positions = np.flatnonzero(chosen & np.isfinite(values))
    if len(positions) <= count:
        known = np.sort(values[positions])
        return np.full(len(values), known[int(len(known) * percentile / 100)] if len(known) else np.nan)
    running = percentile_filter(values[positions], percentile, count, mode="reflect")
    return np.interp(np.arange(len(values)), positions, running)


@njit(cache=True, nogil=True)
def nearby_mean(waves: Floats, weights: Floats, chosen: Booleans, before: int, after: int) -> Floats:
    """For every beat, the mean of the chosen waveforms around it, without its own unless it is alone.

    A lead that is bad at one beat must not spoil the models of the beats nearby, so `weights` count.
    """
    positions = np.flatnonzero(chosen)
    means = np.empty_like(waves)
    for lead in range(waves.shape[1]):
        shares = weights[:, lead] / (weights[:, lead].max() + TINY) + LEAST_SHARE
        total, total_share = np.zeros(waves.shape[2]), 0.0
        first = last = passed = 0  # `total` sums positions[first:last]; `passed` of them lie before the beat
        for beat in range(len(waves)):
            while last < min(max(passed + chosen[beat] + after, before + after + 1), len(positions)):
                total_share += _add(total, waves[positions[last], lead], shares[positions[last]])
                last += 1
            while first < min(passed - before, len(positions) - before - after - 1):
                total_share += _add(total, waves[positions[first], lead], -shares[positions[first]])
                first += 1
            own = shares[beat] if chosen[beat] and last - first > 1 else 0.0
            scale = 1 / (total_share - own + TINY)
            for step in range(len(total)):
                means[beat, lead, step] = (total[step] - own * waves[beat, lead, step]) * scale
            passed += chosen[beat]
    return means


@njit(cache=True, nogil=True, inline="always")
def _add(total: Floats, wave: Floats, share: float) -> float:
    for step in range(len(total)):
        total[step] += share * wave[step]
    return share
