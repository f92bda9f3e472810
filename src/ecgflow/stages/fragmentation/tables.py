"""Findings as the tables of the fragmentation stage."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.findings import Findings, LeadFindings
from ecgflow.stages.fragmentation.points import KIND_NAMES
from ecgflow.stages.fragmentation.waveforms import GRID_HZ, MARGIN_MS


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What is kept of findings once their waveforms are dropped: an entry per row of a table."""

    is_fragmented: Booleans
    reason: np.ndarray
    morphology: np.ndarray
    subtype: np.ndarray
    counts: Integers

    @classmethod
    def unassessable(cls, n_rows: int, reason: str) -> "Verdicts":
        morphology, subtype = np.full((2, n_rows), None, object)
        reasons = np.array([reason], object).repeat(n_rows)
        return cls(np.zeros(n_rows, bool), reasons, morphology, subtype, np.zeros((n_rows, 3), np.int64))

    def put(self, rows: Integers | slice, findings: Findings) -> None:
        self.is_fragmented[rows] = findings.is_fragmented
        self.reason[rows] = findings.reason
        self.morphology[rows] = findings.morphologies.name
        self.subtype[rows] = findings.morphologies.subtype
        self.counts[rows] = findings.points.counts

    def columns(self) -> dict[str, Any]:
        is_null = pd.notna(self.reason)
        counts = zip(("n_maxima", "n_minima", "n_notches"), self.counts.T, strict=True)
        return {
            "is_fragmented": pd.arrays.BooleanArray(self.is_fragmented, is_null, copy=True),
            "reason": texts(self.reason),
            "morphology": texts(np.where(is_null, np.nan, self.morphology)),
            "subtype": texts(np.where(is_null, np.nan, self.subtype)),
            **{name: pd.arrays.IntegerArray(values, is_null, copy=True) for name, values in counts},
        }


def texts(values: Any) -> Any:
    return pd.array(values, dtype="str")


def collect_beats(
    batches: Iterable[tuple[Complexes, Findings]], n_beats: int, n_leads: int, reason_for_others: str
) -> Verdicts:
    """A row per beat and lead."""
    verdicts = Verdicts.unassessable(n_beats * n_leads, reason_for_others)
    for complexes, findings in batches:
        verdicts.put((complexes.row[:, None] * n_leads + np.arange(n_leads)).ravel(), findings)
    return verdicts


def beat_table(beats: Integers, leads: list[str], verdicts: Verdicts) -> pd.DataFrame:
    names = texts(leads).take(np.tile(np.arange(len(leads)), len(beats)))
    return pd.DataFrame(
        {"beat": np.repeat(beats, len(leads)), "lead": names, **verdicts.columns()}, copy=False
    )


def lead_table(leads: list[str], judged: LeadFindings, beat_agreement: Floats) -> pd.DataFrame:
    verdicts = Verdicts.unassessable(len(leads), "")
    verdicts.put(slice(None), judged.findings)
    columns = {
        "lead": texts(leads),
        **verdicts.columns(),
        "qrs_ms": judged.findings.waveforms.qrs_ms,
        "n_beats": judged.n_beats,
        "beat_agreement": beat_agreement,
        "noise_mv": judged.noise_mv.astype(float),
        "floor_mv": judged.floor_mv.copy(),
    }
    return pd.DataFrame(columns, copy=False)


def point_table(leads: list[str], findings: Findings) -> pd.DataFrame:
    points = findings.points
    kept = findings.is_assessable[points.waveform]
    lead = points.waveform[kept]
    columns = {
        "lead": texts(leads).take(lead),
        "point": np.arange(len(lead)) - np.searchsorted(lead, lead),
        "kind": texts(KIND_NAMES).take(points.kind[kept]),
        "time_ms": points.time_ms[kept],
        "amplitude_mv": points.amplitude_mv[kept],
        "depth_mv": points.depth_mv[kept],
    }
    return pd.DataFrame(columns, copy=False)


def waveform_table(leads: list[str], judged: LeadFindings) -> pd.DataFrame:
    waveforms, kept = judged.findings.waveforms, np.flatnonzero(judged.n_beats)
    columns = {
        "lead": texts(leads).take(kept),
        "waveform_mv": np.fromiter(waveforms.values[kept].astype(np.float32), object, len(kept)),
        "start_ms": np.full(len(kept), -float(MARGIN_MS)),
        "step_ms": np.full(len(kept), 1000 / GRID_HZ),
        "qrs_ms": waveforms.qrs_ms[kept],
    }
    return pd.DataFrame(columns, copy=False)
