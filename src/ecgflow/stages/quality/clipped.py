"""Where a lead is held at the limit of its amplifier or converter."""

import numpy as np

from ecgflow.core.recording import Integers, Recording
from ecgflow.dsp.chunks import Chunk, chunks_of
from ecgflow.stages.quality.dead import bridged_lead
from ecgflow.stages.quality.runs import NO_RUNS, lasting, runs_of, union, without

SHORTEST_CLIPPED_S = 0.008
FEWEST_SAMPLES = 3  # two equal samples are just the two sides of a peak
# A true peak may repeat its value for a moment, but only one or two peaks reach a lead's extreme.
LEAST_IN_ALL_S = 0.04
BASELINE_MARGIN = 0.05  # an extreme this near the median, as a share of the range, is the baseline


def find_clipped(recording: Recording, lead: int, dead: Integers) -> Integers:
    """The runs at the lead's highest or lowest value, outside the `dead` ones."""
    at_limit: dict[tuple[int, float], list[Integers]] = {}
    for chunk in chunks_of(recording):
        for side, (limit, runs) in enumerate(_runs_at_extremes(chunk, lead, dead)):
            at_limit.setdefault((side, limit), []).append(runs)
    clipped = []
    for side, extreme in enumerate((min, max)):
        outermost = extreme(key for key in at_limit if key[0] == side)
        runs = without(union(at_limit[outermost]), dead)
        if np.diff(runs).sum() >= LEAST_IN_ALL_S * recording.fs:
            clipped.append(runs)
    return union(clipped)


def _runs_at_extremes(chunk: Chunk, lead: int, dead: Integers) -> list[tuple[float, Integers]]:
    """The chunk's lowest value with its runs, and its highest."""
    values, fs = bridged_lead(chunk, lead, dead), chunk.recording.fs
    low, high = float(values.min()), float(values.max())
    found = []
    for limit in (low, high):
        runs = lasting(runs_of(values == limit), max(SHORTEST_CLIPPED_S * fs, FEWEST_SAMPLES))
        is_baseline = len(runs) and abs(limit - np.median(values)) <= BASELINE_MARGIN * (high - low)
        found.append((limit, NO_RUNS if is_baseline else chunk.start + runs))
    return found
