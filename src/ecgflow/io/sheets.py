"""A small table that a person keeps in a spreadsheet, however that saved it."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ecgflow.errors import InputError
from ecgflow.io.encoding import decode
from ecgflow.io.paths import read_bytes

_SEPARATORS = ",;\t|"
_HEADING_LINES = 20  # titles and blank rows that may stand above the headings
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([=+\-@].*)""")  # what keeps a spreadsheet from reading into a cell
_INVISIBLE = " \t\xa0\ufeff\u200b"


class Row(NamedTuple):
    place: str  # the file and the line, for messages
    cells: dict[str, str]  # by heading; a cell that the row lacks is empty


def read_sheet(path: Path, required: Collection[str], known: Collection[str] = ()) -> list[Row]:
    """The rows that are not blank, below the first line that has all the `required` headings.

    Those and the `known` ones may be written in any case, with spaces or brackets. Others stay as written.
    """
    content = read_bytes(path.expanduser())
    for lines in _readings(path, content):
        for position, (_, cells) in enumerate(lines[:_HEADING_LINES]):
            headings = [_plain(cell) if _plain(cell) in (*required, *known) else cell for cell in cells]
            if set(required) <= set(headings):
                if twice := [name for name in headings if name and headings.count(name) > 1]:
                    raise InputError(f"{path} has two columns named {twice[0]}.")
                below = [(line, row) for line, row in lines[position + 1 :] if row != cells]
                return [_row(f"{path}, line {line}", headings, row) for line, row in below]
    raise InputError(f"{path} needs a line that names the columns {', '.join(required)}.")


def _readings(path: Path, content: bytes) -> Iterator[list[tuple[int, list[str]]]]:
    """Each way to take it apart into numbered rows: a workbook's sheets, or text at each separator."""
    if content.startswith(_WORKBOOK_STARTS):
        yield from _sheets(path, content)
        return
    text = decode(content).rstrip("\x1a\0")
    for separator in sorted(_SEPARATORS, key=text.count, reverse=True):
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            yield _cleaned([(reader.line_num, row) for row in reader])
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}.") from None


def _sheets(path: Path, content: bytes) -> Iterator[list[tuple[int, list[str]]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            texts = [[f"{c:.15g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
            yield _cleaned(list(enumerate(texts, start=1)))
    except CalamineError as error:
        raise InputError(f"{path} is not a workbook that can be read: {error}.") from None


def _cleaned(lines: Sequence[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    def text(cell: str) -> str:
        cell = cell.strip(_INVISIBLE)
        return (found[1] or found[2] or "") if (found := _KEPT_AS_TEXT.fullmatch(cell)) else cell

    rows = [(line, [text(cell) for cell in row]) for line, row in lines]
    return [(line, row) for line, row in rows if any(row)]


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def _row(place: str, headings: Sequence[str], cells: Sequence[str]) -> Row:
    if any(cells[len(headings) :]):
        raise InputError(f"{place} has more cells than there are headings. Is a comma in a cell not quoted?")
    padded = [*cells, *[""] * len(headings)]
    return Row(place, {name: cell for name, cell in zip(headings, padded, strict=False) if name})
