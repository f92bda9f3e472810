"""The signal quality stage: each lead's bad spans, as a table."""

import numpy as np
import pandas as pd

from ecgflow.core.frames import frame_of, texts
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.recording import Integers, Recording
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.quality.clipped import find_clipped
from ecgflow.stages.quality.dead import find_gaps_and_flats
from ecgflow.stages.quality.noisy import find_noisy
from ecgflow.stages.quality.runs import union

Spans = tuple[str, str, str | None, Integers]  # lead, kind, reason and runs


def compute(inputs: StageInput, settings: ReadSettings) -> StageOutput:
    """Takes the record in, and finds its bad spans."""
    record = inputs.source()
    tables = record.as_tables() | {"signal_quality": find_bad_spans(record.recording)}
    return StageOutput(tables, record.recording)


def find_bad_spans(recording: Recording) -> pd.DataFrame:
    """The `signal_quality` table: one row per span in which a lead is a gap, flat, clipped or noisy."""
    gaps, flats = find_gaps_and_flats(recording)
    dead = [union(both) for both in zip(gaps, flats, strict=True)]
    found: list[Spans] = []
    for position, (lead, noisy) in enumerate(zip(recording.leads, find_noisy(recording, dead), strict=True)):
        found += [(lead, "gap", None, gaps[position]), (lead, "flat", None, flats[position])]
        found.append((lead, "clipped", None, find_clipped(recording, position, dead[position])))
        found += [(lead, "noisy", reason, runs) for reason, runs in noisy.items()]
    return _spans_table(found, recording.fs)


def _spans_table(found: list[Spans], fs: float) -> pd.DataFrame:
    rows = sorted((lead, kind, *run, reason) for lead, kind, reason, runs in found for run in runs.tolist())
    leads, kinds, starts, ends, reasons = zip(*rows, strict=True) if rows else [()] * 5
    starts, ends = np.array([starts, ends], np.int64)
    return frame_of(
        {
            "lead": texts(leads),
            "kind": texts(kinds),
            "start_sample": starts,
            "end_sample": ends,
            "start_s": starts / fs,
            "end_s": ends / fs,
            "reason": texts(reasons),
        }
    )
