"""Evidence from a train of small, sharp spikes, which on a sloping wave need not turn it back.

Constants were chosen on PTB, LUDB and ecg-arrhythmia's choosing half, with and without simulated spikes.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.cutting import cut_windows
from ecgflow.dsp.filters import convolve, gaussian_taps
from ecgflow.stages.fragmentation.default.peaks import STIMULUS_MS
from ecgflow.stages.fragmentation.default.weights import greatest, ramp, repeatability
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat
from ecgflow.stages.fragmentation.morphology import PACED
from ecgflow.stages.fragmentation.waveforms import GRID_HZ, MARGIN_MS, Waveforms

# A spike is a bend: a height above the points on either side, once the wave under it is taken away.
WAVE_SD_S = 0.002
HALF_WIDTH_MS = 4
HEIGHT_PER_BEND = 1.9  # for a spike of 8 ms
RUN_OUT_MS = 12  # a marked QRS end may leave the last spike outside

# The height that is just enough. Healthy complexes bend as sharply while the ventricles' bulk is activated,
# and ever less towards their end, which is why late potentials (Simson 1981) stand out.
EARLY_FLOORS, MIDDLE_FLOORS, LAST_FLOORS = 1.2, 0.52, 0.27
MIDDLE_FROM_MS = (57.0, 72.0)
LAST_MS_BEFORE_END = (32.0, 16.0)
# They also bend where they are steep, or turn: at either of these, 1.4 times that height is needed.
MASKING_MV_PER_MS = 0.06
MASKING_MV_PER_MS2 = 0.0025
SURROUNDINGS_SD_MS, SURROUNDINGS_MS = 5, 4
HEIGHT_PER_NOISE = 7.5  # what noise alone needs, in standard deviations of the waveform
LEAST_SHARE = 0.4  # of what is needed: a smaller spike is not looked at

TRAIN_MS = 40  # from the first of three spikes to the last
THIRD_POWER = 0.3  # the third largest has less say than the second, since it may lie on a turn of the wave
MOST_IN_TRAIN = 6  # that fit in that time


def _height_taps() -> Floats:
    less_wave = -gaussian_taps(GRID_HZ, WAVE_SD_S)
    less_wave[len(less_wave) // 2] += 1
    bend = np.zeros(2 * HALF_WIDTH_MS + 1)
    bend[::HALF_WIDTH_MS] = -0.5, 1, -0.5
    return HEIGHT_PER_BEND * np.convolve(bend, less_wave)


def _masking_taps() -> Floats:
    """To the wave's slope at a spike, and its curvature there and to both sides, in their masking units."""
    reach_ms = 3 * SURROUNDINGS_SD_MS + SURROUNDINGS_MS
    times_ms = np.arange(-reach_ms, reach_ms + 1)[:, None] - [0, 0, -SURROUNDINGS_MS, SURROUNDINGS_MS]
    squares = (times_ms / SURROUNDINGS_SD_MS) ** 2
    bells = np.exp(-squares / 2) / np.exp(-squares / 2).sum(axis=0)
    shapes = (squares - (bells * squares).sum(axis=0)) / MASKING_MV_PER_MS2
    shapes[:, 0] = times_ms[:, 0] / MASKING_MV_PER_MS
    return bells * shapes / SURROUNDINGS_SD_MS**2


_HEIGHT, _MASKING = _height_taps(), _masking_taps().astype(np.float32)
_AROUND = np.arange(len(_HEIGHT)) - len(_HEIGHT) // 2


@dataclass(frozen=True, eq=False)
class Trains:
    """The evidence of each waveform's best train, and then an entry for each spike of those trains."""

    evidence: Floats
    waveform: Integers
    column: Integers
    height_mv: Floats


