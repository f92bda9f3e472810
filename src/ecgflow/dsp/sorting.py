"""Sorting a few beats at each of many steps, for which numpy would start afresh at every step."""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.lanes import N_LANES, in_order, load, store


def sorted_beats(beats: Floats) -> Floats:
    """A copy of values without NaN, sorted along the first axis."""
    if beats.dtype != np.float32 or len(beats) < 2 or beats[0].size < N_LANES:
        return np.sort(beats, axis=0)
    ordered = beats.copy()
    _merge_exchange(ordered.reshape(len(beats), -1), 1 << ((len(beats) - 1).bit_length() - 1))
    return ordered


@compiled
def _merge_exchange(rows: Floats, half: int) -> None:
    """Batcher's network, which compares the same rows whatever they hold (Knuth's algorithm 5.2.2M).

    `half` is the largest power of two under the number of rows.
    """
    count, width = rows.shape
    bit = half
    while bit:
        span, side, apart = half, 0, bit
        while span >= bit:
            for row in range(count - apart):
                if row & bit == side:
                    at, last = row * width, row * width + width - N_LANES
                    while at < last + N_LANES:
                        own = at if at < last else last  # to put a pair in order twice does no harm
                        lower, higher = in_order(load(rows, own), load(rows, own + apart * width))
                        store(rows, own, lower)
                        store(rows, own + apart * width, higher)
                        at += N_LANES
            span, side, apart = span >> 1, bit, span - bit
        bit >>= 1
