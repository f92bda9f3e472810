"""Statistics over centred windows of float32 values. A window holds `reach` values to either side.

scipy.ndimage has their like, but pads the ends, and a call costs more than a short record's whole work.
"""

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats


@njit(cache=True, nogil=True, fastmath=True)
def block_extremes(values: Floats, block: int) -> tuple[Floats, Floats]:
    """The lowest and highest in each block of a smooth curve, for which every second value will do."""
    count = (len(values) + block - 1) // block
    lows, highs = np.empty(count, np.float32), np.empty(count, np.float32)
    for i in range(count):
        low = high = values[i * block]
        for j in range(i * block + 2, min((i + 1) * block, len(values)), 2):
            low, high = min(low, values[np.uint64(j)]), max(high, values[np.uint64(j)])
        lows[i], highs[i] = low, high
    return lows, highs


@njit(cache=True, nogil=True, fastmath=True)
def running_max(values: Floats, reach: int) -> Floats:
    result = values.copy()
    for shift in range(1, reach + 1):
        later, later_result = values[shift:], result[shift:]
        for i in range(len(later)):
            result[i] = max(result[i], later[i])
        for i in range(len(later)):
            later_result[i] = max(later_result[i], values[i])
    return result


@njit(cache=True, nogil=True, error_model="numpy")
def running_mean(values: Floats, reach: int) -> Floats:
    sums, result = np.zeros(len(values) + 1), np.empty_like(values)
    for i, value in enumerate(values):
        sums[i + 1] = sums[i] + value
    for i in range(len(values)):
        first, last = max(i - reach, 0), min(i + reach + 1, len(values))
        result[i] = (sums[last] - sums[first]) / (last - first)
    return result


@njit(cache=True, nogil=True)
def running_quantile(values: Floats, reach: int, share: float) -> Floats:
    """Near an end, the window stays whole and stops moving."""
    size = min(2 * reach + 1, len(values))
    window = np.full(size, np.inf, np.float32)  # kept sorted
    result, filled = np.empty_like(values), 0
    for newest, value in enumerate(values):
        slot = newest
        if newest >= size:
            slot, leaving = 0, values[newest - size]
            for i in range(size):
                slot += window[i] < leaving
        while slot > 0 and window[slot - 1] > value:
            window[slot] = window[slot - 1]
            slot -= 1
        while slot < size - 1 and window[slot + 1] < value:
            window[slot] = window[slot + 1]
            slot += 1
        window[slot] = value
        while newest >= size - 1 and filled <= (newest if newest == len(values) - 1 else newest - reach):
            result[filled] = window[int(share * size)]
            filled += 1
    return result
