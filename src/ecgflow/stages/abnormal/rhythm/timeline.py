"""Which time can be read, and which of it belongs to each beat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.quality.noisy import NOT_ECG, SPIKES, TOO_FAST
from ecgflow.stages.quality.runs import NO_RUNS, intersection
from ecgflow.stages.quality.spans import DEAD, POOR, runs_by_lead

REACH_S = 1.5  # of a beat into time without a known interval: one cycle at 40 a minute


@dataclass(frozen=True, eq=False)
class PoorSignal:
    """The `signal_quality` table as runs of samples."""

    dead_by_lead: list[Integers]  # missing, flat, or showing something that is no heart
    dead: Integers  # in every lead
    poor: Integers  # dead or noisy in every lead

    @classmethod
    def of(cls, recording: Recording, spans: pd.DataFrame) -> "PoorSignal":
        """Clipping is left out: it hides the height of a beat, but not its time."""
        dead = runs_by_lead(spans, recording.leads, DEAD, (NOT_ECG, SPIKES, TOO_FAST))
        return cls(dead, intersection(dead), intersection(runs_by_lead(spans, recording.leads, POOR)))


def time_of_beats(beats: Beats, recording: Recording, dead: Integers) -> Integers:
    """Each beat's (start, end): halfway to its neighbours, so that a run of beats has no holes."""
    if not len(beats):
        return NO_RUNS
    samples, reach = beats.samples, round(REACH_S * recording.fs)
    borders = np.concatenate(([0], (samples[:-1] + samples[1:] + 1) // 2, [recording.n_samples]))
    is_known = np.append(np.isfinite(beats.rr_ms), False)
    starts = np.where(is_known[:-1], borders[:-1], np.maximum(borders[:-1], samples - reach))
    ends = np.where(is_known[1:], borders[1:], np.minimum(borders[1:], samples + reach))
    if len(dead):
        passed = np.searchsorted(dead[:, 0], samples, side="right")
        starts = np.maximum(starts, np.minimum(np.append(0, dead[:, 1])[passed], samples))
        ends = np.minimum(ends, np.append(dead[:, 0], recording.n_samples)[passed])
    return np.column_stack([starts, ends])


def time_of(chosen: Booleans, times: Integers) -> Integers:
    """The runs of samples that the chosen beats take up. `times` is from `time_of_beats`."""
    own = times[chosen]
    if not len(own):
        return NO_RUNS
    is_border = np.ones(own.shape, bool)
    is_border[1:, 0] = is_border[:-1, 1] = own[1:, 0] > own[:-1, 1]
    return own[is_border].reshape(-1, 2)


def time_of_runs(runs: Integers, times: Integers) -> Integers:
    """The samples of each run of beats. Runs that touch stay apart."""
    return np.column_stack([times[runs[:, 0], 0], times[runs[:, 1] - 1, 1]]) if len(runs) else NO_RUNS
