"""Sets of samples, held as rows of (start, end): sorted, disjoint, and with the end left out."""

from collections.abc import Iterable

import numpy as np

from ecgflow.core.recording import Booleans, Integers

NO_RUNS: Integers = np.empty((0, 2), np.int64)


def runs_of(flags: Booleans) -> Integers:
    """The stretches in which `flags` is true."""
    if not np.count_nonzero(flags):
        return NO_RUNS
    padded = np.concatenate(([False], flags, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def lasting(runs: Integers, length: float) -> Integers:
    """Those of at least `length` samples."""
    return runs[runs[:, 1] - runs[:, 0] >= length] if len(runs) else runs


def union(sets: Iterable[Integers]) -> Integers:
    """Samples in any of the sets; runs that touch are joined."""
    filled = [runs for runs in sets if len(runs)]
    return _covered(np.concatenate(filled), 1) if filled else NO_RUNS


def intersection(sets: list[Integers]) -> Integers:
    """Samples in all of the sets."""
    return _covered(np.concatenate(sets), len(sets)) if all(map(len, sets)) else NO_RUNS


def without(runs: Integers, others: Integers) -> Integers:
    """Samples in `runs` but not in `others`."""
    if len(runs) == 0 or len(others) == 0:
        return runs
    limit = np.iinfo(np.int64).max
    return intersection([runs, np.concatenate(([0], others.ravel(), [limit])).reshape(-1, 2)])


def contains(runs: Integers, samples: Integers) -> Booleans:
    """Which of the samples lie in the set."""
    if not len(runs):
        return np.zeros(samples.shape, bool)
    return runs.ravel().searchsorted(samples, "right") % 2 == 1


def covered_before(runs: Integers, samples: Integers) -> Integers:
    """How many of the set's samples come before each of `samples`."""
    if not len(runs):
        return np.zeros_like(samples)
    started = np.searchsorted(runs[:, 0], samples)
    overshoot = np.append(0, runs[:, 1])[started] - samples
    return np.append(0, np.cumsum(np.diff(runs)))[started] - overshoot.clip(0)


def _covered(runs: Integers, times: int) -> Integers:
    """Samples that lie in at least `times` of the runs."""
    if len(runs) < times:
        return NO_RUNS
    if times == 1 and (np.diff(runs.ravel()) > 0).all():  # in order and apart already
        return runs
    edges, position = np.unique(runs.ravel(), return_inverse=True)
    depth = np.cumsum(np.bincount(position, weights=np.tile([1, -1], len(runs))))
    return edges[runs_of(depth >= times)]
