"""The fragmentation stage: a verdict on each lead, on each beat, and on the record."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.stages.fragmentation import tables
from ecgflow.stages.fragmentation.complexes import of_usual_shape
from ecgflow.stages.fragmentation.default.micro import INDEPENDENT_LEADS, micro_fragmentation_pct
from ecgflow.stages.fragmentation.findings import LOW_RATE, MIN_FS, NO_BOUNDS, NONE, REASONS, Findings
from ecgflow.stages.fragmentation.methods import complexes_of, judge
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.territories import judge_person, judge_territories
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS
from ecgflow.stages.interface import StageInput, StageOutput


def compute(inputs: StageInput, settings: FragmentationSettings) -> StageOutput:
    """Looks for fragmented QRS."""
    return StageOutput(assess_fragmentation(inputs.recording(), inputs.table, settings))


def assess_fragmentation(
    recording: Recording, table: Callable[[str], pd.DataFrame], settings: FragmentationSettings
) -> dict[str, pd.DataFrame]:
    """The stage's five tables, by name, from those of the earlier stages."""
    leads, beats, complexes = recording.leads, table("beats"), complexes_of(recording, table, settings)
    judged, batches = judge(recording, complexes, settings)
    reason_for_others = LOW_RATE if recording.fs < MIN_FS else NO_BOUNDS
    singles = tables.collect_beats(batches, len(beats), len(leads), reason_for_others)
    agreement = _beat_agreement(judged.findings, singles, complexes.row[of_usual_shape(complexes)])
    return {
        "fragmentation": tables.lead_table(leads, judged, agreement),
        "fragmentation_points": tables.point_table(leads, judged.findings),
        "beat_fragmentation": tables.beat_table(column_of(beats, "beat"), leads, singles),
        "median_beats": tables.waveform_table(leads, judged),
        "fragmentation_verdicts": _record_verdict(leads, judged.findings, settings),
    }


def _beat_agreement(leads: Findings, singles: tables.Verdicts, usual_beats: Integers) -> Floats:
    n_leads = len(leads.reason)
    counts = (singles.reason.reshape(-1, n_leads)[usual_beats] == NONE) & leads.is_assessable
    agrees = singles.is_fragmented.reshape(-1, n_leads)[usual_beats] == leads.is_fragmented
    totals = counts.sum(axis=0)
    return np.divide((agrees & counts).sum(axis=0), totals, out=np.full(n_leads, np.nan), where=totals > 0)


def _record_verdict(leads: list[str], findings: Findings, settings: FragmentationSettings) -> pd.DataFrame:
    rows = {leads[row]: row for row in np.flatnonzero(findings.is_assessable)}
    territories = judge_territories({lead: bool(findings.is_fragmented[row]) for lead, row in rows.items()})
    is_fragmented = judge_person(territories)
    micro_pct = np.nan
    if settings.method == "default" and rows.keys() >= set(INDEPENDENT_LEADS):
        independent = findings.waveforms.values[[rows[lead] for lead in INDEPENDENT_LEADS]]
        micro_pct = micro_fragmentation_pct(independent[:, MARGIN_MS:-MARGIN_MS])
    reason = _why_open(territories, findings) if is_fragmented is None else None
    return tables.verdict_table(is_fragmented, reason, territories, micro_pct)


def _why_open(territories: dict[str, bool | None], findings: Findings) -> str:
    reasons = set(findings.reason)
    if len(reasons) == 1 and NONE not in reasons:
        return REASONS[reasons.pop()]
    names = ", ".join(name for name, verdict in territories.items() if verdict is None)
    return f"too few assessable leads: {names}"
