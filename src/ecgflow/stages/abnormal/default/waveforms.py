"""Each beat's waveform on one time grid, whatever the sampling rate, and how far to believe each lead."""

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import pieces_around
from ecgflow.dsp.filters import butterworth
from ecgflow.dsp.gaps import bridged
from ecgflow.dsp.noise import roughness
from ecgflow.dsp.ranks import median_of_beats
from ecgflow.dsp.resampling import lowpass_kernels, resample, windows_at
from ecgflow.stages.quality.spans import DEAD, POOR, are_clear, runs_by_lead

# The band leaves out wander and mains hum, and is the same from 100 Hz up. The grid is fine enough for it.
BAND_HZ = (0.7, 30.0)
FILTER_ORDER = 3
STEP_S = 0.008
ANTI_ALIAS_HZ, ANTI_ALIAS_REACH_S = 55.0, 0.016
TIMES_S = np.arange(-50, 50) * STEP_S  # from the fiducial point: from before the P wave to the T wave's end
TINY = 1e-20  # keeps a flat lead from dividing by zero

# Chosen on MIT-BIH's DS1 and the noise-stress records.
CLEAN_NOISE_SHARE = 0.018  # of a lead's QRS amplitude: leads cleaner than this count alike
FAINT_SHARE = 0.12  # of a lead's QRS amplitude
LIKE_WITHIN_BEATS, CONSTANCY_BEATS = 3, 9
HALF_CONSTANT_DISTANCE = 0.25
LOST_LEAD_SHARE = 1e-4  # of its weight is left to a lead that is mostly noisy, beside a better one


def between(start_s: float, stop_s: float) -> slice:
    """A part of the waveform, by its times from the fiducial point."""
    return slice(round((start_s - TIMES_S[0]) / STEP_S), round((stop_s - TIMES_S[0]) / STEP_S))


# A ventricular complex lasts up to about 200 ms.
QRS = between(-0.088, 0.112)
WIDE_QRS = between(-0.12, 0.144)
QRS_AND_ST = between(-0.12, 0.2)


def cut_waveforms(recording: Recording, samples: Integers) -> Floats:
    """(beats, leads, TIMES_S), band-passed."""
    fs = recording.fs
    waves = np.empty((len(samples), recording.signal.shape[1], len(TIMES_S)), np.float32)
    kernels = lowpass_kernels(fs, ANTI_ALIAS_HZ, ANTI_ALIAS_REACH_S)
    for beats, start, piece in pieces_around(recording, samples):
        on_grid = resample(bridged(piece.T, fs), fs, 1 / STEP_S, kernels)
        filtered = butterworth(on_grid, 1 / STEP_S, BAND_HZ, FILTER_ORDER)
        starts = ((samples[beats] - start) / fs + TIMES_S[0]) / STEP_S
        waves[beats] = windows_at(filtered, starts, len(TIMES_S))
    for beat in {0, len(samples) - 1}:
        times_s = samples[beat] / fs + TIMES_S
        is_outside = (times_s < 0) | (times_s >= recording.duration_s)
        if is_outside[QRS].any():  # a complex that the record cuts short must not look like another shape
            waves[beat][:, is_outside] = median_of_beats(waves[:, :, is_outside])
    return waves


def shifted(waves: Floats, lags: Floats) -> Floats:
    """Each waveform read `lags` steps later, which may be a fraction."""
    return windows_at(waves, lags, waves.shape[2])


def slopes_of(waves: Floats) -> Floats:
    """The central difference along the last axis; 0 at both ends."""
    slopes = np.zeros_like(waves)
    np.subtract(waves[..., 2:], waves[..., :-2], out=slopes[..., 1:-1])
    return slopes


def powers(waves: Floats, weights: Floats, part: slice) -> Floats:
    """The variance of a part of each waveform, summed over its weighted leads."""
    values = waves[..., part]
    count = values.shape[-1]
    squares = np.einsum("...s,...s->...", values, values) - np.einsum("...s->...", values) ** 2 / count
    return np.einsum("...l,...l->...", np.abs(squares), weights) / count + TINY


