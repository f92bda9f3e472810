"""The score of `default`, 0 to 1, from the evidence of notches and spikes."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.fragmentation.default import notches
from ecgflow.stages.fragmentation.default.peaks import Outlines, Peaks, find_peaks
from ecgflow.stages.fragmentation.default.spikes import Trains, find_trains
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat
from ecgflow.stages.fragmentation.morphology import WIDE_MS
from ecgflow.stages.fragmentation.waveforms import Waveforms

# These face the base of the heart, which is activated last, so a plain second R wave is normal in them
# or is a right bundle-branch pattern. Das excludes both.
LEADS_WITH_USUAL_SECOND_R = ("aVR", "V1", "V2")

# A lead at right angles to the heart's axis is small, and turns whenever the axis does. Under these
# sizes no evidence is enough. Chosen on ecg-arrhythmia's choosing half.
TINY_FOR_NOTCHES_MV = 0.32
TINY_FOR_SPIKES_MV = 0.2
TINY_POWER = 4
ONE_WAVE_GAIN = 1.3  # a complex that keeps to one side of the PQ level is that much less polyphasic
# A median of few beats holds bursts and breathing that its noise does not show. That counts double at
# this many beats, and a tenth more at nine. Chosen for stable halves of 10 s records.
DOUBTFUL_BEATS = 2.8


@dataclass(frozen=True, eq=False)
class Grades:
    """The score of each waveform, and what it was made from."""

    score: Floats
    is_tiny: Booleans
    outlines: Outlines
    peaks: Peaks
    notches: notches.NotchEvidence
    trains: Trains


def grade(
    waveforms: Waveforms,
    noise_mv: Floats,
    leads: list[str],
    floor_mv: float,
    median: MedianBeat | None = None,
) -> Grades:
    """Of all leads of one or more beats. Evidence that is just enough scores 0.5.

    If the first beat is a `median`, its deflections count as far as its single beats repeat them.
    """
    kinds = np.array([[name == "aVR", name in LEADS_WITH_USUAL_SECOND_R] for name in leads])
    is_avr, faces_base = kinds[np.arange(len(noise_mv)) % len(leads)].T
    if median is not None:
        noise_mv = noise_mv.copy()
        noise_mv[: len(leads)] *= 1 + (DOUBTFUL_BEATS / np.maximum(median.n_beats, 1)) ** 2
    least_mv = np.maximum(notches.LEAST_FLOORS * floor_mv, notches.DEPTH_PER_NOISE[0] * noise_mv)
    peaks, outlines = find_peaks(waveforms, least_mv)
    strength = notches.strengths(peaks, noise_mv, is_avr, floor_mv, median)
    turned = notches.weigh_notches(peaks, strength, waveforms, outlines, faces_base, floor_mv)
    trains = find_trains(waveforms, noise_mv, floor_mv, median)
    main_mv = np.abs(waveforms.values[np.arange(len(noise_mv)), outlines.main_column])
    size_mv = np.maximum(outlines.size_mv, ONE_WAVE_GAIN * main_mv)
    of_notches = np.minimum(turned.counted, (size_mv / TINY_FOR_NOTCHES_MV) ** TINY_POWER)
    of_spikes = np.minimum(trains.evidence, (size_mv / TINY_FOR_SPIKES_MV) ** TINY_POWER)
    # A strong notch is a spike too, and must not count twice. In a wide complex none counts as strong.
    is_wide = waveforms.qrs_ms >= WIDE_MS
    power = np.where(is_wide, of_notches**2 + of_spikes**2, np.maximum(of_notches, of_spikes) ** 2)
    return Grades(power / (1 + power), size_mv < TINY_FOR_NOTCHES_MV, outlines, peaks, turned, trains)
