"""The steps of the rhythm analysis, in order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.stages.abnormal.rhythm import kinds
from ecgflow.stages.abnormal.rhythm.atrial import Atria, judge_atria
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.corrections import apply_corrections
from ecgflow.stages.abnormal.rhythm.measures import measure
from ecgflow.stages.abnormal.rhythm.patterns import (
    find_false_pauses,
    find_pauses,
    find_tachycardias,
    in_cycles,
)
from ecgflow.stages.abnormal.rhythm.timeline import PoorSignal, time_of, time_of_beats, time_of_runs
from ecgflow.stages.abnormal.rhythm.ventricular import find_fibrillation, in_sustained_tachycardia
from ecgflow.stages.quality.runs import contains, union, without


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The final beats, and runs of samples: the episodes by kind, and the time in which they were sought."""

    beats: Beats
    episodes: dict[str, Integers]
    judged: Integers
    atria_judged: Integers
    is_sinus: Booleans  # by beat: judged, and neither fibrillating nor fluttering


@dataclass(frozen=True, eq=False)
class _SignalFindings:
    """What the signal itself shows, as runs of samples. A correction of the beats leaves it as it is."""

    fibrillation: Integers
    noise: Integers  # poor signal, but for a sustained tachycardia that only looks so
    false_pauses: Integers


def find_rhythm(
    recording: Recording,
    signal: PoorSignal,
    beats: Beats,
    corrections: pd.DataFrame | None,
    is_reconciled: bool,
) -> Rhythm:
    """If `is_reconciled`, the automatic labels are made to agree with the rhythm. Corrections come last."""
    is_atrial, times = _shows_atria(beats, signal), time_of_beats(beats, recording, signal.dead)
    measures = measure(recording, signal, beats, is_atrial)
    is_sustained = in_sustained_tachycardia(beats, measures, recording.fs)
    sustained = time_of(is_sustained, times)
    found = _SignalFindings(
        fibrillation=without(find_fibrillation(recording, beats, measures, sustained), signal.dead),
        noise=without(signal.poor, sustained),
        false_pauses=find_false_pauses(beats, measures.pause_unrest),
    )
    is_chaotic = contains(found.fibrillation, beats.samples)
    atria = judge_atria(beats, is_atrial & ~is_sustained & ~is_chaotic, measures, recording)
    if is_reconciled:
        beats.relabel(is_sustained, "V", "in ventricular tachycardia")
        beats.distrust(is_chaotic, "in ventricular fibrillation")
        beats.relabel(atria.is_disordered & (beats.labels == "S"), "N", None)
    if corrections is None or not len(corrections):
        return _episodes(beats, times, atria, signal, found)

    beats = apply_corrections(beats, corrections, recording, signal.dead, signal.poor)
    times = time_of_beats(beats, recording, signal.dead)
    vouched_for = time_of(beats.is_corrected & beats.is_trusted, times)
    found = _SignalFindings(
        without(found.fibrillation, vouched_for), without(found.noise, vouched_for), found.false_pauses
    )
    is_atrial = _shows_atria(beats, signal) & ~contains(found.fibrillation, beats.samples)
    atria = judge_atria(beats, is_atrial, measure(recording, signal, beats, is_atrial), recording)
    # The other beats keep their labels, so it is the episodes that give way.
    fits = ~(is_reconciled & ~beats.is_corrected & (beats.labels == "S"))
    atria = Atria(atria.is_judged, atria.is_fibrillating & fits, atria.is_fluttering & fits)
    return _episodes(beats, times, atria, signal, found)


def _shows_atria(beats: Beats, signal: PoorSignal) -> Booleans:
    return beats.is_conducted & np.isfinite(beats.rr_ms) & ~contains(signal.poor, beats.samples)


def _episodes(
    beats: Beats, times: Integers, atria: Atria, signal: PoorSignal, found: _SignalFindings
) -> Rhythm:
    """Where two rhythms claim the same time, a ventricular one has it."""
    is_readable = ~contains(union([found.fibrillation, found.noise]), beats.samples)
    is_ventricular = (beats.labels == "V") & is_readable
    is_premature = (beats.labels == "S") & is_readable & ~atria.is_disordered
    ventricular = time_of_runs(find_tachycardias(beats, is_ventricular), times)
    supraventricular = time_of_runs(find_tachycardias(beats, is_premature), times)
    fibrillation = without(found.fibrillation, union([ventricular, supraventricular]))
    unreadable = union([signal.poor, fibrillation])
    hidden = union([unreadable, ventricular])
    episodes = {
        kinds.ATRIAL_FIBRILLATION: without(time_of(atria.is_fibrillating, times), hidden),
        kinds.ATRIAL_FLUTTER: without(time_of(atria.is_fluttering, times), hidden),
        kinds.SUPRAVENTRICULAR_TACHYCARDIA: supraventricular,
        kinds.VENTRICULAR_TACHYCARDIA: ventricular,
        kinds.VENTRICULAR_FIBRILLATION: fibrillation,
        kinds.BIGEMINY: time_of(in_cycles(beats, is_ventricular, 2), times),
        kinds.TRIGEMINY: time_of(in_cycles(beats, is_ventricular, 3), times),
        kinds.PAUSE: find_pauses(beats, union([unreadable, found.false_pauses])),
    }
    judged = union([without(time_of(beats.is_trusted, times), signal.poor), *episodes.values()])
    atria_judged = without(time_of(atria.is_judged, times), hidden)
    return Rhythm(beats, episodes, judged, atria_judged, atria.is_judged & ~atria.is_disordered)
