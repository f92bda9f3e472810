"""A user's table of a few marked beats, which calibrate the delineator's templates."""

import math
from pathlib import Path

import pandas as pd

from ecgflow.core.marks import MARKS
from ecgflow.errors import InputError
from ecgflow.io.sheets import read_sheet

NO_MARK = frozenset({"", "na", "<na>", "nan", "null", "none"})


def read_marked_beats(path: Path, dataset: str, record: str) -> pd.DataFrame:
    """The rows for one record, with the eight marker columns as sample numbers.

    `record` and `dataset` columns are optional, and a blank in one fits any. Other columns are ignored, so
    rows exported from `markers` can be corrected and given back.
    """
    names = {record, record.rpartition("/")[2], f"{dataset}/{record}", ""}
    marks = [
        [_sample_number(row[name], f"{place}: {name}") for name in MARKS]
        for place, row in read_sheet(path, MARKS, known=("record", "dataset"))
        if row.get("record", "") in names and row.get("dataset", "") in (dataset, "")
    ]
    if not marks:
        raise InputError(f"{path} has no marked beats for the record {record!r}.")
    return pd.DataFrame(marks, columns=list(MARKS), dtype="Int64")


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
