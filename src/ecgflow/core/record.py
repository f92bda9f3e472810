"""What reading gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

from ecgflow.core.contracts import load_contract
from ecgflow.core.recording import Recording

Start = datetime | time  # by the recorder's own clock; a time alone where the file has no real date


class Diagnosis(NamedTuple):
    """A row of the table `diagnoses`."""

    code: str | None
    name: str


class Scale(NamedTuple):
    """A lead's samples are `offset_mv` plus a whole number of `step_mv`."""

    step_mv: float
    offset_mv: float


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, with what its files say about it. It never holds a name or a birth date."""

    recording: Recording
    annotations: pd.DataFrame | None = None  # the reference_annotations table
    diagnosis: str | None = None
    age_years: float | None = None
    sex: str | None = None  # "F" or "M"
    subject: str | None = None
    is_simulated: bool = False
    start: Start | None = None
    diagnoses: tuple[Diagnosis, ...] = ()
    measurements: Mapping[str, Any] | None = None  # the row of reference_measurements
    left_out: Mapping[str, str] = field(default_factory=dict)  # why each other channel was not read
    scales: Mapping[str, Scale] = field(default_factory=dict)  # by lead, where its file has one for it

    @property
    def start_time(self) -> datetime | None:
        """The moment of the first sample, if its date is known."""
        return self.start if isinstance(self.start, datetime) else None

    @property
    def start_time_of_day_s(self) -> float | None:
        """From midnight to the first sample."""
        if self.start is None:
            return None
        return (
            self.start.hour * 3600 + self.start.minute * 60 + self.start.second + self.start.microsecond / 1e6
        )

    def as_tables(self) -> dict[str, pd.DataFrame]:
        """Its rows of the tables that belong to a record, whatever the settings."""
        recording = self.recording
        # The columns left NULL here are filled when the record is published.
        row = {name: getattr(self, name, None) for name in load_contract("records").columns} | {
            "status": "ok",
            "fs": recording.fs,
            "n_samples": recording.n_samples,
            "duration_s": recording.duration_s,
            "n_leads": len(recording.leads),
            "leads": recording.leads,
        }
        rows: dict[str, list[Mapping[str, Any]]] = {
            "records": [row],
            "diagnoses": [diagnosis._asdict() for diagnosis in self.diagnoses],
            "reference_measurements": [self.measurements] if self.measurements else [],
            "reference_annotations": [],
        }
        tables = {table: _frame(table, rows[table]) for table in rows}
        return tables if self.annotations is None else tables | {"reference_annotations": self.annotations}


def _frame(table: str, rows: list[Mapping[str, Any]]) -> pd.DataFrame:
    """As one block of objects, which pandas builds many times faster than a column each."""
    names = _column_names(table).view()
    cells = np.empty((len(rows), len(names)), dtype=object)
    for number, row in enumerate(rows):
        for position, name in enumerate(load_contract(table).columns):
            cells[number, position] = row.get(name)
    return create_dataframe_from_blocks([(cells.T, np.arange(len(names)))], pd.RangeIndex(len(rows)), names)


@cache
def _column_names(table: str) -> pd.Index:
    return pd.Index(list(load_contract(table).columns))
