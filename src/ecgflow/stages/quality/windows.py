"""Statistics over centred windows along the last axis. A window holds `reach` values to either side.

scipy.ndimage has their like, but pads the ends, and a call costs more than a short record's whole work.
"""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.lanes import N_LANES

BEYOND_ALL = 3e38  # about the largest float32


def by_block(combine: np.ufunc, values: np.ndarray, block: int) -> np.ndarray:
    """`combine` over each `block` of values, which is a power of two. The last value fills the last block."""
    if missing := -values.shape[-1] % block:
        values = np.concatenate([values, values[..., -1:].repeat(missing, axis=-1)], axis=-1)
    while block > 1:
        values, block = combine(values[..., ::2], values[..., 1::2]), block // 2
    return values


def block_extremes(values: Floats, block: int) -> Floats:
    """The lowest, and the highest, in each block of a smooth curve, for which every second value will do."""
    extremes = np.empty((2, *values.shape[:-1], -(-values.shape[-1] // block)), np.float32)
    _extremes(_as_rows(values), block, _as_rows(extremes[0]), _as_rows(extremes[1]))
    return extremes


def running_max(values: np.ndarray, reach: int) -> np.ndarray:
    """Near an end, the window is cut short."""
    reached = 0
    while reached < reach:
        shift, wider = min(reach - reached, reached + 1), values.copy()
        np.maximum(wider[..., :-shift], values[..., shift:], out=wider[..., :-shift])
        np.maximum(wider[..., shift:], values[..., :-shift], out=wider[..., shift:])
        values, reached = wider, reached + shift
    return values


def running_mean(values: np.ndarray, reach: int) -> Floats:
    """In float32. Near an end, the window is cut short."""
    result = np.empty(values.shape, np.float32)
    if result.size:
        _means(_as_rows(values), reach, np.zeros(values.shape[-1] + 1), _as_rows(result))
    return result


def running_quantile(values: Floats, reach: int, share: float) -> Floats:
    """In float32. Near an end, the window stays whole and stops moving."""
    result = np.empty(values.shape, np.float32)
    if result.size:
        rows, size = _as_rows(values), min(2 * reach + 1, values.shape[-1])
        windows = np.full((len(rows), size + -size % N_LANES + 1), BEYOND_ALL, np.float32)
        windows[:, :size] = np.sort(rows[:, :size])
        kept = np.full(windows.shape[1], -BEYOND_ALL, np.float32)
        _quantiles(rows, reach, int(share * size), windows, kept, _as_rows(result))
    return result


def _as_rows(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float32).reshape(-1, values.shape[-1])


@compiled(fastmath=True)
def _extremes(rows: Floats, block: int, lows: Floats, highs: Floats) -> None:
    n_rows, length = rows.shape
    for row in range(n_rows):
        for i in range(lows.shape[1]):
            low = high = rows[row, np.uint64(i * block)]
            for j in range(i * block + 2, (i + 1) * block if (i + 1) * block < length else length, 2):
                value = rows[row, np.uint64(j)]
                low, high = value if value < low else low, value if value > high else high
            lows[row, i], highs[row, i] = low, high


@compiled
def _means(rows: Floats, reach: int, sums: Floats, result: Floats) -> None:
    n_rows, length = rows.shape
    for row in range(n_rows):
        total = 0.0
        for i in range(length):
            total += rows[row, i]
            sums[i + 1] = total
        for i in range(length):
            first = np.uint64(i - reach if i > reach else 0)
            last = np.uint64(i + reach + 1 if i + reach < length else length)
            result[row, i] = (sums[last] - sums[first]) / np.int64(last - first)


@compiled(fastmath=True)
def _quantiles(rows: Floats, reach: int, rank: int, windows: Floats, kept: Floats, result: Floats) -> None:
    """Each row's window begins sorted, and is kept so as one value takes the place of another.

    Every slot is rewritten, which is quicker than to search for those that change.
    """
    (n_rows, length), n_slots = rows.shape, windows.shape[1] - 1
    for row in range(n_rows):
        for i in range(length):
            if reach < i < length - reach:
                leaving, value = rows[row, i - reach - 1], rows[row, i + reach]
                for slot in range(n_slots):
                    own, later = windows[row, slot], windows[row, slot + 1]
                    kept[slot + 1] = own if own < leaving else later
                for slot in range(n_slots):
                    earlier, own = kept[slot], kept[slot + 1]
                    least = earlier if earlier > value else value
                    windows[row, slot] = own if own < least else least
            result[row, i] = windows[row, rank]
