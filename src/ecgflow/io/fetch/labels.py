"""Tables of labels that lie beside the recordings, such as REFERENCE.csv: one row for each record."""

import csv
import logging
import re
from collections.abc import Container
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from ecgflow.errors import FetchError, InputError, SourceUnavailableError
from ecgflow.io.encoding import decode
from ecgflow.io.fetch.files import Store
from ecgflow.io.paths import HEADER_SUFFIX, read_bytes

logger = logging.getLogger(__name__)

_TABLE_NAMES = ("REFERENCE.csv", "labels.csv", "Labels.csv", "LABELS.csv")
CONDITION_NAMES = "ConditionNames_SNOMED-CT.csv"

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SNIFFED_BYTES = 2**11
_DELIMITERS = ",;\t"
_RECORD_HEADING = re.compile(r"[\W_]*(record(ing)?|file|ecg|exam|name|id|path)([\W_]*(name|id|path))?", re.I)
_LABEL_HEADING = re.compile(  # not "diagnosed by" or "labeller", which name a person
    r"(.*[\W_])?(labels?|class(es)?|diagnos[ie]s|rhythms?|dx|snomed([\W_]ct)?)([\W_]*(\d+|codes?))?", re.I
)


def is_label_table(path: Path, stems_beside: Container[str]) -> bool:
    """By its name, or because most of its rows begin with the name of a file beside it."""
    if path.name in (*_TABLE_NAMES, CONDITION_NAMES):
        return True
    if path.suffix.lower() not in _TABLE_SUFFIXES or path.stem.isdecimal():  # 1.csv may count its samples
        return False
    try:
        rows = _rows(decode(read_bytes(path, _SNIFFED_BYTES)))
    except InputError:
        return False
    names = {re.sub(r"\.[A-Za-z]+$", "", row[0]) for row in rows}
    return 2 * sum(name in stems_beside for name in names if name) > len(rows)


def _rows(text: str) -> list[list[str]]:
    """Whichever delimiter a spreadsheet gave the table."""
    lines = [line for line in text.splitlines() if line.strip()]
    with suppress(csv.Error, IndexError):
        reader = csv.reader(lines, delimiter=max(_DELIMITERS, key=lines[0].count))
        return [[cell.strip() for cell in row] for row in reader]
    return []


def parse_labels(text: str) -> dict[str, tuple[str, ...]]:
    """The labels of each name in the first column.

    They are the columns with a heading such as `label`, or the second of two without headings. Any other
    column could hold a person's name, and is never read.
    """
    rows = _rows(text)
    first = rows[0] if rows else []
    columns = [column for column, cell in enumerate(first) if column and _LABEL_HEADING.fullmatch(cell)]
    if not columns and len(first) == 2 and not _RECORD_HEADING.fullmatch(first[0]):
        columns = [1] if re.search(r"[\d.]", first[0]) else []  # a record's name, not another heading
    labels: dict[str, tuple[str, ...]] = {}
    for row in rows if columns else ():
        name = row[0].replace("\\", "/").removeprefix("./")
        found = [row[column] for column in columns if column < len(row) and row[column]]
        labels[name] = tuple(dict.fromkeys([*labels.get(name, ()), *found]))
    return labels


def read_table(store: Store, name: str) -> str | None:
    """The text of a table, if there is one. One that is lost or damaged costs no record its analysis."""
    try:
        return store.read_list(name) if store.has(name) else None
    except SourceUnavailableError:
        raise
    except (FetchError, InputError) as error:
        logger.warning("%s The records go without what it holds.", error)
        return None


class LabelTables:
    """The tables of a folder and of those below it, each read once."""

    def __init__(self, store: Store) -> None:
        @cache
        def table_in(folder: str) -> dict[str, tuple[str, ...]]:
            texts = (read_table(store, folder + name) for name in _TABLE_NAMES)
            return parse_labels(next(filter(None, texts), ""))

        self._table_in = table_in

    def of(self, main: str) -> tuple[str, ...]:
        """From the nearest table that names the file, by its path from there, with or without its suffix."""
        parts = main.split("/")
        for depth in reversed(range(len(parts))):
            if table := self._table_in("".join(f"{part}/" for part in parts[:depth])):
                path = "/".join(parts[depth:])
                stem = path.removesuffix(PurePosixPath(path).suffix)
                signal_files = (f"{stem}.mat", f"{stem}.dat") if path.endswith(HEADER_SUFFIX) else ()
                for name in (path, stem, *signal_files):
                    if name in table:
                        return table[name]
        return ()
