"""Each lead's median of beats that are aligned to a fraction of a sample.

The median is a broad one: at each instant, the mean of the middle half of the beats. It drops odd beats as
the middle value does, but that jumps from one beat to another along the complex, and so adds ripples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.noise import noise_beside, noise_between
from ecgflow.stages.fragmentation.sampling import BAND_HZ, MAX_SHIFT_MS, cut_out
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms, above_pq_level, columns_for

MIDDLE_SD_PER_MEAN_SD = 1.1
SLOPE_MS = 4  # beats are aligned by their slopes over this time
NOISE_AGAINST_ALIGNMENT_MV = 0.02  # a lead with more has less say in it
SHARP_BAND_HZ = 450.0  # kept beyond the common band, in a recording that has it
SHARP_MS = 7  # around each large value, so that a notch is kept whole
SHARP_MV = 0.01  # plain complexes have less than this above the common band
SHARP_PER_NOISE = 3.0


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """An entry per lead, but for the last two, which have one per beat."""

    waveforms: Waveforms
    n_beats: Integers
    noise_mv: Floats
    beat_noise_mv: Floats  # of a usual single beat
    onsets: Floats  # as aligned, in samples
    distances_mv: Floats  # from the median, over all leads; infinite for a beat that some lead lacks


def median_beat(recording: Recording, complexes: Complexes) -> MedianBeat:
    """Of at least one complex. All leads share one alignment and one pair of bounds."""
    qrs_ms = _middle(complexes.qrs_ms[:, None, None], np.ones((len(complexes), 1), bool)).item()
    cutouts = cut_out(recording, complexes, columns_for(qrs_ms))
    is_usable, length = cutouts.is_usable, round(qrs_ms)
    shifts_ms = _shifts_ms(cutouts.on_grid(), is_usable)
    beats = cutouts.on_grid(shifts_ms)
    median = above_pq_level(_middle(beats, is_usable))

    n_beats = is_usable.sum(axis=0)
    is_usable_pair = is_usable & np.roll(is_usable, 1, axis=0)
    beat_noise_mv = _middle(noise_between(beats)[..., None], is_usable_pair)[:, 0]
    by_chance_mv = beat_noise_mv * MIDDLE_SD_PER_MEAN_SD / np.sqrt(np.maximum(n_beats, 1))
    # Interference that keeps step with the beats is in all of them, and shows only in the median itself.
    # That measure is rough, so it counts only for what chance leaves unexplained.
    noise_mv = np.maximum(by_chance_mv, noise_beside(median, length) - by_chance_mv)

    distances_mv = np.abs(beats - median)[..., MARGIN_MS:-MARGIN_MS].mean(axis=(1, 2))
    if recording.fs > 2 * BAND_HZ:
        sharp = above_pq_level(_middle(cutouts.on_grid(shifts_ms, SHARP_BAND_HZ), is_usable))
        median += _where_marked(sharp - median, noise_mv)
    n_leads = is_usable.sum(axis=1)
    return MedianBeat(
        Waveforms.of_beats(median[None], np.array([qrs_ms]), complexes.origin[:1]),
        n_beats,
        noise_mv,
        beat_noise_mv,
        complexes.onset + shifts_ms * recording.fs / 1000,
        np.where(n_leads == n_leads.max(), distances_mv, np.inf),
    )


def _where_marked(detail: Floats, noise_mv: Floats) -> Floats:
    """What lies above the common band, faded in where it is large.

    Without it, a notch of 4 ms loses half its depth. All of it would add noise, and set rates apart.
    """
    least_mv = np.maximum(SHARP_MV, SHARP_PER_NOISE * noise_mv)[:, None]
    return detail * np.clip(maximum_filter1d(np.abs(detail), SHARP_MS) / least_mv - 1, 0, 1)


def _shifts_ms(beats: Floats, is_usable: Booleans) -> Floats:
    """How much later than its marked onset each beat best matches the others."""
    template = _middle(beats, is_usable)
    # Not from the differences between beats, which are not aligned yet.
    beside_mv = noise_beside(beats.reshape(-1, beats.shape[-1]), beats.shape[-1] - 2 * MARGIN_MS - 1)
    noise_mv = _middle(beside_mv.reshape(*is_usable.shape, 1), is_usable)[:, 0]
    weights = 1 / (1 + (noise_mv / NOISE_AGAINST_ALIGNMENT_MV) ** 2)
    # The product of two slopes is that of one waveform with the other's curvature, so the beats stay as is.
    slopes = uniform_filter1d(np.gradient(template, axis=-1), SLOPE_MS + 1)
    slopes[:, :MARGIN_MS] = slopes[:, -MARGIN_MS:] = 0
    pattern = -uniform_filter1d(np.gradient(slopes, axis=-1), SLOPE_MS + 1) * weights[:, None]
    padded = np.pad(pattern.astype(np.float32), ((0, 0), (MAX_SHIFT_MS, MAX_SHIFT_MS)))
    delayed = sliding_window_view(padded, beats.shape[-1], axis=-1)[:, ::-1]
    match = np.tensordot(beats, delayed, axes=([1, 2], [0, 2]))

    best = match[:, 1:-1].argmax(axis=1)
    left, top, right = np.take_along_axis(match, best[:, None] + np.arange(3), axis=1).T
    bend = 2 * top - left - right
    fraction = np.divide(right - left, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
    shifts_ms = best + 1 - MAX_SHIFT_MS + np.clip(fraction, -1, 1)
    return np.where(is_usable.any(axis=1), shifts_ms, 0.0)


def _middle(values: Floats, is_usable: Booleans) -> Floats:
    """(leads, time): the mean of the middle half of each lead's usable beats; zero for a lead with none."""
    ordered = np.where(is_usable[..., None], values, np.inf).transpose(1, 2, 0).copy()
    ordered.sort()
    counts, ranks = is_usable.sum(axis=0)[:, None, None], np.arange(len(values))
    quarters = (counts + 1) // 4
    is_middle = (ranks >= quarters) & (ranks < counts - quarters)
    return ordered.sum(axis=-1, where=is_middle) / np.maximum(is_middle.sum(axis=-1), 1).astype(values.dtype)
