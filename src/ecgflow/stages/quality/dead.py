"""Where a lead carries no signal at all, and how filters are led across such a span."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import Chunk, chunks_of
from ecgflow.stages.quality.runs import NO_RUNS, lasting, runs_of, union

LONGEST_BRIDGED_S = 0.02  # a dropout this short cannot hide a beat, so it is no gap
SHORTEST_FLAT_S = 1.0  # a live lead changes its value within a second, even in a pause
LARGEST_VALUE = 1e9  # anything larger is a marker for "missing", and its square would overflow
MAINS_CYCLE_S = 0.02


def find_gaps_and_flats(recording: Recording, lead: int) -> tuple[Integers, Integers]:
    """The runs of missing samples, and the runs of one unchanging value."""
    gaps, flats = [], []
    shortest_flat = min(round(SHORTEST_FLAT_S * recording.fs), recording.n_samples)
    for chunk in chunks_of(recording):
        values = chunk.lead(lead)
        is_missing = _is_missing(values)
        values[is_missing] = np.nan
        gaps.append(chunk.start + lasting(runs_of(is_missing), int(LONGEST_BRIDGED_S * recording.fs) + 1))
        flats.append(chunk.start + _constant_runs(values, shortest_flat))
    return union(gaps), union(flats)


def bridged_lead(chunk: Chunk, lead: int, dead: Integers) -> Floats:
    """The lead with straight lines across its `dead` runs and dropouts, so that their edges do not ring."""
    values = chunk.lead(lead)
    is_hole = _is_missing(values)
    for start, end in np.clip(dead - chunk.start, 0, len(values)):
        is_hole[start:end] = True
    if is_hole.all():
        return np.zeros_like(values)
    if is_hole.any():
        values[is_hole] = _lines_across(runs_of(is_hole), values[~is_hole], chunk.recording.fs)
    return values


def _is_missing(values: Floats) -> Booleans:
    if values.min() > -LARGEST_VALUE and values.max() < LARGEST_VALUE:  # the usual case, and the quicker test
        return np.zeros(len(values), bool)
    return ~((values < LARGEST_VALUE) & (values > -LARGEST_VALUE))


def _constant_runs(values: Floats, shortest: int) -> Integers:
    repeats = values[1:] == values[:-1]
    # Any long run fills one of these blocks. Most leads have none, and are spared listing their short runs.
    block = max(shortest // 2, 1)
    if not repeats[: len(repeats) // block * block].reshape(-1, block).all(axis=1).any():
        return NO_RUNS
    return lasting(runs_of(repeats) + np.array([0, 1]), shortest)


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
