"""What reading gives."""

from dataclasses import dataclass

import pandas as pd

from ecgflow.core.recording import Recording


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, with what its files say about it. It never holds a name or a birth date."""

    recording: Recording
    annotations: pd.DataFrame  # the reference_annotations table
    diagnosis: str | None = None
    age_years: int | None = None
    sex: str | None = None  # "F" or "M"
    subject: str | None = None
    is_simulated: bool = False
