"""The signal quality stage: each lead's bad spans, as a table."""

import numpy as np
import pandas as pd

from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.recording import Recording
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.quality.clipped import find_clipped
from ecgflow.stages.quality.dead import find_gaps_and_flats
from ecgflow.stages.quality.noisy import find_noisy
from ecgflow.stages.quality.runs import NO_RUNS, union


def compute(inputs: StageInput, settings: ReadSettings) -> StageOutput:
    """Takes the record in, and finds its bad spans."""
    record = inputs.source()
    tables = record.as_tables() | {"signal_quality": find_bad_spans(record.recording)}
    return StageOutput(tables, record.recording)


def find_bad_spans(recording: Recording) -> pd.DataFrame:
    """The `signal_quality` table: one row per span in which a lead is a gap, flat, clipped or noisy."""
    found = {}
    for position, lead in enumerate(recording.leads):
        found[lead, "gap"], found[lead, "flat"] = gaps_and_flats = find_gaps_and_flats(recording, position)
        dead = union(gaps_and_flats)
        found[lead, "clipped"] = find_clipped(recording, position, dead)
        found[lead, "noisy"] = find_noisy(recording, position, dead)
    keys = sorted(found)
    rows = [key for key in keys for _ in found[key]]
    starts, ends = np.concatenate([NO_RUNS, *(found[key] for key in keys)]).T
    return pd.DataFrame(
        {
            "lead": pd.Series([lead for lead, _ in rows], dtype=str),
            "kind": pd.Series([kind for _, kind in rows], dtype=str),
            "start_sample": starts,
            "end_sample": ends,
            "start_s": starts / recording.fs,
            "end_s": ends / recording.fs,
        }
    )
