"""Ventricular fibrillation and sustained tachycardia, which need no normal beat to be compared with."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.measures import Measures
from ecgflow.stages.abnormal.rhythm.patterns import TACHYCARDIA_RR_S
from ecgflow.stages.abnormal.rhythm.smoothing import best_stretches, window_means
from ecgflow.stages.quality.runs import NO_RUNS, contains, lasting, runs_of, without

# All were chosen on the tuning halves of vfdb and cudb, against nstdb's electrode motion and the fast
# conducted rhythms of svdb, ecg-arrhythmia and challenge-2017.
SAME_COMPLEX = 0.75  # repetition

SLOWEST_BPM, FASTEST_BPM = 120, 250  # a slower run is found from its labels alone
STEADY_CHANGE = 0.15  # from one interval to the next
# The RMS frequency over the beats' own: 1 for a sine wave, and 3 or more for narrow complexes.
MOST_HARMONIC = 2.2
WIDE_BELOW_HZ = (4.9, 7.0)  # the limits of that frequency, however slow or fast the rate
# Flutter is a fast sine wave, in which no complex can be told from its T wave.
FLUTTER_HARMONIC, SLOWEST_FLUTTER_BPM = 1.4, 180
FEWEST_BEATS = 8

CLEAR_ACTIVITY, CLEAR_BAND_SHARE = 0.72, 0.78
LEAST_AMPLITUDE_MV = 0.035  # RMS: smaller waves may be the atria's, in a standstill
FEWEST_CLEAR_S = 3  # in a row
# Noise may fill the band too, but only a heart keeps coming back to one frequency.
PURE_PEAK_SHARE, PURE_FREQUENCY_HZ = (0.8, 0.6), (4.0, 4.8)  # the slower the waves, the more like motion
LEAST_CLEAR_SHARE = 0.08  # of an episode's seconds
LEAST_PURE_SHARE = 0.1  # of the clear seconds
STILL_ACTIVE, ACTIVE_BELOW_HZ, ACTIVE_REACH_S = 0.68, 9.0, 30  # the reach is from a clear second
SHORTEST_ORGANISED_RR_S = 0.38
ORGANISED_SHARE, ORGANISED_WINDOW_S = 0.3, 3
LONGEST_RESPITE_S = 15
# The evidence of one second, where a clear one gives 1.
ORGANISED, ACTIVE, UNREADABLE = -1.0, 0.02, -0.025
CHANGE_COST = 1.0


def in_sustained_tachycardia(beats: Beats, measures: Measures, fs: float) -> Booleans:
    """The beats of fast, steady runs of one wide complex."""
    seconds = (beats.samples / fs).astype(np.int64)
    rr_s, frequency_hz = beats.rr_s, measures.frequency_hz[seconds]
    rate_bpm, harmonic = 60 / rr_s, frequency_hz * rr_s
    is_wide = (frequency_hz < (MOST_HARMONIC / rr_s).clip(*WIDE_BELOW_HZ)) | (beats.labels == "V")
    is_like = is_wide & (rate_bpm >= SLOWEST_BPM) & (rate_bpm <= FASTEST_BPM) & ~beats.is_paced
    if np.count_nonzero(is_like) < FEWEST_BEATS:
        return np.zeros(len(beats), bool)
    is_repeated = measures.repetition > SAME_COMPLEX
    is_like &= is_repeated & (np.abs(np.diff(np.log(rr_s), prepend=np.nan)) < STEADY_CHANGE)
    is_like &= ~(
        (harmonic < FLUTTER_HARMONIC) & (rate_bpm > SLOWEST_FLUTTER_BPM) & _is_clear(measures)[seconds]
    )
    found = best_stretches(
        np.select([is_like, rr_s > TACHYCARDIA_RR_S], [1, -FEWEST_BEATS], -1), FEWEST_BEATS / 2
    )
    for start, end in runs_of(found):
        found[start:end] = np.count_nonzero(is_like[start:end]) >= FEWEST_BEATS
    for _ in range(2):  # it takes a run two beats to show a steady interval
        found[:-1] |= found[1:] & is_repeated[1:]
    return found & beats.is_trusted


def find_fibrillation(
    recording: Recording, beats: Beats, measures: Measures, tachycardia: Integers
) -> Integers:
    """The runs of samples in which the signal swings without rest, at the rate of fibrillation or flutter.

    Fibrillation hardly stops by itself. So between clear seconds it goes on through the artefacts of
    resuscitation, until beats repeat again. `tachycardia` is left out, unless it is a brief respite.
    """
    is_clear = _is_clear(measures)
    onsets = lasting(runs_of(is_clear), FEWEST_CLEAR_S)[:, 0]
    if not len(onsets):
        return NO_RUNS
    is_beat = (beats.rr_s > SHORTEST_ORGANISED_RR_S) & (measures.repetition > SAME_COMPLEX)
    is_beat &= (beats.labels != "Q") | beats.is_paced  # chest compressions repeat too
    seconds = (beats.samples[is_beat] / recording.fs).astype(np.int64)
    organised = window_means(np.bincount(seconds, beats.rr_s[is_beat], len(is_clear)), ORGANISED_WINDOW_S)
    is_active = (measures.activity > STILL_ACTIVE) & (measures.frequency_hz < ACTIVE_BELOW_HZ)
    is_active &= maximum_filter1d(is_clear, 2 * ACTIVE_REACH_S + 1)
    states = [is_clear, organised > ORGANISED_SHARE, is_active]
    runs = runs_of(best_stretches(np.select(states, [1.0, ORGANISED, ACTIVE], UNREADABLE), CHANGE_COST))
    is_pure = is_clear & (
        measures.peak_share > np.interp(measures.frequency_hz, PURE_FREQUENCY_HZ, PURE_PEAK_SHARE)
    )
    n_onsets, n_clear, n_pure = (
        np.diff(np.searchsorted(each, runs))[:, 0]
        for each in (onsets, np.flatnonzero(is_clear), np.flatnonzero(is_pure))
    )
    runs = runs[
        (n_onsets > 0)
        & (n_clear >= LEAST_CLEAR_SHARE * np.diff(runs)[:, 0])
        & (n_pure >= LEAST_PURE_SHARE * n_clear)
    ]
    runs = np.minimum(np.ceil(runs * recording.fs).astype(np.int64), recording.n_samples)
    shortest = FEWEST_CLEAR_S * recording.fs
    is_respite = contains(runs, tachycardia + np.array([-shortest, shortest])).all(axis=1)
    is_respite &= np.diff(tachycardia)[:, 0] < LONGEST_RESPITE_S * recording.fs
    return lasting(without(runs, tachycardia[~is_respite]), shortest - 1)


def _is_clear(measures: Measures) -> Booleans:
    """The seconds that look like fibrillation or flutter."""
    is_swinging = (measures.activity > CLEAR_ACTIVITY) & (measures.band_share > CLEAR_BAND_SHARE)
    return is_swinging & (measures.amplitude_mv > LEAST_AMPLITUDE_MV)
