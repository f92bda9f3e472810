"""CSV files that are safe to open in a spreadsheet.

`ecgflow sql` uses this and must start quickly, so it imports no pandas.
"""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from ecgflow.core.atomic import atomic_path

if TYPE_CHECKING:
    import pandas as pd

# Text that a spreadsheet would run. Both patterns are also valid in DuckDB.
FORMULA_START = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n])"
PLAIN_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
TEXT_MARK = "'"


def stream_csv(header: Sequence[str], rows: Iterable[Sequence[Any]], stream: TextIO) -> None:
    """Write rows with None as an empty cell, and an apostrophe before text that looks like a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_as_cell, header))
    writer.writerows(map(_as_cell, row) for row in rows)


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Save a frame as `stream_csv` would, without its index, whole or not at all."""
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream_csv(list(frame.columns), rows, stream)


def _as_cell(value: Any) -> Any:
    if isinstance(value, str) and re.match(FORMULA_START, value) and not re.fullmatch(PLAIN_NUMBER, value):
        return TEXT_MARK + value
    return value
