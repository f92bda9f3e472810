"""The one pass over the signal, which leaves a few numbers for each beat and each second."""

from dataclasses import dataclass
from math import ceil
from weakref import WeakKeyDictionary

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import chunks_of
from ecgflow.dsp.gaps import bridged
from ecgflow.dsp.resampling import lowpass_kernels, resample
from ecgflow.stages.abnormal.rhythm.atrial_waves import flutter_match, p_wave_measures
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.timeline import PoorSignal
from ecgflow.stages.abnormal.rhythm.trace import RATE_HZ, Trace
from ecgflow.stages.abnormal.rhythm.ventricular_waves import (
    beat_repetition,
    oscillation_measures,
    pause_unrest,
)
from ecgflow.stages.quality.runs import covered_before

# Without mains hum, and the same from a sampling rate of 100 Hz up.
CUTOFF_HZ = 30.0
KERNEL_REACH_S = 0.04
CONTEXT_S = 30  # on each side of a chunk: beyond every window here
MOST_DEAD_SHARE = 0.5  # of a second, if a lead is to count in it


@dataclass(frozen=True, eq=False)
class Measures:
    """NaN where there is nothing to measure. The functions that make them say what they mean."""

    # By beat.
    p_agreement: Floats
    p_background: Floats
    repetition: Floats
    pause_unrest: Floats
    # By second.
    flutter_match: Floats
    activity: Floats
    band_share: Floats
    peak_share: Floats
    frequency_hz: Floats
    amplitude_mv: Floats


@dataclass(frozen=True, eq=False)
class _Survey:
    """All that the beats' labels have no say in."""

    trace: Trace
    steps: Floats
    of_seconds: Floats
    of_beats: Floats


# A recording that fits in one chunk keeps its latest survey, since several methods may label the same beats.
_surveys: WeakKeyDictionary[Recording, _Survey] = WeakKeyDictionary()


def measure(recording: Recording, signal: PoorSignal, beats: Beats, is_atrial: Booleans) -> Measures:
    """`is_atrial` marks the beats whose P waves are to be read."""
    n_seconds, times_s = ceil(recording.duration_s), beats.samples / recording.fs
    by_beat = np.full((4, len(beats)), np.nan, np.float32)
    by_second = np.full((6, n_seconds), np.nan, np.float32)
    for chunk in chunks_of(recording):
        first_s, last_s = int(max(chunk.own_s[0], 0)), int(min(chunk.own_s[1], n_seconds))
        start_s, end_s = max(first_s - CONTEXT_S, 0), min(last_s + CONTEXT_S, n_seconds)
        seen = slice(*np.searchsorted(times_s, (start_s, end_s)))
        steps, is_own = (times_s[seen] - start_s) * RATE_HZ, chunk.owns(times_s[seen])
        survey = _survey(recording, signal.dead_by_lead, start_s, end_s, steps)
        of_beats = np.full((4, len(steps)), np.nan)
        if is_atrial[seen].any():
            of_beats[:2, is_atrial[seen]] = p_wave_measures(
                survey.trace, steps[is_atrial[seen]], beats.rr_s[seen][is_atrial[seen]]
            )
        of_beats[2:] = survey.of_beats
        by_beat[:, seen][:, is_own] = of_beats[:, is_own]
        by_second[:, first_s:last_s] = survey.of_seconds[:, first_s - start_s : last_s - start_s]
    return Measures(*by_beat, *by_second)


def _survey(recording: Recording, dead: list[Integers], start_s: int, end_s: int, steps: Floats) -> _Survey:
    is_live, known = _live_seconds(recording.fs, dead, start_s, end_s), _surveys.pop(recording, None)
    if not (known and np.array_equal(known.steps, steps) and np.array_equal(known.trace.is_live, is_live)):
        trace = _trace(recording, is_live, start_s, end_s)
        of_seconds = np.concatenate([flutter_match(trace, steps)[None], oscillation_measures(trace)])
        known = _Survey(
            trace, steps, of_seconds, np.array([beat_repetition(trace, steps), pause_unrest(trace, steps)])
        )
    if end_s - start_s >= recording.duration_s:
        _surveys[recording] = known
    return known


def _trace(recording: Recording, is_live: Booleans, start_s: int, end_s: int) -> Trace:
    fs = recording.fs
    start = min(int(start_s * fs), recording.n_samples - 1)
    piece = bridged(recording.signal[start : ceil(end_s * fs)].T, fs)
    values = resample(
        piece, fs, RATE_HZ, lowpass_kernels(fs, CUTOFF_HZ, KERNEL_REACH_S), start_s * fs - start
    )
    return Trace.of(values, is_live)


def _live_seconds(fs: float, dead_by_lead: list[Integers], start_s: int, end_s: int) -> Booleans:
    is_live = np.ones((end_s - start_s, len(dead_by_lead)), bool)
    for lead, dead in enumerate(dead_by_lead):
        if len(dead):
            borders = (np.arange(start_s, end_s + 1) * fs).astype(np.int64)
            is_live[:, lead] = np.diff(covered_before(dead, borders)) <= MOST_DEAD_SHARE * fs
    return is_live
