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
from ecgflow.stages.fragmentation.settings import FragmentationSettings


def judge(
    recording: Recording, complexes: Complexes, settings: FragmentationSettings
) -> tuple[LeadFindings, Iterator[tuple[Complexes, Findings]]]:
    """The findings in each lead, and batches of beats with theirs, which are judged only when asked for."""
    if recording.fs < MIN_FS:
        return unassessable_leads(len(recording.leads), LOW_RATE), iter(())
    usual = representatives(complexes)
    if settings.method == "default":
        leads, batches = default.judge(recording, complexes, usual, settings)
    else:
        from ecgflow.stages.fragmentation.haar import method as haar  # `default` need not load the wavelets

        leads = haar.judge_leads(recording, complexes[usual], settings) if len(usual) else None
        batches = haar.judge_beats(recording, complexes, settings)
    return leads or unassessable_leads(len(recording.leads), FEW_BEATS), batches
