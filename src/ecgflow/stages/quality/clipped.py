"""Where a lead is held at the limit of its amplifier or converter."""

import numpy as np

from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.dsp.chunks import Chunk, chunks_of
from ecgflow.dsp.gaps import fill_missing
from ecgflow.stages.quality.dead import dead_flags, lead_groups, samples_of
from ecgflow.stages.quality.runs import NO_RUNS, lasting, runs_of, union

# Chosen on MIT-BIH and on simulated signals from coarse converters.
SHORTEST_CLIPPED_S = 0.008
FEWEST_SAMPLES = 3  # two equal samples are just the two sides of a peak
# A true peak may repeat its value for a moment, but only one or two peaks reach a lead's extreme.
LEAST_IN_ALL_S = 0.04
BASELINE_MARGIN = 0.05  # an extreme this near the median, as a share of the range, is the baseline
SIGNS = np.array([[1], [-1]])


def find_clipped(recording: Recording, dead: list[Integers]) -> list[Integers]:
    """For each lead, the runs at its highest or lowest value, outside its `dead` ones."""
    shortest = max(SHORTEST_CLIPPED_S * recording.fs, FEWEST_SAMPLES)
    extremes = np.full((2, len(dead)), -np.inf)  # the highest values, and the lowest with their sign turned
    held: dict[tuple[int, int, float], list[Integers]] = {}  # by side, lead and extreme
    for chunk in chunks_of(recording):
        for leads in lead_groups(chunk):
            rows = _live_samples(chunk, leads, dead)
            limits = np.array([np.fmax.reduce(rows, axis=1), np.fmin.reduce(rows, axis=1)])
            extremes[:, leads] = np.fmax(extremes[:, leads], limits * SIGNS)
            is_at_limit = rows == limits[:, :, None]
            may_be_held = (is_at_limit[..., 2:] & is_at_limit[..., 1:-1] & is_at_limit[..., :-2]).any(axis=2)
            for side, row in np.argwhere(may_be_held):
                runs = lasting(runs_of(is_at_limit[side, row]), shortest)
                if len(runs) and not _is_baseline(limits[side, row], rows[row]):
                    key = side, leads.start + row, float(limits[side, row] * SIGNS[side, 0])
                    held.setdefault(key, []).append(chunk.start + runs)
    clipped = [NO_RUNS] * len(dead)
    for (side, lead, extreme), parts in held.items():
        if extreme == extremes[side, lead] and np.diff(union(parts)).sum() >= LEAST_IN_ALL_S * recording.fs:
            clipped[lead] = union([clipped[lead], *parts])
    return clipped


def _live_samples(chunk: Chunk, leads: slice, dead: list[Integers]) -> Floats:
    """(leads, samples), with NaN in place of the others."""
    with np.errstate(over="ignore"):
        rows = np.array(samples_of(chunk)[:, leads].T, np.float32, order="C")
    if (is_dead := dead_flags(dead[leads], chunk.start, rows.shape[1])) is not None:
        rows[is_dead] = np.nan
    return fill_missing(rows)


def _is_baseline(limit: float, values: Floats) -> bool:
    live = values[~np.isnan(values)]
    return bool(abs(limit - np.median(live)) <= BASELINE_MARGIN * np.ptp(live))
