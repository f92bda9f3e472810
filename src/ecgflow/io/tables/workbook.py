"""Excel workbooks, read by calamine. Each sheet that holds a signal is a recording."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ecgflow.core.record import Record
from ecgflow.errors import InputError
from ecgflow.io.paths import opened
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.tables.as_text import SNIFFED_ROWS, as_line, read_as_text
from ecgflow.io.text.sniffing import is_table_of_samples

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_FORMAT = "an Excel workbook without a password"
# Excel's million rows of 12 leads and a time unpack to about 500 MB. calamine takes 32 bytes for each cell
# of the rectangle around a sheet's values, even if only its corners are filled.
_MAX_UNPACKED_BYTES = 2**30
_MAX_CELLS = 2**25
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]{2,})\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d{5,})""")
_SHORT_ROWS, _NARROW_COLUMNS = 10**4, 26  # the most that the patterns above pass over


def count_recordings(path: Path) -> int:
    """The sheets that hold a signal."""
    return sum(map(_holds_signal, _sheets(path)))


def read(source: Source) -> Record:
    """A row's number in a message is its number in the sheet."""
    sheets = _sheets(source.path)
    found = [sheet for sheet in sheets if _holds_signal(sheet)] or sheets[:1]
    if not found:
        raise InputError(f"{source.name} is empty.")
    sheet = found[source.choose_part(len(found))]
    return read_as_text(replace(source, part=None), (line.encode() for line in _lines(sheet)))


def _sheets(path: Path) -> list["CalamineSheet"]:
    """Those that are not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with opened(path) as file, refusing_damage(path.name, _FORMAT):
        with zipfile.ZipFile(file) as archive:
            _check_size(path.name, archive)
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
        names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return [sheet for sheet in map(workbook.get_sheet_by_name, names) if sheet.height]


def _check_size(name: str, archive: zipfile.ZipFile) -> None:
    if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} is too large: ecgflow reads workbooks that unpack to {_MAX_UNPACKED_BYTES // 2**30} GB."
        )
    for entry in (entry for entry in archive.namelist() if "worksheets/" in entry):
        content = archive.read(entry)
        n_rows = max((int(row[1]) for row in _ROW.finditer(content)), default=_SHORT_ROWS)
        n_columns = max(map(_column_number, {*_COLUMN.findall(content)}), default=_NARROW_COLUMNS)
        if n_rows * n_columns > _MAX_CELLS:
            raise InputError(
                f"{name} is too large: ecgflow reads sheets that span up to {_MAX_CELLS:,} cells."
            )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _holds_signal(sheet: "CalamineSheet") -> bool:
    return is_table_of_samples(list(islice(_lines(sheet), SNIFFED_ROWS)))


def _lines(sheet: "CalamineSheet") -> Iterator[str]:
    """A sheet of one column may be a CSV file that was opened with the wrong separator, and reads as that."""
    above: list[object] = []
    for row in sheet.iter_rows():
        # calamine gives midnight as a date alone.
        cells = [
            datetime.combine(cell, time()) if type(cell) is date and isinstance(before, datetime) else cell
            for cell, before in zip(row, above or row, strict=True)
        ]
        above = list(cells)
        yield as_line(cells)
