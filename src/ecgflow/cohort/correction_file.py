"""The user's file of corrections, checked row by row against the stored records."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from duckdb import DuckDBPyConnection

from ecgflow.cohort.naming import RecordFinder
from ecgflow.core.aami import SYMBOLS_OF_CLASS
from ecgflow.errors import InputError
from ecgflow.io.sheets import read_sheet
from ecgflow.stages.abnormal.rhythm.corrections import DELETE, MATCH_S


class Correction(NamedTuple):
    dataset: str
    record: str
    time_s: float
    label: str


def read_corrections(path: Path, connection: DuckDBPyConnection, dataset: str = "") -> list[Correction]:
    """Raises at the first bad row, and names its line. `dataset` is for rows that name none."""
    stored = connection.execute("SELECT dataset, record, status, duration_s FROM records").fetchall()
    finder, states = RecordFinder(row[:2] for row in stored), {row[:2]: row[2:] for row in stored}
    corrections: list[Correction] = []
    beats_s: dict[tuple[str, str], list[float]] = {}
    for place, cells in read_sheet(path, ["record", "time_s", "label"], known=["dataset"]):
        within = cells.get("dataset") or dataset
        if not (name := finder.find(cells["record"], within, place)):
            where = f" in the dataset {within!r}" if within else ""
            advice = finder.suggestion(cells["record"])
            raise InputError(f"{place}: there is no record {cells['record']!r}{where}. {advice}")
        status, duration_s = states[name]
        if status != "ok":
            raise InputError(f"{place}: {name[1]} is quarantined, and has no beats to correct.")
        time_s, label = _time_s(cells["time_s"], duration_s, place), _label(cells["label"], place)
        if label == DELETE:
            if name not in beats_s:
                beats_s[name] = _stored_times_s(connection, name)
            added_s = [each.time_s for each in corrections if each[:2] == name and each.label != DELETE]
            if not _has_beat_at(time_s, beats_s[name] + added_s):
                raise InputError(
                    f"{place}: {name[1]} has no beat within {MATCH_S * 1000:g} ms of {time_s:g} s to delete."
                )
        corrections.append(Correction(*name, time_s, label))
    if not corrections:
        raise InputError(f"{path} has no corrections below its headings.")
    return corrections


def _time_s(cell: str, duration_s: float, place: str) -> float:
    number = "".join(cell.split()).replace("'", "")
    if "," in number and "." in number:  # the first of the two then groups thousands
        number = number.replace(min(",.", key=number.index), "")
    try:
        time_s = float(number.replace(",", "."))
    except ValueError:
        time_s = math.nan
    if not math.isfinite(time_s):
        raise InputError(f"{place}: time_s must be seconds from the start of the record, not {cell!r}.")
    if not 0 <= time_s < duration_s:
        raise InputError(f"{place}: {cell} s lies outside the record, which lasts {duration_s:g} s.")
    return time_s


def _label(cell: str, place: str) -> str:
    for label in (*SYMBOLS_OF_CLASS, DELETE):
        if cell.casefold() == label.casefold():
            return label
    raise InputError(f"{place}: label must be {', '.join(SYMBOLS_OF_CLASS)} or {DELETE}, not {cell!r}.")


def _stored_times_s(connection: DuckDBPyConnection, name: tuple[str, str]) -> list[float]:
    """With those of earlier corrections, so that a file can be given a second time."""
    of_record = "WHERE dataset = $1 AND record = $2"
    query = f"SELECT time_s FROM beats {of_record} UNION ALL SELECT time_s FROM corrections {of_record}"
    return [time_s for (time_s,) in connection.execute(query, name).fetchall()]


def _has_beat_at(time_s: float, beats_s: Sequence[float]) -> bool:
    return bool((np.abs(np.array(beats_s) - time_s) <= MATCH_S).any())