def find_trains(waveforms: Waveforms, noise_mv: Floats, floor_mv: float, median: MedianBeat | None) -> Trains:
    """Three or more spikes that point the same way. Evidence of 1 is just enough."""
    for_noise_mv = HEIGHT_PER_NOISE * noise_mv
    least_mv = LEAST_SHARE * np.hypot(LAST_FLOORS * floor_mv, for_noise_mv)
    waveform, column, height_mv = _spikes(waveforms, least_mv)
    in_place_mv = floor_mv * _needed_floors(column - MARGIN_MS, waveforms.lengths[waveform])
    is_large = np.abs(height_mv) >= LEAST_SHARE * in_place_mv
    side = 2 * waveform + (height_mv > 0)
    has_three = np.bincount(side, is_large)[side] >= 3
    if not (kept := is_large & has_three).any():
        return Trains(np.zeros(len(noise_mv)), waveform[:0], column[:0], height_mv[:0])
    waveform, column, height_mv = waveform[kept], column[kept], height_mv[kept]
    starts = waveform * waveforms.values.shape[1] + column - len(_MASKING) // 2
    surroundings = cut_windows(waveforms.values.reshape(1, -1), starts, len(_MASKING))[:, 0]
    masking = np.square(_MASKING.T @ surroundings.T)
    masked_mv = in_place_mv[kept] * np.sqrt(1 + masking[0] + masking[1:].max(axis=0))
    needed_mv = np.hypot(masked_mv, for_noise_mv[waveform])
    repeated = repeatability(median, waveform, column[:, None] + _AROUND, _HEIGHT, height_mv)
    strength = repeated * np.abs(height_mv) / needed_mv

    # Each spike, with those that follow it in its waveform and its direction, is a possible train.
    place = np.append(side[kept] * (2 * waveforms.values.shape[1]) + column, np.inf)
    ranks = np.minimum(np.arange(len(strength))[:, None] + np.arange(MOST_IN_TRAIN), len(strength))
    members = place.argsort()[ranks]
    in_train = np.append(strength, 0)[members] * (place[members] - place[members[:, :1]] <= TRAIN_MS)
    third, second = np.sort(in_train, axis=1)[:, -3:-1].T
    evidence, owner = (third**THIRD_POWER * second ** (1 - THIRD_POWER)) ** 2, waveform[members[:, 0]]
    best = greatest(evidence, owner, len(noise_mv), 0.0)
    is_best = (evidence == best[owner]) & (evidence > 0)
    shown = np.flatnonzero(np.bincount(members[is_best[:, None] & (in_train >= third[:, None])]))
    return Trains(best, waveform[shown], column[shown], np.abs(height_mv[shown]))


def _spikes(waveforms: Waveforms, least_mv: Floats) -> tuple[Integers, Integers, Floats]:
    """The waveform, column and height, up or down, of each spike that reaches `least_mv`."""
    heights_mv = convolve(waveforms.values, _HEIGHT)
    place = np.flatnonzero(np.abs(heights_mv) > least_mv[:, None].astype(np.float32))
    waveform, column = np.divmod(place, heights_mv.shape[1])
    first = MARGIN_MS + STIMULUS_MS * (waveforms.origin[waveform] == PACED)
    place = place[(column >= first) & (column <= MARGIN_MS + RUN_OUT_MS + waveforms.lengths[waveform])]
    before, here, after = heights_mv.take(place + np.array([[-1], [0], [1]])).astype(float)
    is_tip = (here * (here - before) > 0) & (here * (here - after) >= 0)
    waveform, column = np.divmod(place[is_tip], heights_mv.shape[1])
    return waveform, column, here[is_tip]


def _needed_floors(time_ms: Integers, qrs_ms: Integers) -> Floats:
    """The height that tells a spike at this time from a healthy complex's own bends."""
    middle = EARLY_FLOORS * (MIDDLE_FLOORS / EARLY_FLOORS) ** ramp(time_ms, MIDDLE_FROM_MS)
    return middle * (LAST_FLOORS / middle) ** ramp(qrs_ms - time_ms, LAST_MS_BEFORE_END)
