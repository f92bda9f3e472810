"""Each beat's waveform on one time grid, whatever the sampling rate, and how far to believe each lead."""

import numpy as np
import pandas as pd
from numba import njit
from scipy.ndimage import median_filter

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.bandpass import bandpass, pieces_around

STEP_S = 0.008
BAND_HZ = (0.7, 30.0)  # without wander and mains hum, and the same from 100 Hz up
FILTER_ORDER = 3
TIMES_S = np.arange(-50, 50) * STEP_S  # from the fiducial point
LEAST_WORKING_RATE_HZ = 120.0
CLEAN_NOISE = 0.03  # of a lead's QRS amplitude: leads cleaner than this count alike
FAINT = 0.12  # of a lead's QRS amplitude
LIKE_WITHIN_BEATS, CONSTANCY_BEATS = 3, 9
HALF_CONSTANT = 0.25  # unlikeness
LOST_CREDIT = 1e-4  # of a lead that is mostly noisy, beside a better one
TINY = 1e-20  # keeps a flat lead from dividing by zero


def between(start_s: float, stop_s: float) -> slice:
    """A part of the waveform, by its times from the fiducial point."""
    return slice(round((start_s - TIMES_S[0]) / STEP_S), round((stop_s - TIMES_S[0]) / STEP_S))


QRS = between(-0.088, 0.112)
WIDE_QRS = between(-0.12, 0.144)
ST_T = between(0.112, 0.36)


def cut_waveforms(recording: Recording, samples: Integers) -> Floats:
    """(beats, leads, TIMES_S), band-passed."""
    waves = np.empty((len(samples), recording.signal.shape[1], len(TIMES_S)), np.float32)
    factor = max(int(recording.fs / LEAST_WORKING_RATE_HZ), 1)
    rate = recording.fs / factor
    for beats, start, piece in pieces_around(recording, samples):
        reduced = _block_means(np.require(piece, requirements=["C", "W"]), factor)
        signal = np.ascontiguousarray(bandpass(reduced, rate, BAND_HZ, FILTER_ORDER).T, np.float32)
        centres = (samples[beats] - start - (factor - 1) / 2) / factor
        _interpolate(signal, centres, TIMES_S * rate, waves[beats])
    for beat in {0, len(samples) - 1}:
        times_s = samples[beat] / recording.fs + TIMES_S
        is_outside = (times_s < 0) | (times_s >= recording.duration_s)
        if is_outside[QRS].any():  # a complex that the record cuts short must not look like another shape
            waves[beat][:, is_outside] = np.median(waves[:, :, is_outside], axis=0)
    return waves


def shifted(waves: Floats, lags: Floats) -> Floats:
    """Each waveform read `lags` steps later, which may be a fraction."""
    moved = np.empty_like(waves)
    _shift(waves, lags.astype(np.float64), moved)
    return moved


def widths(waves: Floats, weights: Floats) -> Floats:
    """How slow each complex is: its amplitude over its slope. Unlike a duration, it needs no onset or end."""
    complexes = waves[:, :, WIDE_QRS]
    size = (complexes.var(axis=2) * weights).sum(axis=1)
    slope = (np.square(np.diff(complexes)).mean(axis=2) * weights).sum(axis=1)
    return np.sqrt((size + TINY) / (slope + TINY))


def slopes(wave: Floats, weights: Floats) -> Floats:
    """The size of one waveform's slope over all leads, as a share of the steepest in its QRS complex."""
    size = np.sqrt(weights @ np.gradient(wave, axis=1) ** 2)
    return size / (size[QRS].max() + TINY)


def touched_by(
    kinds: tuple[str, ...], recording: Recording, spans: pd.DataFrame, samples: Integers
) -> Booleans:
    """(beats, leads): where a span of one of these kinds touches the QRS complex."""
    is_touched = np.zeros((len(samples), len(recording.leads)), bool)
    reach = round(-TIMES_S[QRS.start] * recording.fs)
    columns = (spans[name].to_numpy() for name in ("lead", "kind", "start_sample", "end_sample"))
    for lead, kind, start, end in zip(*columns, strict=True):
        if kind in kinds:
            first, last = np.searchsorted(samples, [start - reach, end + reach])
            is_touched[first:last, recording.leads.index(lead)] = True
    return is_touched


