"""Where no beats stand clear in a lead, and why."""

import numpy as np

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.dsp.chunks import Chunk, chunks_of
from ecgflow.stages.quality.cycles import CYCLE_MATCH, SLOWNESS, cycles_by_block, spread
from ecgflow.stages.quality.levels import BLOCKS_PER_S, measure_movement
from ecgflow.stages.quality.runs import lasting, runs_of, union, without
from ecgflow.stages.quality.view import CROWDED_BACKGROUND, View, hand_on, view_of

NOISE = "noise or motion"
NOT_ECG = "not an ECG"
SPIKES = "regular spikes, as from a scanner or a stimulator"
TOO_FAST = "sharp waves at more than 350 a minute, a rate that the methods do not cover"

# Chosen on MIT-BIH and the noise-stress records.
SHORTEST_NOISY_S = 1.0
SHORTEST_RESPITE_S = 2.0
# Chosen on the tuning halves of the 2017 challenge's hand-held strips, vfdb and cudb.
HARMLESS_MOVEMENT = 0.23  # as a share of the beats' height; twice this halves the background allowed
FASTEST_FIBRILLATION_S = 0.11


def find_noisy(recording: Recording, dead: list[Integers]) -> list[dict[str, Integers]]:
    """For each lead, its noisy runs by their reason. They leave out each other, and the `dead` runs."""
    found: list[dict[str, list[Integers]]] = [{} for _ in dead]
    for chunk in chunks_of(recording):
        view = view_of(chunk, dead)
        for reason, flags in (
            (SPIKES, view.is_spiky),
            (TOO_FAST, view.is_too_fast),
            (NOISE, _is_noisy(view)),
        ):
            for lead in np.flatnonzero(flags.any(axis=1)):
                found[lead].setdefault(reason, []).append(_own_samples(chunk, flags[lead]))
        hand_on(chunk, dead, view)
    return [_tidied(recording, *of_lead) for of_lead in zip(found, dead, strict=True)]


def _is_noisy(view: View) -> Booleans:
    """By lead and block. The more the baseline moves, the less background is allowed.

    Motion shows in both. Wander alone hides no beat, and some background alone is in every tracing.
    """
    movement = measure_movement(view.traces, view.is_live) / view.levels.height.max(axis=1)
    is_moving = view.background * movement > CROWDED_BACKGROUND * HARMLESS_MOVEMENT
    is_noisy = view.background > CROWDED_BACKGROUND
    if is_moving.any():  # the T waves of wide beats move it too, but alike in every cycle
        slow = cycles_by_block(view.traces, is_moving, SLOWNESS)
        is_noisy |= is_moving & ~spread(slow.match > CYCLE_MATCH, SLOWNESS)
    is_rhythmic = (view.cycles.match > CYCLE_MATCH) & (view.cycles.length_s > FASTEST_FIBRILLATION_S)
    return is_noisy & ~spread(is_rhythmic)


def _own_samples(chunk: Chunk, by_block: Booleans) -> Integers:
    runs_s = (chunk.start_s + runs_of(by_block) / BLOCKS_PER_S).clip(*chunk.own_s)
    return lasting(np.ceil(runs_s * chunk.recording.fs).astype(np.int64), 1)


def _tidied(recording: Recording, found: dict[str, list[Integers]], dead: Integers) -> dict[str, Integers]:
    """Runs are joined across short respites, and short ones are dropped."""
    tidied, taken = {}, dead
    respite = np.array([0, round(SHORTEST_RESPITE_S * recording.fs)])
    for reason in filter(found.__contains__, (SPIKES, TOO_FAST, NOISE)):
        joined = (union(runs + respite for runs in found[reason]) - respite).clip(0, recording.n_samples)
        long_enough = lasting(joined, min(SHORTEST_NOISY_S * recording.fs, recording.n_samples / 2))
        tidied[reason] = without(long_enough, taken)
        taken = union([taken, long_enough])
    return tidied
