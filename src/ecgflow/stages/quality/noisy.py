"""Where a lead's beats do not stand clear of its background and of the movement of its baseline."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import Chunk, chunks_of
from ecgflow.stages.quality.cycles import find_cycles, without_baseline
from ecgflow.stages.quality.levels import BLOCK, BLOCKS_PER_S, LeadView, view_lead
from ecgflow.stages.quality.runs import lasting, runs_of, union, without
from ecgflow.stages.quality.windows import running_max, running_mean, running_quantile

# Chosen on MIT-BIH and the noise-stress records.
NOISY = 1 / 8  # the background as a share of the beats' height, in the lead's better band
AVERAGING_S = 1.0  # to either side, as are the other windows
SHORTEST_NOISY_S = 1.0
SHORTEST_RESPITE_S = 2.0

# Chosen on the tuning half of the 2017 challenge's hand-held strips.
BASELINE_S = 0.25  # a running median this wide passes over a wide beat
DRIFT_S = 0.75  # what a running mean this wide follows, such as breathing, harms nothing
HARMLESS_MOVEMENT = 0.23  # as a share of the beats' height; twice this halves the background allowed

# Chosen on the tuning halves of vfdb and cudb. Electrode motion (`em`) reaches the match 0.3% of the time.
CYCLE_MATCH = 0.6
CYCLE_REACH_S = 0.75
CYCLE_STEP_S = 0.5
FASTEST_FIBRILLATION_S = 0.11
SLOW_RHYTHM = 3  # times the longest cycle of a fast one: 30 a minute


def find_noisy(recording: Recording, lead: int, dead: Integers) -> Integers:
    """The noisy runs, which leave out the `dead` ones and those that hold a fast or wide rhythm."""
    found = []
    for chunk in chunks_of(recording):
        view = view_lead(chunk, lead, dead)
        found.append(_own_samples(chunk, _noisy_blocks(view)))
    respite = np.array([0, round(SHORTEST_RESPITE_S * recording.fs)])
    joined = (union(runs + respite for runs in found) - respite).clip(0, recording.n_samples)
    return without(lasting(joined, min(SHORTEST_NOISY_S * recording.fs, recording.n_samples / 2)), dead)


def _noisy_blocks(view: LeadView) -> Booleans:
    """The more the baseline moves, the less background is allowed.

    Motion shows in both. Wander alone hides no beat, and some background alone is in every tracing.
    """
    background, movement = np.zeros((2, len(view.is_live)), np.float32)
    reach = int(AVERAGING_S * BLOCKS_PER_S)
    background[view.is_live] = np.minimum(*(running_mean(band[view.is_live], reach) for band in view.noise))
    movement[view.is_live] = running_mean(_movement(view), reach)
    is_moving = background * movement > NOISY * HARMLESS_MOVEMENT
    is_moving &= ~_repeats_itself(view.trace, is_moving, SLOW_RHYTHM)  # the T waves of wide beats move it too
    is_noisy = is_moving | (background > NOISY)
    return is_noisy & ~_repeats_itself(view.trace, is_noisy, 1)


def _movement(view: LeadView) -> Floats:
    """For each live block, how far the baseline strays from its drift, as a share of the beats' height."""
    starts = np.arange(0, len(view.trace), BLOCK)
    means = np.add.reduceat(view.trace, starts) / np.diff(starts, append=len(view.trace)).astype(np.float32)
    baseline = running_quantile(means[view.is_live], int(BASELINE_S * BLOCKS_PER_S), 0.5)
    drift = running_mean(baseline, int(DRIFT_S * BLOCKS_PER_S))
    return np.abs(baseline - drift) / view.level.max(axis=0)[view.is_live]


def _repeats_itself(trace: Floats, is_asked: Booleans, slowness: int) -> Booleans:
    """By block, near those that are asked about. The trace is played `slowness` times as fast."""
    if not is_asked.any():
        return is_asked
    reach, step = int(slowness * CYCLE_REACH_S * BLOCKS_PER_S), int(slowness * CYCLE_STEP_S * BLOCKS_PER_S)
    blocks = step * np.flatnonzero(running_max(is_asked.astype(np.float32), reach)[::step])
    quickened = running_mean(trace, slowness // 2)[::slowness].copy()
    matches, cycles_s = find_cycles(without_baseline(quickened), blocks * BLOCK // slowness)
    by_block = np.zeros(len(is_asked), np.float32)
    by_block[blocks] = matches * (cycles_s > FASTEST_FIBRILLATION_S)
    return running_max(by_block, reach) > CYCLE_MATCH


def _own_samples(chunk: Chunk, by_block: Booleans) -> Integers:
    runs_s = (chunk.start_s + runs_of(by_block) / BLOCKS_PER_S).clip(*chunk.own_s)
    return lasting(np.ceil(runs_s * chunk.recording.fs).astype(np.int64), 1)
