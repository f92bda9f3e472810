"""The steps of the rhythm analysis, in order, and the tables that they give."""

from dataclasses import dataclass

from ecgflow.core.recording import Integers, Recording
from ecgflow.stages.abnormal.rhythm import kinds
from ecgflow.stages.abnormal.rhythm.atrial import judge_atria
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.patterns import find_pauses, in_cycles, in_tachycardia
from ecgflow.stages.abnormal.rhythm.timeline import PoorSignal, time_of, time_of_beats
from ecgflow.stages.quality.runs import without


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Runs of samples: the episodes by kind, and the time in which they were looked for."""

    episodes: dict[str, Integers]
    judged: Integers
    atria_judged: Integers


def find_rhythm(recording: Recording, signal: PoorSignal, beats: Beats) -> Rhythm:
    """The episodes of labelled beats."""
    times = time_of_beats(beats, recording)
    atria = judge_atria(recording, signal, beats)
    is_ventricular = in_tachycardia(beats, beats.labels == "V")
    is_atrial = in_tachycardia(beats, (beats.labels == "S") & ~atria.is_fibrillating)
    episodes = {
        kinds.ATRIAL_FIBRILLATION: without(
            time_of(atria.is_fibrillating & ~is_ventricular, times), signal.poor
        ),
        kinds.SUPRAVENTRICULAR_TACHYCARDIA: time_of(is_atrial, times),
        kinds.VENTRICULAR_TACHYCARDIA: time_of(is_ventricular, times),
        kinds.BIGEMINY: time_of(in_cycles(beats, 2), times),
        kinds.TRIGEMINY: time_of(in_cycles(beats, 3), times),
        kinds.PAUSE: find_pauses(beats, signal.poor),
    }
    judged = without(time_of(beats.is_trusted, times), signal.poor)
    return Rhythm(episodes, judged, without(time_of(atria.is_judged, times), signal.poor))
