"""What some seconds of each channel show: a heart's electrical activity, or something else.

An ECG has complexes that recur, stand out, and rise and fall quickly. A pulse wave falls slowly. Brain waves,
muscle and a battery have no complexes that recur. A tachycardia or fibrillation has no quiet time for its
complexes to stand out from, and is known by its cycles or its frequency.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft, rfftfreq

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.gaps import bridged
from ecgflow.stages.quality.bands import RATE_HZ, band_pass, to_working_rate
from ecgflow.stages.quality.cycles import SLOWNESS, cycles_by_block, without_baseline
from ecgflow.stages.quality.levels import BLOCK_SAMPLES
from ecgflow.stages.quality.view import SHARP_TONE

# Chosen on 10 s excerpts of every ECG database that is scored (the tuning halves, where they have them),
# beside simulated pulse, pressure, breathing, skin conductance, brain, muscle and battery signals.
FEWEST_VALUES = 5  # a trigger or a flickering last bit has fewer
COMPLEX_S = 0.1  # to either side of its peak
SURROUNDINGS_S = 0.3
SLOPES_S = 0.13  # within which its steepest slopes are sought
HIGH_BAND_GAIN = 1.5  # flutter and T waves fill the low band
ALIKE_AGREEMENT = 0.8  # of two complexes: their correlation, less where their sizes differ
SECONDS_PER_COMPLEX = 4.0  # so many complexes must be alike, less the one that the ends may cut
LEAST_CREST = 4.5  # of a complex over the quieter quarter of the time
LEAST_STEADY_CREST = 3.6  # if it recurs in every second or other
LEAST_LONE_CREST = 3.5  # of complexes that noise has made unlike
LONE_SHARE = 0.4  # of the seconds, which must hold such a complex
CLEAR_CREST = 8.0
CLEAR_COMPLEXES = 5
LEAST_CREST_IN_STEP = 0.8  # of the mean at another lead's beats, over the whole channel
BEYOND_CHANCE = 2.3  # times what averaging leaves of noise
SHARP_SLOWER_SIDE_S = 0.06
WIDE_SLOWER_SIDE_S = 0.105
WIDE_QUICKER_SIDE_S = 0.076

REPEATING_MATCH = 0.7
TACHYCARDIA_CYCLE_S = (0.15, 0.48)  # down to 125 a minute: a finger's pulse is seldom faster
FIBRILLATION_HZ = (2.5, 9.0)
SLOWEST_CHAOS_HZ = 1.5  # where no cycle repeats and no wave stands out, so that it is no pulse
DRIFT_HZ = 0.7
FIBRILLATION_SHARE = 0.5  # of the power above the drift
SMALLEST_FIBRILLATION_MV = 0.2  # coarse fibrillation; brain waves are smaller
TINY = 1e-30


class Finding(IntEnum):
    """What a channel shows in an excerpt."""

    NOTHING = 0  # it is flat or missing
    ECG = 1
    SLOW_WAVES = 2
    NO_COMPLEXES = 3
    CLEAR_ECG = 4  # nothing else looks so, even by chance


class _Sides(NamedTuple):
    """The time that a complex would take to cover its height, along its steepest slope up and down."""

    quicker_s: Floats
    slower_s: Floats

    @property
    def are_quick(self) -> Booleans:
        """Whether even a wide QRS complex would be no slower."""
        return (self.quicker_s < WIDE_QUICKER_SIDE_S) & (self.slower_s < WIDE_SLOWER_SIDE_S)


def examine(samples: Floats, fs: float) -> Integers:
    """A `Finding` for each channel of (samples, channels), which last a few seconds at least."""
    rows = bridged(samples.T, fs)
    traces = to_working_rate(rows, fs)
    bands = band_pass(traces).astype(float)
    waves = bands[:, 0] + HIGH_BAND_GAIN * bands[:, 1]
    n_values = 1 + np.count_nonzero(np.diff(np.sort(rows[:, :: int(fs // RATE_HZ) + 1])), axis=1)
    is_graded = n_values >= FEWEST_VALUES

    peaks = _peak_of_each_second(waves)
    complexes, outlines = _around(waves, peaks, COMPLEX_S), _around(traces, peaks, SURROUNDINGS_S)
    is_alike = _largest_alike_group(complexes, peaks)
    recurs = is_alike.sum(axis=1) >= min(len(samples) / fs // SECONDS_PER_COMPLEX + 1, 3)
    crest, sides = _size(_mean(complexes, is_alike)) / _quiet_level(waves), _sides(_mean(outlines, is_alike))
    least_crest = np.where(is_alike.mean(axis=1) >= 0.5, LEAST_STEADY_CREST, LEAST_CREST)
    stands_out = is_graded & recurs & (crest > least_crest)
    is_ecg = stands_out & (sides.slower_s < SHARP_SLOWER_SIDE_S)

    is_clear = is_ecg & (crest > CLEAR_CREST) & (is_alike.sum(axis=1) >= CLEAR_COMPLEXES)
    if is_clear.all():
        return np.full(len(rows), Finding.CLEAR_ECG)

    if not is_ecg.any():  # beside a sharp lead these signs are not enough, for a wide rhythm is wide in all
        is_ecg = stands_out & sides.are_quick | _has_peaks(traces, waves) | _has_peaks(traces, bands[:, 1])
        is_ecg = is_graded & (is_ecg | _is_tachycardia_or_fibrillation(traces, bands, stands_out))
    if is_ecg.any() and not is_ecg.all():
        best = (is_ecg * is_alike.sum(axis=1) * np.log1p(crest)).argmax()
        is_ecg |= _is_in_step(traces, waves, peaks[[best]][:, is_alike[best]])
    others = np.where(sides.are_quick, Finding.NO_COMPLEXES, Finding.SLOW_WAVES)
    return np.select(
        [is_clear, is_ecg, rows.any(axis=1)], [Finding.CLEAR_ECG, Finding.ECG, others], Finding.NOTHING
    )


def _peak_of_each_second(waves: Floats) -> Integers:
    """(channels, seconds), on the side to which the channel swings further."""
    n_seconds = waves.shape[1] // RATE_HZ
    by_second = waves[:, : n_seconds * RATE_HZ].reshape(len(waves), n_seconds, RATE_HZ)
    is_upward = by_second.max(axis=2).sum(axis=1) > -by_second.min(axis=2).sum(axis=1)
    peaks = np.where(is_upward[:, None], by_second.argmax(axis=2), by_second.argmin(axis=2))
    return peaks + RATE_HZ * np.arange(n_seconds)


def _largest_alike_group(complexes: Floats, peaks: Integers) -> Booleans:
    """Between the beats of a slow heart, its P or T waves are the peaks, so size counts too."""
    products = complexes @ complexes.transpose(0, 2, 1)
    energy = products.diagonal(axis1=1, axis2=2)
    is_apart = np.diff(peaks, prepend=-RATE_HZ) > 2 * COMPLEX_S * RATE_HZ
    is_alike = (2 * products > ALIKE_AGREEMENT * (energy[:, :, None] + energy[:, None])) & is_apart[:, None]
    sizes = np.sqrt(energy / (energy.max(axis=1, keepdims=True) + TINY))
    counts = is_alike.sum(axis=2)
    return is_alike[np.arange(len(peaks)), (np.minimum(counts, 3) + sizes + counts / 20).argmax(axis=1)]


def _has_peaks(traces: Floats, waves: Floats) -> Booleans:
    """Whether quick peaks stand out of `waves` in enough seconds, alike or not."""
    peaks = _peak_of_each_second(waves)
    is_high = _size(_around(waves, peaks, COMPLEX_S)) > LEAST_LONE_CREST * _quiet_level(waves)[:, None]
    return (is_high & _sides(_around(traces, peaks, SURROUNDINGS_S)).are_quick).mean(axis=1) >= LONE_SHARE


def _is_in_step(traces: Floats, waves: Floats, beats: Integers) -> Booleans:
    """Whether a complex comes out of a channel's noise when it is averaged at another's beats."""
    if beats.size == 0:
        return np.zeros(len(traces), bool)
    crest = _size(_around(waves, beats, COMPLEX_S).mean(axis=1)) / (waves.std(axis=1) + TINY)
    is_clear = crest > max(LEAST_CREST_IN_STEP, BEYOND_CHANCE / np.sqrt(beats.size))
    return is_clear & _sides(_around(traces, beats, SURROUNDINGS_S).mean(axis=1)).are_quick


def _quiet_level(waves: Floats) -> Floats:
    """The root mean square that a quarter of the blocks stay below."""
    blocks = waves[:, : waves.shape[1] // BLOCK_SAMPLES * BLOCK_SAMPLES].reshape(
        len(waves), -1, BLOCK_SAMPLES
    )
    return np.sqrt(np.sort((blocks**2).mean(axis=2))[:, blocks.shape[1] // 4]) + TINY


def _mean(windows: Floats, is_counted: Booleans) -> Floats:
    return (is_counted[:, None] @ windows)[:, 0] / np.maximum(is_counted.sum(axis=1, keepdims=True), 1)


def _size(complexes: Floats) -> Floats:
    """The root mean square of the middle half."""
    quarter = complexes.shape[-1] // 4
    return np.sqrt((complexes[..., quarter:-quarter] ** 2).mean(axis=-1))


def _sides(outlines: Floats) -> _Sides:
    margin = round((SURROUNDINGS_S - SLOPES_S) * RATE_HZ)
    slopes = (outlines[..., margin + 2 : -margin] - outlines[..., margin : -margin - 2]) * RATE_HZ / 2
    sides_s = np.ptp(outlines, axis=-1) / np.maximum([slopes.max(axis=-1), -slopes.min(axis=-1)], 1e-20)
    return _Sides(sides_s.min(axis=0), sides_s.max(axis=0))


def _around(rows: Floats, peaks: Integers, reach_s: float) -> Floats:
    reach = round(reach_s * RATE_HZ)
    columns = np.minimum(np.maximum(peaks[:, :, None] + np.arange(-reach, reach + 1), 0), rows.shape[1] - 1)
    return rows.take(columns + rows.shape[1] * np.arange(len(rows))[:, None, None])


def _is_tachycardia_or_fibrillation(traces: Floats, bands: Floats, has_waves: Booleans) -> Booleans:
    is_asked = np.ones((len(traces), traces.shape[1] // BLOCK_SAMPLES), bool)
    match, cycle_s = cycles_by_block(traces, is_asked)
    low, high = bands.std(axis=2).T
    shortest_s = np.where(high > SHARP_TONE * low, 0, TACHYCARDIA_CYCLE_S[0])[:, None]  # a mouse is sharp
    is_cycle = (match > REPEATING_MATCH) & (cycle_s > shortest_s) & (cycle_s < TACHYCARDIA_CYCLE_S[1])

    hertz = rfftfreq(traces.shape[1], 1 / RATE_HZ)
    power = np.abs(rfft((traces - traces.mean(axis=1, keepdims=True)) * np.hanning(traces.shape[1]))) ** 2
    has_pulse = cycles_by_block(traces, is_asked, SLOWNESS).match.mean(axis=1) > REPEATING_MATCH
    lowest_hz = np.where(has_pulse | has_waves, FIBRILLATION_HZ[0], SLOWEST_CHAOS_HZ)[:, None]
    in_band = (power * ((hertz > lowest_hz) & (hertz < FIBRILLATION_HZ[1]))).sum(axis=1)
    is_coarse = (
        np.sqrt(8) * without_baseline(traces).std(axis=1) > SMALLEST_FIBRILLATION_MV
    )  # as a sine, from top to bottom
    return (is_cycle.mean(axis=1) >= 1 / 3) | is_coarse & (
        in_band > FIBRILLATION_SHARE * (power @ (hertz > DRIFT_HZ))
    )
