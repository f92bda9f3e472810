"""Ranking a few beats at each of many steps, for which numpy would start a sort afresh at every step."""

from functools import lru_cache

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.lanes import N_LANES, add_product, filled, in_order, load, store

BLOCK_STEPS = 128  # sorted together, in the processor's first cache


def mean_of_ranks(beats: Floats, first: int, stop: int) -> Floats:
    """The mean of `[first:stop]` of values without NaN, once they are sorted along the first axis."""
    if not 0 <= first < stop <= len(beats):
        raise ValueError(f"{len(beats)} beats have no ranks from {first} up to {stop}")
    if beats.dtype != np.float32 or beats[0].size < N_LANES:
        return np.sort(beats, axis=0)[first:stop].sum(axis=0) / (stop - first)
    rows = np.ascontiguousarray(beats).reshape(len(beats), -1)
    block = min(rows.shape[1] // N_LANES * N_LANES, BLOCK_STEPS)
    sums, work = np.empty(rows.shape[1], np.float32), np.empty((len(rows), block), np.float32)
    _sum_ranks(rows, _network(len(rows)), first, stop, work, sums)
    return sums.reshape(beats.shape[1:]) / (stop - first)


def median_of_beats(beats: Floats) -> Floats:
    """Along the first axis."""
    return mean_of_ranks(beats, (len(beats) - 1) // 2, len(beats) // 2 + 1)


@lru_cache(maxsize=256)
def _network(count: int) -> Integers:
    """Pairs of rows that sort them all if each is put in order (Batcher; Knuth's algorithm 5.2.2M)."""
    bits = [1 << power for power in reversed(range((count - 1).bit_length()))]
    pairs = [np.empty((0, 2), int)]
    for bit in bits:
        for side, apart in [(0, bit), *((bit, span - bit) for span in bits if span > bit)]:
            lower = np.flatnonzero(np.arange(count - apart) & bit == side)
            pairs.append(lower[:, None] + [0, apart])
    return np.concatenate(pairs).astype(np.int32)


@compiled
def _sum_ranks(rows: Floats, pairs: Integers, first: int, stop: int, work: Floats, sums: Floats) -> None:
    """The last block overlaps the one before."""
    (count, width), block, start = rows.shape, work.shape[1], 0
    while start < width:
        start = start if start < width - block else width - block
        for row in range(count):
            at = 0
            while at < block:
                store(work, row * block + at, load(rows, row * width + start + at))
                at += N_LANES
        for pair in range(pairs.shape[0]):
            one, other, at = pairs[pair, 0] * block, pairs[pair, 1] * block, 0
            while at < block:
                lower, higher = in_order(load(work, one + at), load(work, other + at))
                store(work, one + at, lower)
                store(work, other + at, higher)
                at += N_LANES
        at = 0
        while at < block:
            own = filled(0)
            for rank in range(first, stop):
                own = add_product(own, filled(1), load(work, rank * block + at))
            store(sums, start + at, own)
            at += N_LANES
        start += block
