"""Either method, behind the conditions that both need."""

from collections.abc import Iterator

from ecgflow.core.recording import Recording
from ecgflow.stages.fragmentation.complexes import Complexes, representatives
from ecgflow.stages.fragmentation.default import method as default
from ecgflow.stages.fragmentation.findings import (
    FEW_BEATS,
    LOW_RATE,
    MIN_FS,
    Findings,
    LeadFindings,
    unassessable_leads,
)
from ecgflow.stages.fragmentation.haar import method as haar
from ecgflow.stages.fragmentation.settings import FragmentationSettings


def judge_leads(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> LeadFindings:
    if recording.fs < MIN_FS:
        return unassessable_leads(len(recording.leads), LOW_RATE)
    chosen = representatives(complexes)
    if not len(chosen):
        return unassessable_leads(len(recording.leads), FEW_BEATS)
    judge = haar.judge_leads if settings.method == "haar" else default.judge_leads
    return judge(recording, chosen, settings)


def judge_beats(
    recording: Recording, complexes: Complexes, leads: LeadFindings, settings: FragmentationSettings
) -> Iterator[tuple[Complexes, Findings]]:
    """Batches of beats, with the findings in all their leads. None at too low a rate."""
    if recording.fs < MIN_FS:
        return iter(())
    if settings.method == "haar":
        return haar.judge_beats(recording, complexes, settings)
    return default.judge_beats(recording, complexes, leads.beat_noise_mv, settings)
