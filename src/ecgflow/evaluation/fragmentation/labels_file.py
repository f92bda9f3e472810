"""The sheet in which a reviewer says which leads are fragmented."""

import csv
import hashlib
import io
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ecgflow.core.leads import known_lead
from ecgflow.errors import InputError, suggest
from ecgflow.evaluation.stored import StoredResults
from ecgflow.io.sheets import Row, read_sheet

ANSWERS = ("is_fragmented", "has_bundle_branch_block")
HEADINGS = ("case", "lead", *ANSWERS)
_MEANINGS = {
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
    **dict.fromkeys(("", "?"), None),
}
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def stored_cases(stored: StoredResults) -> dict[str, tuple[str, str, list[str]]]:
    """Each record's dataset, name and leads, by a code that tells a reviewer nothing.

    The code follows the record's content, so labels cannot land on another recording of the same name.
    """
    cases = {}
    for analysis in stored.analyses("fragmentation"):
        for record, checksum, leads in stored.records(analysis)[["input_sha256", "leads"]].itertuples():
            digest = hashlib.sha256(f"{analysis.dataset}\0{record}\0{checksum}".encode()).hexdigest()
            cases[f"case-{digest[:10]}"] = (analysis.dataset, record, list(leads))
    return cases


def blank_sheet(leads_by_case: Iterable[tuple[str, str]]) -> bytes:
    """The CSV file for a reviewer to fill in."""
    text = io.StringIO()
    rows = ((case, _as_cell(lead), *("" for _ in ANSWERS)) for case, lead in leads_by_case)
    csv.writer(text).writerows([HEADINGS, *rows])
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads the names of leads


def is_blank(path: Path) -> bool:
    """Whether it is a sheet that nobody has written in."""
    try:
        return not any(
            text for _, row in _rows(path) for name, text in row.items() if name not in HEADINGS[:2]
        )
    except InputError:
        return False


def read_labels(path: Path, stored: StoredResults) -> tuple[pd.DataFrame, int]:
    """The labelled leads of stored records, and the number of labels for other records.

    A row names its record by `case`, or by `record` and, where that is not enough, `dataset`.
    """
    cases = stored_cases(stored)
    by_name: dict[str, list[str]] = {}
    for case, (_, record, _) in cases.items():
        for name in {record, record.rpartition("/")[2]}:
            by_name.setdefault(name, []).append(case)
    labels: dict[tuple[str, str], bool] = {}
    has_block: dict[str, bool] = {}
    n_foreign = 0
    for place, row in _rows(path):
        is_fragmented, block = (_answer(row, name, place) for name in ANSWERS)
        if row.get("case"):
            fitting = [case for case in [row["case"].lower()] if case in cases]
        else:
            named = by_name.get(row.get("record", ""), [])
            fitting = [case for case in named if row.get("dataset", "") in ("", cases[case][0])]
        if len(fitting) > 1:
            raise InputError(
                f"{place}: {row['record']!r} fits several records. Give its whole name and dataset."
            )
        if not fitting:
            n_foreign += is_fragmented is not None
            continue
        case = fitting[0]
        if block is not None:
            has_block[case] = has_block.get(case, False) or block
        if is_fragmented is not None:
            lead = _lead(row["lead"], cases[case][2], place)
            if labels.setdefault((case, lead), is_fragmented) != is_fragmented:
                raise InputError(f"{place}: lead {lead} already has the opposite label.")
    if not labels:
        cause = "labels only records that are not among the results" if n_foreign else "has no labels yet"
        raise InputError(f"{path} {cause}. Fill in is_fragmented on a sheet from `ecgflow export review`.")
    rows = [(*cases[case][:2], lead, label, has_block.get(case)) for (case, lead), label in labels.items()]
    table = pd.DataFrame(rows, columns=["dataset", "record", "lead", "label", "has_block"])
    return table.astype({"has_block": "boolean"}), n_foreign


def _rows(path: Path) -> list[Row]:
    rows = read_sheet(path, ("lead", ANSWERS[0]), (*HEADINGS, "record", "dataset"))
    if rows and not {"case", "record"} & rows[0].cells.keys():
        raise InputError(f"{path} needs a column case, or else record, beside lead and is_fragmented.")
    return rows


def _answer(row: dict[str, str], name: str, place: str) -> bool | None:
    text = row.get(name, "")
    if text.lower() not in _MEANINGS:
        raise InputError(f"{place}: {name} must be yes, no or blank, not {text!r}.")
    return _MEANINGS[text.lower()]


def _as_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _lead(cell: str, leads: list[str], place: str) -> str:
    for lead in leads:
        if cell in (lead, _as_cell(lead)) or known_lead(cell) == lead:
            return lead
    raise InputError(f"{place}: the record has no lead {cell!r}. {suggest(cell, leads)}")
