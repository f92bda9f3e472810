"""Each lead's median of beats that are aligned to a fraction of a sample, and the noise that is left in it.

The median is a broad one: at each instant, the mean of the middle half of the beats.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.average import AVERAGE_SD_PER_MEAN_SD, aligned_average, average_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import BAND_HZ, MAX_SHIFT_MS, Cutouts
from ecgflow.stages.fragmentation.median_beat.noise import noise_beside, noise_between
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms, above_pq_level, columns_for

# Chosen on PTB:
SHARP_BAND_HZ = 450.0  # kept beyond the common band, in a recording that has it
SHARP_MS = 7  # around each large value, so that a notch is kept whole
SHARP_MV = 0.01  # plain complexes have less than this above the common band
SHARP_PER_NOISE = 3.0


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """The median of each lead, with the beats behind it."""

    waveforms: Waveforms
    noise_mv: Floats
    beat_noise_mv: Floats  # of a usual single beat
    beats: Floats  # (beats, leads, ms), aligned, in the widest band
    is_usable: Booleans  # (beats, leads)
    onsets: Floats  # as aligned, in samples

    @property
    def n_beats(self) -> Integers:
        """The beats in each lead's median."""
        return self.is_usable.sum(axis=0)

    def most_typical(self) -> int:
        """The beat that is nearest to the median over all leads, among those with the most usable leads."""
        distances_mv = np.abs(self.beats - self.waveforms.values)[..., MARGIN_MS:-MARGIN_MS].mean(axis=(1, 2))
        n_leads = self.is_usable.sum(axis=1)
        return int(np.where(n_leads == n_leads.max(), distances_mv, np.inf).argmin())


def median_beat(cutouts: Cutouts) -> MedianBeat:
    """Of at least one complex. All leads share one alignment and one pair of bounds."""
    complexes, is_usable = cutouts.complexes, cutouts.is_usable
    qrs_ms = average_beat(complexes.qrs_ms[:, None, None])[0]
    n_columns = columns_for(qrs_ms)
    read, part = partial(cutouts.on_grid, n_columns), slice(MARGIN_MS, n_columns - MARGIN_MS)
    aligned = aligned_average(read, len(complexes), part, MAX_SHIFT_MS, is_usable)
    waveforms = Waveforms.of_beats(above_pq_level(aligned.wave)[None], qrs_ms, complexes.origin[:1])
    median = waveforms.values

    by_chance_mv = noise_between(aligned.beats, median, is_usable)
    beat_noise_mv = by_chance_mv * np.sqrt(is_usable.sum(axis=0)) / AVERAGE_SD_PER_MEAN_SD
    # Interference that keeps step with the beats is in all of them, and shows only in the median itself.
    # That measure is rough, so it counts only for what chance leaves unexplained.
    noise_mv = np.maximum(by_chance_mv, noise_beside(median, waveforms.lengths) - by_chance_mv)

    beats = aligned.beats
    if cutouts.fs > 2 * BAND_HZ:
        beats = read(aligned.lags, SHARP_BAND_HZ)
        sharp = above_pq_level(average_beat(beats, is_usable))
        median += _where_marked(sharp - median, noise_mv)
    onsets = complexes.onset + aligned.lags * cutouts.fs / 1000
    return MedianBeat(waveforms, noise_mv, beat_noise_mv, beats, is_usable, onsets)


def _where_marked(detail: Floats, noise_mv: Floats) -> Floats:
    """What lies above the common band, faded in where it is large.

    Without it, a notch of 4 ms loses half its depth. All of it would add noise, and set rates apart.
    """
    least_mv = np.maximum(SHARP_MV, SHARP_PER_NOISE * noise_mv)[:, None]
    return detail * np.clip(maximum_filter1d(np.abs(detail), SHARP_MS) / least_mv - 1, 0, 1)
