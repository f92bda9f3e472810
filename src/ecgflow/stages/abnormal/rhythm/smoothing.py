"""From noisy evidence, beat by beat or second by second, to stretches."""

from itertools import accumulate

import numpy as np

from ecgflow.core.recording import Booleans, Floats


def window_sums(values: Floats, count: int) -> tuple[Floats, int]:
    """Along the first axis, the sum of the `count` nearest values, and how many those are."""
    length = len(values)
    if length <= count:
        return values.sum(axis=0, keepdims=True).repeat(length, axis=0), length
    sums = np.zeros((length + 1, *values.shape[1:]), values.dtype)
    np.cumsum(values, axis=0, out=sums[1:])
    starts = np.minimum(np.maximum(np.arange(length) - count // 2, 0), length - count)
    return (sums[count:] - sums[:-count])[starts], count


def window_means(values: np.ndarray, count: int) -> Floats:
    """Along the first axis, the mean of the `count` nearest values."""
    sums, count = window_sums(values + 0.0, count)
    return sums / max(count, 1)


def best_stretches(evidence: Floats, change_cost: float) -> Booleans:
    """The stretches with the largest sum of `evidence`, less `change_cost` for each start and end.

    This is Viterbi's algorithm for two states. The ends of the series cost nothing.
    """
    if not (evidence > 0).any():
        return np.zeros(len(evidence), bool)

    def carry(lead: float, value: float) -> float:
        return value + (change_cost if lead > change_cost else lead if lead > -change_cost else -change_cost)

    forwards, backwards = (
        np.fromiter(accumulate(each.data, carry), float, len(each))
        for each in (np.ascontiguousarray(evidence, float), np.ascontiguousarray(evidence[::-1], float))
    )
    return forwards + backwards[::-1] - evidence > 0