def lead_weights(waves: Floats, readable: Booleans, is_clean: Booleans) -> Floats:
    """(beats, leads): the inverse of each lead's noise power around each beat."""
    heights = np.ptp(waves[:, :, QRS], axis=2)
    amplitude = np.median(heights, axis=0)
    # A saturated amplifier or a loose electrode is quiet, and would pass for the cleanest lead.
    is_faint = heights < FAINT * amplitude
    is_faint &= np.roll(is_faint, 1, axis=0) | np.roll(is_faint, -1, axis=0)  # one ectopic beat may be faint
    readable = readable & ~(is_faint & (readable & ~is_faint).any(axis=1, keepdims=True))
    bends = np.abs(waves[:, :, 4::2] - 2 * waves[:, :, 2:-2:2] + waves[:, :, :-4:2])
    noise = np.sort(bends, axis=2)[:, :, bends.shape[2] // 2]  # the median ignores the QRS complex
    power = noise**2 + (CLEAN_NOISE * (amplitude + amplitude.max() / 10)) ** 2
    weights = np.divide(readable, power, out=np.zeros_like(power), where=power > TINY)
    # A fast run can make a small lead seem noisy for a while, just when its P waves are needed.
    is_lost = ~is_clean & (is_clean.sum(axis=0) < readable.sum(axis=0) / 2)
    credit = readable * _constancy(waves) * np.where(is_lost, LOST_CREDIT, 1).astype(np.float32)
    return weights * credit / (credit.max(axis=1, keepdims=True) + TINY)


def _constancy(waves: Floats) -> Floats:
    """(beats, leads): 1 for a lead whose complexes repeat, and near 0 for one that shows no heart.

    Motion is smooth, and so passes for clean signal. But a complex has its like nearby, even in trigeminy.
    """
    complexes = waves[:, :, QRS] - waves[:, :, QRS].mean(axis=2, keepdims=True)
    energies = np.einsum("bls,bls->bl", complexes, complexes) + TINY
    unlikeness = np.ones_like(energies)
    for apart in range(1, LIKE_WITHIN_BEATS + 1):
        shared = np.einsum("bls,bls->bl", complexes[apart:], complexes[:-apart])
        of_pair = 1 - 2 * shared / (energies[apart:] + energies[:-apart])
        for side in (unlikeness[apart:], unlikeness[:-apart]):
            np.minimum(side, of_pair, out=side)
    usual = median_filter(unlikeness, (CONSTANCY_BEATS, 1), mode="mirror")
    return 1 / (1 + (usual / HALF_CONSTANT) ** 4)


@njit(cache=True, nogil=True)
def _block_means(piece: Floats, factor: int) -> Floats:
    means = np.empty(((len(piece) + factor - 1) // factor, piece.shape[1]), np.float64)
    for block in range(len(means)):
        start, stop = block * factor, min((block + 1) * factor, len(piece))
        for lead in range(piece.shape[1]):
            total = 0.0
            for sample in range(start, stop):
                total += piece[sample, lead]
            means[block, lead] = total / (stop - start)
    return means


@njit(cache=True, nogil=True, inline="always")
def _cubic(values: Floats, position: float) -> float:
    last = len(values) - 1
    position = min(max(position, 0.0), last)
    i = int(position)
    t = position - i
    a, b, c, d = values[max(i - 1, 0)], values[i], values[min(i + 1, last)], values[min(i + 2, last)]
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


@njit(cache=True, nogil=True)
def _interpolate(signal: Floats, centres: Floats, offsets: Floats, waves: Floats) -> None:
    for beat in range(len(centres)):
        for lead in range(len(signal)):
            values = signal[lead]
            for step in range(len(offsets)):
                waves[beat, lead, step] = _cubic(values, centres[beat] + offsets[step])


@njit(cache=True, nogil=True, fastmath=True)
def _shift(waves: Floats, lags: Floats, moved: Floats) -> None:
    """`_cubic`, with its four weights worked out once for each beat."""
    n_steps = waves.shape[2]
    padded = np.empty(n_steps + 3, waves.dtype)
    for beat in range(len(waves)):
        whole = int(np.floor(lags[beat]))
        t = lags[beat] - whole
        a, b = np.float32(t * (t * (2 - t) - 1) / 2), np.float32(1 + t * t * (3 * t - 5) / 2)
        c, d = np.float32(t * (1 + t * (4 - 3 * t)) / 2), np.float32(t * t * (t - 1) / 2)
        for lead in range(waves.shape[1]):
            for step in range(n_steps + 3):
                padded[step] = waves[beat, lead, min(max(step + whole - 1, 0), n_steps - 1)]
            for step in range(n_steps):
                moved[beat, lead, step] = (
                    a * padded[step] + b * padded[step + 1] + c * padded[step + 2] + d * padded[step + 3]
                )
