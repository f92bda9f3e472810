"""What every step is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ecgflow.core.recording import Recording


@dataclass(frozen=True)
class Given:
    dataset: str
    record: str
    path: Path
    annotators: tuple[str, ...]
    recording: Callable[[], Recording]
    table: Callable[[str], pd.DataFrame]  # an earlier stage's output, by name


@dataclass(frozen=True)
class Output:
    tables: dict[str, pd.DataFrame]
    recording: Recording | None = None  # from the step that reads it
