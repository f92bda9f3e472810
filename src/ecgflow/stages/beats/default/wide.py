"""Wide, smooth beats, which show in the low band alone and so look like tall T waves.

What tells them apart is that a T wave follows every beat, and soon, and has no T wave of its own.
"""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.beats.default.candidates import TINY, Candidates
from ecgflow.stages.quality.bands import RATE_HZ

# Chosen on MIT-BIH and on simulated bigeminy and tall T waves. Strengths are shares of a usual beat's.
BULK_WORTH = 0.9  # of the low band's strength
SHARP_BEAT_STRENGTH = 0.4
NEIGHBOURING_BEATS = np.array([[-2], [-1], [1]])
LATEST_T_WAVE_S = (0.40, 0.48)  # after the beat: beyond it, even a routine wave is ectopic, as in bigeminy
EARLIEST_P_WAVE_S = (0.25, 0.33)  # before the beat
HALF_WORTH_NOISE = 0.06  # motion artefacts are smooth too
T_WAVE_TONE = (0.2, 0.3)  # sharpness over bulk: a routine wave with more is left to compete as a beat

EARLIEST_ECTOPIC_S = 0.3
SHORTEST_PAUSE_S = 0.65  # in a shorter one, the next P wave would pass for the wave's own T wave
OWN_T_DEPTH = (0.1, 0.2)  # as a share of the wave's height
PQ_SAMPLES = round(0.08 * RATE_HZ)  # before a beat
TOP_SAMPLES = np.arange(-round(0.05 * RATE_HZ), round(0.05 * RATE_HZ) + 1)
OWN_T_SAMPLES = np.arange(round(0.16 * RATE_HZ), round(0.36 * RATE_HZ), 2)
AT_REST_SAMPLES = round(0.46 * RATE_HZ)


def weigh_smooth_waves(found: Candidates, traces: Floats, is_likely: Booleans) -> tuple[Floats, Floats]:
    """Each candidate's strength as a wide beat, and the share of it that is surely a T wave.

    That strength is the part of its bulk that P and T waves do not explain.
    """
    as_wide, t_wave_share = np.zeros((2, len(found.bulk)), np.float32)
    beats = found.positions[is_likely & (found.sharpness > SHARP_BEAT_STRENGTH)]
    if len(beats) == 0:
        return as_wide, t_wave_share
    rows = np.flatnonzero(
        (BULK_WORTH * found.bulk > found.strength) & (found.sharpness <= SHARP_BEAT_STRENGTH)
    )
    positions, bulk = found.positions[rows], found.bulk[rows]
    before = np.searchsorted(beats, positions) - 1
    since = np.where(before < 0, positions, positions - beats[before])  # a beat may just precede the record
    since_s, until_s = since / RATE_HZ, (np.append(beats, np.inf)[before + 1] - positions) / RATE_HZ

    neighbours = beats.take(before + NEIGHBOURING_BEATS, mode="clip")
    echoes = found.curve.take(neighbours + since, mode="clip")
    routine = np.minimum(np.sort(echoes, axis=0)[1] / found.strength[rows], 1)
    as_t_wave = np.where(before < 0, 1, routine) * np.interp(since_s, LATEST_T_WAVE_S, (1, 0))

    unsure = (as_t_wave > 0) & (since_s > EARLIEST_ECTOPIC_S) & (until_s > SHORTEST_PAUSE_S)
    unsure &= (bulk > SHARP_BEAT_STRENGTH) & (before >= 0)
    if unsure.any():
        scales = found.lead_weights[rows[unsure]] / found.channel_levels[rows[unsure], ::2]
        depth = _own_t_depth(traces, scales, neighbours[:, unsure], since[unsure])
        as_t_wave[unsure] *= np.interp(depth, OWN_T_DEPTH, (1, 0))

    novelty = (1 - as_t_wave) * np.interp(until_s, EARLIEST_P_WAVE_S, (0, 1))
    as_wide[rows] = BULK_WORTH * bulk * novelty / (1 + (found.noise[rows] / HALF_WORTH_NOISE) ** 4)
    t_wave_share[rows] = as_t_wave * np.interp(found.sharpness[rows] / bulk, T_WAVE_TONE, (1, 0))
    return as_wide, t_wave_share


def _own_t_depth(traces: Floats, scales: Floats, beats: Integers, delays: Integers) -> Floats:
    """How far the signal swings to the other side after each wave, as it does after a ventricular beat.

    The wave is the mean of those at its delay after a column of `beats`. `scales` is (waves, leads).
    """

    def mean_at(offsets: Integers) -> Floats:
        values = traces.take(beats[:, :, None] + offsets, axis=1, mode="clip")
        return values.mean(axis=1) * scales.T[:, :, None]  # (leads, waves, offsets)

    rest = mean_at(delays[:, None] + AT_REST_SAMPLES)
    tops = mean_at(delays[:, None] + TOP_SAMPLES) - rest
    top = np.take_along_axis(tops, np.square(tops).sum(axis=0).argmax(axis=1)[None, :, None], axis=2)

    def heights_at(offsets: Integers) -> Floats:
        return ((mean_at(offsets) - rest) * top).sum(axis=0) / (np.square(top).sum(axis=0) + TINY)

    # A swing passes the level on both sides of it, which wander does not.
    level = np.minimum(heights_at(np.array([-PQ_SAMPLES]))[:, 0], 0)
    return level - heights_at(delays[:, None] + OWN_T_SAMPLES).min(axis=1)
