"""Hands a table to the reader of text."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from ecgflow.core.record import Record
from ecgflow.io.source import Source
from ecgflow.io.text import reader as text

SNIFFED_ROWS = 400  # a title block, and enough samples below it to tell a signal


def read_as_text(source: Source, pieces: Iterable[bytes]) -> Record:
    """`pieces` are the table's lines in UTF-8, with tabs between the cells."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, source.name)  # so that messages name the original
        with path.open("wb") as file:
            file.writelines(pieces)
        return text.read(replace(source, path=path))


def as_line(cells: Iterable[object]) -> str:
    """With tabs between the cells, and its line end."""
    return "\t".join(map(_as_cell, cells)) + "\n"


def _as_cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace('"', "").split())
