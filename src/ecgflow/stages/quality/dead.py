"""Where a lead carries no signal at all, and how filters are led across such a span."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import SAMPLES_PER_CHUNK, Chunk, chunks_of
from ecgflow.dsp.gaps import bridged, is_missing
from ecgflow.stages.quality.runs import lasting, runs_of, union
from ecgflow.stages.quality.windows import by_block

LONGEST_BRIDGED_S = 0.02  # a dropout this short cannot hide a beat, so it is no gap
SHORTEST_FLAT_S = 1.0  # a live lead changes its value within a second, even in a pause
# A calibration pulse is 1 mV high and 0.1 s or more wide. A coarse converter's step is a smaller share.
SHORTEST_PLATEAU_S = 0.09
LEAST_JUMP = 0.15  # of the lead's range


def find_gaps_and_flats(recording: Recording) -> tuple[list[Integers], list[Integers]]:
    """For each lead the runs of missing samples, and for each lead the runs of one unchanging value."""
    gaps: list[list[Integers]] = [[] for _ in recording.leads]
    flats: list[list[Integers]] = [[] for _ in recording.leads]
    shortest_gap = int(LONGEST_BRIDGED_S * recording.fs) + 1
    shortest_flat = min(round(SHORTEST_FLAT_S * recording.fs), recording.n_samples)
    for chunk in chunks_of(recording):
        for lead in np.flatnonzero(_may_be_dead(samples_of(chunk), shortest_gap, shortest_flat)):
            values = chunk.lead(int(lead))
            is_hole = is_missing(values)
            values[is_hole] = np.nan
            constant = runs_of(values[1:] == values[:-1]) + np.array([0, 1])
            gaps[lead].append(chunk.start + lasting(runs_of(is_hole), shortest_gap))
            flats[lead].append(chunk.start + lasting(constant, shortest_flat))
            flats[lead].append(chunk.start + _square_pulses(values, constant, recording.fs))
    return [union(runs) for runs in gaps], [union(runs) for runs in flats]


def samples_of(chunk: Chunk) -> Floats:
    """The chunk's (samples, leads), not copied where the recording is in memory."""
    return chunk.recording.signal[chunk.start : round(chunk.end_s * chunk.recording.fs)]


def lead_groups(chunk: Chunk) -> list[slice]:
    """As many leads at a time as fit in memory together at the recording's own rate."""
    size = max(SAMPLES_PER_CHUNK // (len(samples_of(chunk)) + 1), 1)
    return [slice(first, first + size) for first in range(0, len(chunk.recording.leads), size)]


def bridged_leads(chunk: Chunk, leads: slice, dead: list[Integers]) -> Floats:
    """(leads, samples) with straight lines across `dead` runs and dropouts, whose edges would ring."""
    rows = samples_of(chunk)[:, leads].T
    return bridged(rows, chunk.recording.fs, dead_flags(dead[leads], chunk.start, rows.shape[1]))


def dead_flags(dead: list[Integers], start: int, length: int) -> Booleans | None:
    """(leads, length): which samples from `start` on lie in the runs. None if no lead has any."""
    if not any(map(len, dead)):
        return None
    flags = np.zeros((len(dead), length), bool)
    for row, runs in zip(flags, dead, strict=True):
        for first, last in lasting(np.clip(runs - start, 0, length), 1):
            row[first:last] = True
    return flags


def _square_pulses(values: Floats, constant: Integers, fs: float) -> Integers:
    """Plateaus that follow one another with a jump."""
    plateaus = lasting(constant, SHORTEST_PLATEAU_S * fs)
    jumps = np.abs(np.diff(values[plateaus[:, 0]]))
    is_jump = (plateaus[1:, 0] == plateaus[:-1, 1]) & (jumps > LEAST_JUMP * _range(values))
    return union([plateaus[:-1][is_jump], plateaus[1:][is_jump]])


def _range(values: Floats) -> Floats:
    return np.fmax.reduce(values, axis=-1) - np.fmin.reduce(values, axis=-1)


def _may_be_dead(samples: Floats, shortest_gap: int, shortest_flat: int) -> Booleans:
    """By lead, from a few samples of which any gap or flat run must hold some. Most leads are spared more."""
    step = min(shortest_gap, max(shortest_flat // 4, 1))
    with np.errstate(over="ignore"):
        sparse = np.array(samples[::step].T, np.float32, order="C")
    repeats = sparse[:, 1:] == sparse[:, :-1]
    block = 2 ** int(np.log2(max((shortest_flat // step - 1) // 2, 1)))
    is_still = by_block(np.logical_and, repeats[:, : repeats.shape[1] // block * block], block)
    may_be_dead = np.asarray(is_missing(sparse).any(axis=1) | is_still.any(axis=1))
    is_level = repeats[:, 1:] & repeats[:, :-1]
    is_step = is_level[:, :-3] & is_level[:, 3:] & ~repeats[:, 2:-2]
    for lead in np.flatnonzero(is_step.any(axis=1) & ~may_be_dead):
        steps = np.flatnonzero(is_step[lead])
        jumps = np.abs(sparse[lead, steps + 3] - sparse[lead, steps + 2])
        may_be_dead[lead] = jumps.max() > LEAST_JUMP * _range(sparse[lead])
    return may_be_dead
