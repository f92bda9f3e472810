"""Where a lead's beats do not stand clear of its background."""

import numpy as np

from ecgflow.core.recording import Integers, Recording
from ecgflow.dsp.chunks import chunks_of
from ecgflow.stages.quality.levels import BLOCKS_PER_S, view_lead
from ecgflow.stages.quality.runs import lasting, runs_of, union, without
from ecgflow.stages.quality.windows import running_mean

NOISY = 1 / 8  # the background as a share of the beats' height, in the lead's better band
AVERAGING_S = 2.0
SHORTEST_NOISY_S = 1.0
SHORTEST_RESPITE_S = 2.0


def find_noisy(recording: Recording, lead: int, dead: Integers) -> Integers:
    """The noisy runs, which leave out the `dead` ones."""
    found = []
    for chunk in chunks_of(recording):
        view = view_lead(chunk, lead, dead)
        noise = [running_mean(band[view.is_live], int(AVERAGING_S / 2 * BLOCKS_PER_S)) for band in view.noise]
        is_noisy = np.zeros_like(view.is_live)
        is_noisy[view.is_live] = np.minimum(*noise) > NOISY
        runs_s = (chunk.start_s + runs_of(is_noisy) / BLOCKS_PER_S).clip(*chunk.own_s)
        found.append(lasting(np.ceil(runs_s * recording.fs).astype(np.int64), 1))
    respite = np.array([0, round(SHORTEST_RESPITE_S * recording.fs)])
    joined = (union(runs + respite for runs in found) - respite).clip(0, recording.n_samples)
    return without(lasting(joined, min(SHORTEST_NOISY_S * recording.fs, recording.n_samples / 2)), dead)
