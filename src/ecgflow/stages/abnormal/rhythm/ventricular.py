"""Ventricular fibrillation and sustained tachycardia, which need no normal beat to be compared with."""

import numpy as np

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.measures import Measures
from ecgflow.stages.abnormal.rhythm.smoothing import best_stretches, window_means
from ecgflow.stages.quality.runs import NO_RUNS, runs_of

ACTIVITY, BAND_SHARE = 0.73, 0.78
LEAST_AMPLITUDE_MV = 0.04
FEWEST_CLEAR_S = 3
STILL_ACTIVE = 0.68
WEAK, UNCLEAR, ORGANISED = 0.1, -0.1, -1.0
CHANGE_COST = 1.0

SLOWEST_BPM, FASTEST_BPM = 120, 200
SAME_COMPLEX = 0.8
STEADY_CHANGE = 0.15
MOST_HARMONIC, HIGHEST_FREQUENCY_HZ = 2.2, 6.0
TACHYCARDIA_CHANGE_COST = 4.0


def in_sustained_tachycardia(beats: Beats, measures: Measures, fs: float) -> Booleans:
    """By beat."""
    seconds, rr_s = (beats.samples / fs).astype(np.int64), beats.rr_s
    frequency_hz = measures.frequency_hz[seconds]
    is_fast = (rr_s <= 60 / SLOWEST_BPM) & (rr_s >= 60 / FASTEST_BPM)
    is_wide = (frequency_hz * rr_s < MOST_HARMONIC) & (frequency_hz < HIGHEST_FREQUENCY_HZ)
    is_steady = np.abs(np.diff(np.log(rr_s), prepend=np.nan)) < STEADY_CHANGE
    is_like = is_fast & is_wide & is_steady & (measures.repetition > SAME_COMPLEX) & ~beats.is_paced
    evidence = np.where(is_like, 1.0, np.where(rr_s > 0.6, -TACHYCARDIA_CHANGE_COST, -1.0))
    found = best_stretches(evidence, TACHYCARDIA_CHANGE_COST)
    for start, end in runs_of(found):
        found[start:end] = is_like[start:end].sum() >= 2 * TACHYCARDIA_CHANGE_COST
    found[:-1] |= found[1:] & (measures.repetition[1:] > SAME_COMPLEX)
    found[:-1] |= found[1:] & (measures.repetition[1:] > SAME_COMPLEX)
    return found & beats.is_trusted


def find_fibrillation(recording: Recording, beats: Beats, measures: Measures) -> Integers:
    """The runs of samples."""
    is_clear = (measures.activity > ACTIVITY) & (measures.band_share > BAND_SHARE)
    is_clear &= measures.amplitude_mv > LEAST_AMPLITUDE_MV
    if np.count_nonzero(is_clear) < FEWEST_CLEAR_S:
        return NO_RUNS
    is_beat = np.isfinite(beats.rr_ms) & (beats.is_conducted | beats.is_paced)
    seconds = (beats.samples[is_beat] / recording.fs).astype(np.int64)
    covered = window_means(np.bincount(seconds, beats.rr_s[is_beat], len(is_clear)), 3)
    evidence = np.select(
        [is_clear, covered > 0.7, measures.activity > STILL_ACTIVE], [1.0, ORGANISED, WEAK], UNCLEAR
    )
    runs = runs_of(best_stretches(evidence, CHANGE_COST))
    clear_before = np.append(0, np.cumsum(is_clear))
    runs = runs[clear_before[runs[:, 1]] - clear_before[runs[:, 0]] >= FEWEST_CLEAR_S]
    return np.minimum(np.ceil(runs * recording.fs).astype(np.int64), recording.n_samples)
