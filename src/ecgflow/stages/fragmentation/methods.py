"""Either method, behind the conditions that both need."""

from collections.abc import Callable, Iterator

import pandas as pd

from ecgflow.core.recording import Recording
from ecgflow.stages.fragmentation.complexes import Complexes, find_complexes, representatives, with_own_bounds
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


def complexes_of(
    recording: Recording, table: Callable[[str], pd.DataFrame], settings: FragmentationSettings
) -> Complexes:
    """From the earlier stages' tables. Only `haar` keeps to the bounds that each lead shows."""
    complexes = find_complexes(recording, *map(table, ("signal_quality", "beats", "markers")))
    if settings.method == "haar":
        return with_own_bounds(complexes, recording, table("beats"), table("lead_markers"))
    return complexes


def judge(
    recording: Recording, complexes: Complexes, settings: FragmentationSettings
) -> tuple[LeadFindings, Iterator[tuple[Complexes, Findings]]]:
    """The findings in each lead, and batches of beats with theirs."""
    if recording.fs < MIN_FS:
        return unassessable_leads(len(recording.leads), LOW_RATE), iter(())
    method = haar if settings.method == "haar" else default
    leads, batches = method.judge(recording, complexes, representatives(complexes), settings)
    return leads or unassessable_leads(len(recording.leads), FEW_BEATS), batches


def judge_leads(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> Findings:
    """As `judge`, without the work on single beats, at a rate that is high enough."""
    if not len(usual := complexes[representatives(complexes)]):
        return unassessable_leads(len(recording.leads), FEW_BEATS).findings
    return (haar if settings.method == "haar" else default).judge_leads(recording, usual, settings)
