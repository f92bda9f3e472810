"""Where a lead is held at the limit of its amplifier or converter."""

import numpy as np

from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.dsp.chunks import chunks_of
from ecgflow.dsp.gaps import is_missing
from ecgflow.stages.quality.dead import dead_flags
from ecgflow.stages.quality.runs import NO_RUNS, lasting, runs_of, union

# Chosen on MIT-BIH and on simulated signals from coarse converters.
SHORTEST_CLIPPED_S = 0.008
FEWEST_SAMPLES = 3  # two equal samples are just the two sides of a peak
# A true peak may repeat its value for a moment, but only one or two peaks reach a lead's extreme.
LEAST_IN_ALL_S = 0.04
BASELINE_MARGIN = 0.05  # an extreme this near the median, as a share of the range, is the baseline


def find_clipped(recording: Recording, lead: int, dead: Integers) -> Integers:
    """The runs at the lead's highest or lowest value, outside the `dead` ones."""
    sides: tuple[dict[float, list[Integers]], ...] = ({}, {})  # the runs at each chunk's lowest, and highest
    for chunk in chunks_of(recording):
        values = chunk.lead(lead)
        is_dead = dead_flags([dead], chunk.start, len(values))
        values[is_missing(values) if is_dead is None else is_missing(values) | is_dead[0]] = np.nan
        limits = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        if limits[0] <= limits[1]:
            for at_limit, limit in zip(sides, limits, strict=True):
                runs = _runs_at(values, limit, limits[1] - limits[0], recording.fs)
                at_limit.setdefault(limit, []).append(chunk.start + runs)
    if not sides[0]:
        return NO_RUNS
    outermost = union(sides[0][min(sides[0])]), union(sides[1][max(sides[1])])
    return union(
        runs for runs in outermost if len(runs) and np.diff(runs).sum() >= LEAST_IN_ALL_S * recording.fs
    )


def _runs_at(values: Floats, limit: float, span: float, fs: float) -> Integers:
    is_at_limit, shortest = values == limit, max(SHORTEST_CLIPPED_S * fs, FEWEST_SAMPLES)
    if np.count_nonzero(is_at_limit) < shortest:
        return NO_RUNS
    runs = lasting(runs_of(is_at_limit), shortest)
    is_baseline = len(runs) and abs(limit - np.nanmedian(values)) <= BASELINE_MARGIN * span
    return NO_RUNS if is_baseline else runs
