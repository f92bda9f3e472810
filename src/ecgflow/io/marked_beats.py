"""A user's CSV file of a few marked beats, which calibrate the delineator's templates."""

import csv
import io
import math
from pathlib import Path

import pandas as pd

from ecgflow.core.marks import MARKS
from ecgflow.errors import InputError
from ecgflow.io.encoding import decode

SEPARATORS = ",;\t"
NO_MARK = frozenset({"", "na", "<na>", "nan", "null", "none"})


def read_marked_beats(path: Path, dataset: str, record: str) -> pd.DataFrame:
    """The rows for one record, with the eight marker columns as sample numbers.

    `record` and `dataset` columns are optional, and a blank in one fits any. Other columns are ignored, so
    rows exported from `markers` can be corrected and given back.
    """
    names = {record, record.rpartition("/")[2], f"{dataset}/{record}", ""}
    marks = [
        [_sample_number(row.get(name, ""), f"{path}, line {line}: {name}") for name in MARKS]
        for line, row in _read_rows(path)
        if row.get("record", "") in names and row.get("dataset", "") in (dataset, "")
    ]
    if not marks:
        raise InputError(f"{path} has no marked beats for the record {record!r}.")
    return pd.DataFrame(marks, columns=list(MARKS), dtype="Int64")


def _read_rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Each row below the header that is not blank, with its line number."""
    try:
        text = decode(path.expanduser().read_bytes())
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=max(SEPARATORS, key=text.count))
        lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except OSError as error:
        raise InputError(f"Cannot read the marked beats in {path}: {error.strerror}.") from None
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file of marked beats: {error}.") from None
    header = [name.lower() for name in lines[0][1]] if lines else []
    if missing := [name for name in MARKS if name not in header]:
        raise InputError(
            f"{path} lacks the columns {', '.join(missing)}. Its first line must name all eight markers; "
            "leave a cell blank where there is no wave."
        )
    return [(line, dict(zip(header, cells, strict=False))) for line, cells in lines[1:]]


def _sample_number(cell: str, place: str) -> int | None:
    if cell.lower() in NO_MARK:
        return None
    try:
        number = float(cell)
    except ValueError:
        number = math.nan
    if not (number.is_integer() and 0 <= number < 2**53):
        raise InputError(f"{place} must be a whole sample number, counted from 0, not {cell!r}.")
    return int(number)
