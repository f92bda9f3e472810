"""Leading filters across missing samples and dead spans."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers

LARGEST_VALUE = 1e9  # in any unit: a larger one is a marker for "missing", and its square would overflow
MAINS_CYCLE_S = 0.02  # at 50 Hz


def is_missing(values: Floats) -> Booleans:
    """Where a sample is NaN, or too large to be a measurement."""
    return ~((values < LARGEST_VALUE) & (values > -LARGEST_VALUE))


def has_missing(values: Floats) -> bool:
    """Whether any sample is missing, which is quicker to tell than where."""
    lowest, highest = np.minimum.reduce(values, None, initial=0), np.maximum.reduce(values, None, initial=0)
    return not -LARGEST_VALUE < lowest <= highest < LARGEST_VALUE


def fill_missing(values: Floats, filler: float = np.nan) -> Floats:
    """The same array, with every missing sample overwritten."""
    if has_missing(values):
        values[is_missing(values)] = filler
    return values


def bridged(rows: Floats, fs: float, is_dead: Booleans | None = None) -> Floats:
    """A float32 copy of (..., samples), with straight lines across missing and dead samples.

    Each row is moved to begin at zero, since an offset would cost the filters precision.
    """
    with np.errstate(over="ignore"):
        result = np.array(rows, np.float32, order="C")
    if is_dead is not None or has_missing(result):
        is_hole = is_missing(result) if is_dead is None else is_missing(result) | is_dead
        length = result.shape[-1]
        for row, holes in zip(result.reshape(-1, length), is_hole.reshape(-1, length), strict=True):
            if holes.all():
                row[:] = 0
            elif holes.any():
                runs = np.flatnonzero(np.diff(holes, prepend=False, append=False)).reshape(-1, 2)
                row[holes] = _lines_across(runs, row[~holes], fs)
    result -= result[..., :1].copy()
    return result


def _lines_across(holes: Integers, live: Floats, fs: float) -> Floats:
    """Values for all the holes in turn. A long hole's line joins means over a cycle, which hold no hum."""
    lengths = holes[:, 1] - holes[:, 0]
    filled_before = np.cumsum(lengths) - lengths
    next_live = holes[:, 0] - filled_before
    reach = np.minimum(lengths, max(round(MAINS_CYCLE_S * fs), 1))[:, None]
    steps = np.arange(reach.max())
    weights = (steps < reach) / reach
    before = (live.take(next_live[:, None] - 1 - steps, mode="clip") * weights).sum(axis=1)
    after = (live.take(next_live[:, None] + steps, mode="clip") * weights).sum(axis=1)
    before, after = np.where(next_live == 0, after, before), np.where(next_live == len(live), before, after)
    half_step = (after - before) / (lengths + 1) / 2
    knots = np.column_stack([filled_before - 0.5, filled_before + lengths - 0.5]).ravel()
    levels = np.column_stack([before + half_step, after - half_step]).ravel()
    return np.interp(np.arange(lengths.sum()), knots, levels)