def widths(waves: Floats, weights: Floats) -> Floats:
    """How slow each complex is: its amplitude over its slope. Unlike a duration, it needs no onset or end."""
    complexes = waves[:, :, WIDE_QRS]
    slope = (np.square(np.diff(complexes)).mean(axis=2) * weights).sum(axis=1)
    return np.sqrt(powers(waves, weights, WIDE_QRS) / (slope + TINY))


def steepness(wave: Floats, weights: Floats) -> Floats:
    """The size of one waveform's slope over all leads, as a share of the steepest in its QRS complex."""
    size = np.sqrt(weights @ slopes_of(wave) ** 2)
    return size / (size[QRS].max() + TINY)


def live_and_clean_leads(
    recording: Recording, spans: pd.DataFrame, samples: Integers
) -> tuple[Booleans, Booleans]:
    """(beats, leads) each: where no gap or flat span touches the QRS complex, and where no noisy one does."""
    reach = round(-TIMES_S[QRS.start] * recording.fs)
    is_live, is_clean = (
        are_clear(runs_by_lead(spans, recording.leads, kinds), samples - reach, samples + reach)
        for kinds in (DEAD, POOR)
    )
    return is_live, is_clean


def lead_weights(waves: Floats, readable: Booleans, is_clean: Booleans) -> Floats:
    """(beats, leads): the inverse of each lead's noise power around each beat."""
    heights = np.ptp(waves[:, :, QRS], axis=2)
    amplitude = np.sort(heights, axis=0)[len(heights) // 2]
    # A saturated amplifier or a loose electrode is quiet, and would pass for the cleanest lead.
    is_faint = heights < FAINT_SHARE * amplitude
    if is_faint.any():
        is_faint &= np.roll(is_faint, 1, axis=0) | np.roll(is_faint, -1, axis=0)  # one ectopic beat may be
        readable = readable & ~(is_faint & (readable & ~is_faint).any(axis=1, keepdims=True))
    power = roughness(waves[:, :, ::2]) ** 2 + (CLEAN_NOISE_SHARE * (amplitude + amplitude.max() / 10)) ** 2
    weights = np.divide(readable, power, out=np.zeros_like(power), where=power > TINY)
    if waves.shape[1] == 1:
        return weights
    # A fast run can make a small lead seem noisy for a while, just when its P waves are needed.
    is_lost = ~is_clean & (is_clean.sum(axis=0) < readable.sum(axis=0) / 2)
    credit = readable * _constancy(waves) * np.where(is_lost, LOST_LEAD_SHARE, 1).astype(np.float32)
    return np.ascontiguousarray(weights * credit / (credit.max(axis=1, keepdims=True) + TINY))


def _constancy(waves: Floats) -> Floats:
    """(beats, leads): 1 for a lead whose complexes repeat, and near 0 for one that shows no heart.

    Motion is smooth, and so passes for clean signal. But a complex has its like nearby, even in trigeminy.
    """
    complexes = np.diff(waves[:, :, QRS_AND_ST])
    energies = np.einsum("bls,bls->bl", complexes, complexes) + TINY
    distance = np.ones_like(energies)
    for apart in range(1, LIKE_WITHIN_BEATS + 1):
        shared = np.einsum("bls,bls->bl", complexes[apart:], complexes[:-apart])
        of_pair = 1 - 2 * shared / (energies[apart:] + energies[:-apart])
        for side in (distance[apart:], distance[:-apart]):
            np.minimum(side, of_pair, out=side)
    around = np.abs(np.arange(len(waves))[:, None] + np.arange(CONSTANCY_BEATS) - CONSTANCY_BEATS // 2)
    mirrored = np.minimum(around, 2 * len(waves) - 2 - around)
    usual = np.sort(distance.T.take(mirrored, axis=1, mode="clip"))[:, :, CONSTANCY_BEATS // 2].T
    return 1 / (1 + (usual / HALF_CONSTANT_DISTANCE) ** 4)
