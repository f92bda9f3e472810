"""What reading gives."""

from dataclasses import dataclass

import pandas as pd

from ecgflow.core.contracts import load_contract
from ecgflow.core.recording import Recording


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, with what its files say about it. It never holds a name or a birth date."""

    recording: Recording
    annotations: pd.DataFrame | None = None  # the reference_annotations table
    diagnosis: str | None = None
    age_years: int | None = None
    sex: str | None = None  # "F" or "M"
    subject: str | None = None
    is_simulated: bool = False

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
        return {
            "records": pd.DataFrame([row], dtype=object),
            "reference_annotations": _or_empty(self.annotations, "reference_annotations"),
        }


def _or_empty(rows: pd.DataFrame | None, table: str) -> pd.DataFrame:
    return pd.DataFrame(columns=list(load_contract(table).columns)) if rows is None else rows
