"""Findings as the tables of the fragmentation stage."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgflow.core.frames import frame_of, texts_at
from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.findings import BENIGN_VARIANTS, NONE, REASONS, Findings, LeadFindings
from ecgflow.stages.fragmentation.morphology import ROW_NAMES, SUBTYPES, WIDE_NAMES
from ecgflow.stages.fragmentation.points import KIND_NAMES
from ecgflow.stages.fragmentation.waveforms import GRID_HZ, MARGIN_MS

_ROW_SUBTYPES = (*SUBTYPES, *(None for _ in WIDE_NAMES))


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What is kept of findings once their waveforms are dropped: an entry per row of a table."""

    is_fragmented: Booleans
    reason: Integers
    morphology: Integers
    counts: Integers  # (kinds of point, rows)

    def columns(self) -> dict[str, Any]:
        """Those that the tables of leads and of beats share."""
        is_null = self.reason != NONE
        morphology = np.where(is_null, NONE, self.morphology)
        counts = zip(("n_maxima", "n_minima", "n_notches"), self.counts, strict=True)
        return {
            "is_fragmented": pd.arrays.BooleanArray(self.is_fragmented, is_null),
            "reason": texts_at(REASONS, self.reason),
            "morphology": texts_at(ROW_NAMES, morphology),
            "subtype": texts_at(_ROW_SUBTYPES, morphology),
            **{name: pd.arrays.IntegerArray(values, is_null.copy()) for name, values in counts},
        }


def collect_beats(
    batches: Iterable[tuple[Complexes, Findings]], n_beats: int, n_leads: int, reason_for_others: str
) -> Verdicts:
    """A row per beat and lead."""
    n_rows = n_beats * n_leads
    reason, morphology = (np.full(n_rows, code, np.int8) for code in (REASONS.index(reason_for_others), NONE))
    is_fragmented, counts = np.zeros(n_rows, bool), np.zeros((len(KIND_NAMES), n_rows), np.int64)
    for complexes, findings in batches:
        rows = (complexes.row[:, None] * n_leads + np.arange(n_leads)).ravel()
        is_fragmented[rows], reason[rows] = findings.is_fragmented, findings.reason
        morphology[rows], counts[:, rows] = findings.morphologies.row, findings.points.counts.T
    return Verdicts(is_fragmented, reason, morphology, counts)


def beat_table(beats: Integers, leads: list[str], verdicts: Verdicts) -> pd.DataFrame:
    """`beat_fragmentation`."""
    names = texts_at(tuple(leads), np.tile(np.arange(len(leads), dtype=np.int16), len(beats)))
    return frame_of({"beat": np.repeat(beats, len(leads)), "lead": names, **verdicts.columns()})


def lead_table(leads: list[str], judged: LeadFindings, beat_agreement: Floats) -> pd.DataFrame:
    """`fragmentation`."""
    found = judged.findings
    verdicts = Verdicts(
        found.is_fragmented, found.reason, found.morphologies.row, found.points.counts.T.copy()
    )
    columns = {
        "lead": texts_at(tuple(leads), np.arange(len(leads))),
        **verdicts.columns(),
        "qrs_ms": found.waveforms.qrs_ms,
        "n_beats": judged.n_beats,
        "beat_agreement": beat_agreement,
        "noise_mv": judged.noise_mv.astype(float),
        "floor_mv": judged.floor_mv.copy(),
        "score": judged.score.copy(),
        "benign_variant": texts_at(BENIGN_VARIANTS, judged.benign_variant),
    }
    return frame_of(columns)


def point_table(leads: list[str], findings: Findings) -> pd.DataFrame:
    """`fragmentation_points`."""
    points = findings.points
    kept = findings.is_assessable[points.waveform]
    lead = points.waveform[kept]
    columns = {
        "lead": texts_at(tuple(leads), lead),
        "point": np.arange(len(lead)) - lead.searchsorted(lead),
        "kind": texts_at(KIND_NAMES, points.kind[kept]),
        "time_ms": points.time_ms[kept],
        "amplitude_mv": points.amplitude_mv[kept],
        "depth_mv": points.depth_mv[kept],
    }
    return frame_of(columns)


def waveform_table(leads: list[str], judged: LeadFindings) -> pd.DataFrame:
    """`median_beats`."""
    waveforms, kept = judged.findings.waveforms, np.flatnonzero(judged.n_beats)
    columns = {
        "lead": texts_at(tuple(leads), kept),
        "waveform_mv": np.fromiter(waveforms.values[kept].astype(np.float32), object, len(kept)),
        "start_ms": np.full(len(kept), -float(MARGIN_MS)),
        "step_ms": np.full(len(kept), 1000 / GRID_HZ),
        "qrs_ms": waveforms.qrs_ms[kept],
    }
    return frame_of(columns)


def verdict_table(
    is_fragmented: bool | None, reason: str | None, territories: dict[str, bool | None], micro_pct: float
) -> pd.DataFrame:
    """`fragmentation_verdicts`."""

    def flag(verdict: bool | None) -> pd.arrays.BooleanArray:
        return pd.arrays.BooleanArray(np.array([bool(verdict)]), np.array([verdict is None]))

    columns = {
        "is_fragmented": flag(is_fragmented),
        "reason": texts_at((reason,), np.zeros(1, int)),
        **{f"is_{name}": flag(verdict) for name, verdict in territories.items()},
        "micro_fragmentation_pct": np.array([micro_pct]),
    }
    return frame_of(columns)
