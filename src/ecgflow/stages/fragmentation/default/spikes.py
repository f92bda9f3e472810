"""Evidence from a train of small, sharp spikes, which on a sloping wave need not turn it back.

Constants were chosen on PTB, LUDB and ecg-arrhythmia's choosing half, with and without simulated spikes.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.filters import convolve, gaussian_taps
from ecgflow.stages.fragmentation.default.peaks import STIMULUS_MS
from ecgflow.stages.fragmentation.default.weights import (
    CLEAR_PER_NOISE,
    clearness,
    greatest,
    ramp,
    repeatability,
)
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat
from ecgflow.stages.fragmentation.morphology import PACED
from ecgflow.stages.fragmentation.waveforms import GRID_HZ, MARGIN_MS, Waveforms

# A spike's bend is its height above the points on either side, once the wave under it is taken away.
WAVE_SD_S = 0.002
HALF_WIDTH_MS = 3
NOISE_IN_BEND = 2.5  # standard deviations
LEAST_FLOORS = 0.06  # a smaller bend is not looked at
BEND_PER_HEIGHT = 0.45  # for a spike of 8 ms
RUN_OUT_MS = 12  # a marked QRS end may leave the last spike outside

# Healthy complexes bend as sharply where they are steep or turn, and while the ventricles' bulk is
# activated. Late potentials (Simson 1981) stand out because the end of a healthy complex is smooth.
SURROUNDINGS_SD_MS, SURROUNDINGS_MS = 5.0, 4
MASKING_MV_PER_MS = 0.06
MASKING_MV_PER_MS2 = 0.003
LATE_FROM_MS, LATE_AT_LEAST_MS, LATE_FADE_MS = 72, 26, 15
EARLY_WEIGHT = 0.2

TRAIN_MS = 40  # from the first of three spikes to the last
TRAIN_FLOORS = 0.215  # the bend that is just enough, as a mean of the second and third largest
THIRD_POWER = 0.3  # the third has less say in that mean, since it may lie on a turn of the wave
MOST_IN_TRAIN = 6

_BEND = np.convolve(
    np.r_[-0.5, [0] * (HALF_WIDTH_MS - 1), 1, [0] * (HALF_WIDTH_MS - 1), -0.5],
    np.fft.fftshift(np.eye(len(gaussian_taps(GRID_HZ, WAVE_SD_S)))[0]) - gaussian_taps(GRID_HZ, WAVE_SD_S),
)
_UNDER_BEND = np.arange(len(_BEND)) - len(_BEND) // 2
_AROUND = np.arange(
    -3 * SURROUNDINGS_SD_MS - SURROUNDINGS_MS, 3 * SURROUNDINGS_SD_MS + SURROUNDINGS_MS + 1
).astype(int)


def _masking_taps() -> Floats:
    """From the values around a spike to the wave's slope there, and its curvature there and to both sides."""
    times = (_AROUND - np.array([[0], [0], [-SURROUNDINGS_MS], [SURROUNDINGS_MS]])) / SURROUNDINGS_SD_MS
    bells = np.exp(-(times**2) / 2)
    bells /= bells.sum(axis=1, keepdims=True)
    slope = bells[:1] * times[:1] / SURROUNDINGS_SD_MS / MASKING_MV_PER_MS
    squares = times[1:] ** 2 - (bells[1:] * times[1:] ** 2).sum(axis=1, keepdims=True)
    return np.vstack([slope, bells[1:] * squares / SURROUNDINGS_SD_MS**2 / MASKING_MV_PER_MS2]).T


_MASKING = _masking_taps()


@dataclass(frozen=True, eq=False)
class Trains:
    """The evidence of each waveform's best train, and the spikes of those that are enough."""

    evidence: Floats
    waveform: Integers
    column: Integers
    height_mv: Floats


def find_trains(waveforms: Waveforms, noise_mv: Floats, floor_mv: float, median: MedianBeat | None) -> Trains:
    """Three or more spikes that point the same way."""
    least_mv = np.maximum(CLEAR_PER_NOISE[0] * noise_mv, LEAST_FLOORS * floor_mv)
    waveform, column, bend_mv = _candidates(waveforms, least_mv)
    around = waveforms.values[waveform[:, None], column[:, None] + _AROUND]
    masking = np.square(around @ _MASKING)
    late_ms = np.minimum(LATE_FROM_MS, waveforms.lengths[waveform] - LATE_AT_LEAST_MS)
    weight = EARLY_WEIGHT + (1 - EARLY_WEIGHT) * ramp(column - MARGIN_MS - late_ms, (-LATE_FADE_MS, 0))
    weight /= np.sqrt(1 + masking[:, 0] + masking[:, 1:].max(axis=1))
    weight *= clearness(np.abs(bend_mv), noise_mv[waveform])
    weight *= repeatability(median, waveform, column[:, None] + _UNDER_BEND, _BEND, bend_mv)
    strength = weight * (np.abs(bend_mv) - NOISE_IN_BEND * noise_mv[waveform]) / (TRAIN_FLOORS * floor_mv)

    # Each spike, with those that follow it in its waveform and its direction, is a possible train.
    place = np.append((2 * waveform + (bend_mv > 0)) * (2 * waveforms.values.shape[1]) + column, 2**62)
    order = place.argsort()
    members = order[np.minimum(np.arange(len(strength))[:, None] + np.arange(MOST_IN_TRAIN), len(strength))]
    in_train = np.append(strength, 0)[members] * (place[members] - place[members[:, :1]] <= TRAIN_MS)
    third, second = np.sort(in_train, axis=1)[:, -3:-1].T
    evidence, owner = (third**THIRD_POWER * second ** (1 - THIRD_POWER)) ** 2, waveform[members[:, 0]]
    best = greatest(evidence, owner, len(noise_mv), 0.0)
    is_shown = ((evidence == best[owner]) & (evidence > 0))[:, None] & (in_train >= third[:, None])
    shown = np.unique(members[is_shown])
    return Trains(best, waveform[shown], column[shown], np.abs(bend_mv[shown]) / BEND_PER_HEIGHT)


def _candidates(waveforms: Waveforms, least_mv: Floats) -> tuple[Integers, Integers, Floats]:
    """The waveform, column and size of each sharpest bend, up or down, that is at least `least_mv`."""
    bends = convolve(waveforms.values, _BEND)
    place = np.flatnonzero(np.abs(bends) > least_mv[:, None].astype(np.float32))
    waveform, column = np.divmod(place, bends.shape[1])
    first = MARGIN_MS + STIMULUS_MS * (waveforms.origin[waveform] == PACED)
    is_inside = (column >= first) & (column <= MARGIN_MS + RUN_OUT_MS + waveforms.lengths[waveform])
    place, flat = place[is_inside], bends.ravel()
    sign = np.sign(flat[place])
    place = place[
        (sign * (flat[place] - flat[place - 1]) > 0) & (sign * (flat[place] - flat[place + 1]) >= 0)
    ]
    return *np.divmod(place, bends.shape[1]), flat[place].astype(float)
