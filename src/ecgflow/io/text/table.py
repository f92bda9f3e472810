"""The values of a text file's table, read in pieces."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import TextIO

import numpy as np
from numpy.typing import DTypeLike

from ecgflow.core.limits import MAX_VALUE
from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.errors import InputError
from ecgflow.io.text.cells import clean, parse_clock, parse_column
from ecgflow.io.text.layout import SPACES, Layout, split_rows
from ecgflow.io.text.timing import steps_between

_PIECE_CELLS = 60_000  # a few MB as Python's strings
_COUNTED_CHARACTERS = 2**20
_MAX_FOOTER_ROWS = 20  # more bad rows at the end are damage
_ZEROS = "\0" * 64  # what a crash or a failed copy leaves; at the end it would pass for a footer
_TOTALS = re.compile(r"\W*(total|sum|mean|average)", re.IGNORECASE)
_RULE = re.compile(r"[-=_* ]{3,}")
_COMMENT = re.compile(r"(#|//|%)(?![A-Z/0]+[!?]?$)")  # a spreadsheet's errors, such as #DIV/0!, are none


@dataclass(frozen=True)
class Table:
    """The rows that hold values."""

    values: Floats  # (rows, leads) in the file's units, followed by unfilled rows
    n_rows: int
    time_steps: Floats | None  # to each row from the one before
    first_line: int  # from 1
    skipped: Integers  # for each line that was left out, the row that follows it

    def line_of(self, row: int) -> int:
        """In the file, from 1."""
        return self.first_line + row + int(np.searchsorted(self.skipped, row, side="right"))


def read_table(
    name: str, file: TextIO, layout: Layout, leads: Sequence[int], time: int | None, dtype: DTypeLike
) -> Table:
    """Blank rows, comments, repeats of the headings and a footer are left out."""
    n_lines = _count_lines(name, file)
    # The spare half lets gaps be opened without a copy, and takes no memory until it is written to.
    values = np.empty((2 * n_lines, len(leads)), dtype)
    steps = None if time is None else np.empty(n_lines, np.float32)
    n_rows, latest_time, skipped = 0, np.nan, []
    for piece, is_kept in _pieces(name, file, n_lines, layout, [*leads] if time is None else [*leads, time]):
        rows = slice(n_rows, n_rows + len(piece))
        piece[np.abs(piece) > MAX_VALUE] = np.nan
        values[rows] = piece[:, : len(leads)]
        if steps is not None:
            steps[rows], latest_time = steps_between(piece[:, -1], latest_time, time in layout.clock_columns)
        skipped.append(n_rows + np.cumsum(is_kept)[~is_kept])
        n_rows = rows.stop
    time_steps = None if steps is None else steps[:n_rows]
    return Table(values, n_rows, time_steps, layout.first_row + 1, np.hstack(skipped))


def _count_lines(name: str, file: TextIO) -> int:
    """At most so many."""
    n_lines = 1
    while block := file.read(_COUNTED_CHARACTERS):
        if _ZEROS in block:
            line = n_lines + block.count("\n", 0, block.index(_ZEROS))
            raise InputError(f"{name} is corrupt: it holds zero bytes from line {line}.")
        n_lines += block.count("\n")
    file.seek(0)
    return n_lines


def _pieces(
    name: str, file: TextIO, n_lines: int, layout: Layout, wanted: list[int]
) -> Iterator[tuple[Floats, Booleans]]:
    """Rows of the `wanted` columns, and which of the lines that were read gave one.

    A few bad rows at the very end are a footer, or the row that was being written when the recording stopped.
    """
    headings = {tuple(row) for row in split_rows(islice(file, layout.first_row), layout.separator)}
    remaining = islice(file, n_lines - layout.first_row)  # a recorder may still be writing
    first_line = layout.first_row + 1
    bad_lines: list[int] = []
    while lines := list(islice(remaining, _PIECE_CELLS // layout.width)):
        values, is_row, is_bad = _parse_piece(lines, layout, wanted, headings)
        bad_lines += (first_line + np.flatnonzero(is_bad)).tolist()
        is_kept = is_row & ~is_bad
        if bad_lines and (
            len(bad_lines) > _MAX_FOOTER_ROWS or is_kept[max(0, bad_lines[0] - first_line) :].any()
        ):
            raise InputError(
                f"{name}, line {bad_lines[0]}: a value is not a number, "
                "or the row has too few or too many. Mend it, or write NaN for a missing sample."
            )
        yield values[is_kept], is_kept
        first_line += len(lines)


def _parse_piece(
    lines: list[str], layout: Layout, wanted: list[int], headings: set[tuple[str, ...]]
) -> tuple[Floats, Booleans, Booleans]:
    """The values, which lines are rows at all, and which of those cannot be read."""
    is_row, is_bad = np.ones(len(lines), dtype=bool), np.zeros(len(lines), dtype=bool)
    is_row[-1] = not _TOTALS.match(lines[-1])
    if (values := _parse_plain(lines, layout, wanted)) is not None:
        return values, is_row, is_bad
    rows = list(split_rows(lines, layout.separator))
    cells = list(zip_longest(*rows, fillvalue=""))
    values = np.full((len(rows), len(wanted)), np.nan)
    for column, at in enumerate(wanted):
        if at < len(cells):
            values[:, column], is_bad_cell = parse_column(cells[at], at in layout.clock_columns)
            is_bad |= is_bad_cell
    if len(cells) > layout.max_width:
        surplus = (next(filter(None, map(clean, row[layout.max_width :])), "") for row in rows)
        is_bad |= np.array([bool(cell) and not _COMMENT.match(cell) for cell in surplus])
    for index in np.flatnonzero(is_bad | np.isnan(values).any(axis=1)):
        row = rows[index]
        is_row[index] &= not (_is_decoration(row) or tuple(row) in headings)
        is_bad[index] |= len(row) <= max(layout.number_columns)
    return values, is_row, is_bad & is_row


def _parse_plain(lines: list[str], layout: Layout, wanted: list[int]) -> Floats | None:
    """Several times faster than going cell by cell, but None unless every line is a whole, plain row."""
    text = "".join(lines)
    has_spaces = layout.separator == SPACES
    n_cells = len(text.split()) if has_spaces else text.count(layout.separator) + len(lines)
    if n_cells != len(lines) * layout.width or text.isspace() or "#" in text:
        return None
    try:
        values = np.loadtxt(
            lines if layout.separator == "," else text.replace(",", ".").split("\n"),
            delimiter=None if has_spaces else layout.separator,
            usecols=wanted,
            converters={at: parse_clock for at in wanted if at in layout.clock_columns},
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    return values if len(values) == len(lines) else None


def _is_decoration(row: list[str]) -> bool:
    """A blank line, a rule or a comment."""
    cells = [clean(cell) for cell in row]
    is_blank = all(not cell or _RULE.fullmatch(cell) for cell in cells)
    return is_blank or _COMMENT.match(cells[0]) is not None
