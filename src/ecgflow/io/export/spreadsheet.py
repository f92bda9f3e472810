"""CSV files that are safe to open in a spreadsheet, and to print on a terminal.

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

# These patterns are also valid in DuckDB.
CONTROL = r"[\x00-\x08\x0b-\x1f\x7f-\x9f]"  # all that a terminal obeys, but for the tab and the new line
FORMULA_START = r"^(\s*[=+\-@＝＋－＠]|[\t\n])"  # of text that a spreadsheet would run
PLAIN_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
TEXT_MARK = "'"


def stream_csv(header: Sequence[str], rows: Iterable[Sequence[Any]], stream: TextIO) -> None:
    """Write rows with None as an empty cell, and text as `as_cell` gives it."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(as_cell, header))
    writer.writerows(map(as_cell, row) for row in rows)


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Save a frame as `stream_csv` would, without its index, whole or not at all."""
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream_csv(list(frame.columns), rows, stream)


def as_cell(value: Any) -> Any:
    r"""Text with its control characters spelt out, and an apostrophe before it if it looks like a formula.

    >>> print(as_cell("=A1\x1b[2J"))
    '=A1\x1b[2J
    """
    if not isinstance(value, str):
        return value  # the text in a list or a struct is printed with its control characters spelt out
    text = re.sub(CONTROL, lambda found: f"\\x{ord(found[0]):02x}", value)
    return (
        TEXT_MARK + text if re.match(FORMULA_START, text) and not re.fullmatch(PLAIN_NUMBER, text) else text
    )
