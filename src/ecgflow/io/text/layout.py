"""Where the table lies in a text file, and how its rows are split."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import filterfalse, pairwise, zip_longest

from ecgflow.core.limits import MAX_CHANNELS
from ecgflow.errors import InputError
from ecgflow.io.text.cells import MISSING_MARKS, clean, is_clock, is_number, parse_number
from ecgflow.io.text.labels import is_heading, is_time_name

SPACES = " "
NO_SEPARATOR = "\x1f"  # for a single column: a character that no text holds

_TITLE_LINES = 20  # among which the headings are looked for
_TYPICAL_LINES = 300  # enough to outvote a footer
_MOST = 0.8  # the share of rows that makes a rule, whatever a footer or a damaged row looks like
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d+(,\d+)?([eE][-+]?\d+)?")
_ONLY_A_FRACTION = re.compile(r",0\d|^[-\u2212]0,")  # no whole number is written 05 or -0
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,3}")


@dataclass(frozen=True)
class Layout:
    """Columns are counted from 0."""

    separator: str
    first_row: int  # the index of the table's first line of values
    width: int  # of most rows
    max_width: int  # more, where the headings name columns that most rows leave off
    number_columns: frozenset[int]
    clock_columns: frozenset[int]


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """One row per line, even where a quote is left open, so that rows can be told by line number."""
    for line in lines:
        if '"' in line:
            text = line.strip() if separator == SPACES else line
            yield next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        elif separator == SPACES:
            yield line.split()
        else:
            yield line.rstrip("\n").split(separator)


def find_layout(file: str, head: Sequence[str]) -> Layout:
    """From the file's first lines. The last of them show what a row looks like, as titles stand above."""
    filled = [line for line in head if any(map(str.isalnum, line))]
    if not filled:
        raise InputError(f"{file} is empty.")
    typical_lines = filled[-min(_TYPICAL_LINES, (len(filled) + 1) // 2) :]
    separator = _find_separator(
        typical_lines, has_two_headings=any(map(_is_two_headings, filled[:_TITLE_LINES]))
    )
    if separator == NO_SEPARATOR:
        separator = _rare_separator(filled)
    typical = list(split_rows(typical_lines, separator))
    width = Counter(map(len, typical)).most_common(1)[0][0]
    if width > MAX_CHANNELS:
        raise InputError(
            f"{file} has {width:,} columns. Save it with one row per sample, one column per lead."
        )
    columns = [[cell for cell in map(clean, cells) if cell] for cells in zip_longest(*typical, fillvalue="")]
    numbers = frozenset(at for at, cells in enumerate(columns[:width]) if _mostly(is_number, cells))
    clocks = frozenset(
        at for at, cells in enumerate(columns[:width]) if at not in numbers and _mostly(is_clock, cells)
    )
    if not numbers:
        raise InputError(f"{file} holds no table of numbers.")
    first_row = _find_first_row(split_rows(head, separator), numbers, clocks)
    if first_row is None:
        raise InputError(f"{file} holds no table of numbers.")
    for at, cells in enumerate(zip_longest(*split_rows(head[first_row:], separator), fillvalue="")):
        if at in numbers:
            _refuse_unclear_thousands(file, cells)
    return Layout(separator, first_row, width, width, numbers, clocks)


def _mostly(holds: Callable[[str], object], items: Sequence[str]) -> bool:
    return bool(items) and sum(bool(holds(item)) for item in items) >= _MOST * len(items)


def _find_separator(lines: Sequence[str], has_two_headings: bool) -> str:
    def splits(separator: str) -> bool:
        return sum(len(row) > 1 for row in split_rows(lines, separator)) >= _MOST * len(lines)

    for separator in "\t;|":
        if splits(separator):
            return separator
    if _mostly(_is_numbers_between_spaces, lines):
        return SPACES
    if splits(",") and not _has_decimal_commas([clean(line.strip()) for line in lines], has_two_headings):
        return ","
    return SPACES if splits(SPACES) else NO_SEPARATOR


def _rare_separator(lines: Sequence[str]) -> str:
    """Of a table whose rows stop after their first column, unless they have a time to add."""
    for separator in "\t;|,":
        for number, headings in enumerate(split_rows(lines[:_TITLE_LINES], separator)):
            is_timed = any(is_time_name(clean(cell)) for cell in headings[1:]) and is_heading(
                clean(headings[0])
            )
            if is_timed and any(separator in line for line in lines[number + 1 :]):
                return separator
    return NO_SEPARATOR


def _is_two_headings(line: str) -> bool:
    """Such as "ecg,marker". "Lead,Lead I" is a fact instead."""
    cells = [clean(cell) for cell in line.split(",")]
    is_pair = len(cells) == 2 and not cells[1].startswith(cells[0])
    return is_pair and all(is_heading(cell) and not is_number(cell) for cell in cells)


def _is_numbers_between_spaces(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(is_number(word) and not word.endswith(",") for word in words)


def _has_decimal_commas(lines: Sequence[str], has_two_headings: bool) -> bool:
    """Whether lines such as "215,144" are one number each, not two."""
    numbers = [line for line in lines if _DECIMAL_COMMA.fullmatch(line)]
    if len(numbers) < _MOST * len(lines) or any(re.fullmatch(r"-?\d+,-\d+", line) for line in lines):
        return False
    if any(map(_ONLY_A_FRACTION.search, numbers)):
        return True
    has_one_decimal = all(len(number.partition(",")[2]) <= 1 for number in numbers)
    wholes = [parse_number(number.partition(",")[0]) for number in numbers]
    is_counter = all(before < after for before, after in pairwise(wholes))
    return has_one_decimal and not is_counter and not has_two_headings


def _refuse_unclear_thousands(file: str, cells: Sequence[str]) -> None:
    """Among whole numbers, "1,234" is more likely 1234 than the 1.234 that it would be read as."""
    if not any(map(_WHOLE_NUMBER.fullmatch, map(clean, cells[:_TYPICAL_LINES]))):
        return
    marked = []
    for cell in filter(is_number, filterfalse(_WHOLE_NUMBER.fullmatch, map(clean, cells))):
        if not _MAYBE_THOUSANDS.fullmatch(cell):
            return
        marked.append(cell)
    if 0 < len(marked) < len(cells) / 2:
        raise InputError(
            f"{file} has {marked[0]} among whole numbers, which could be thousands or a fraction. "
            "Save it without thousands separators."
        )


def _find_first_row(rows: Iterable[list[str]], numbers: frozenset[int], clocks: frozenset[int]) -> int | None:
    """The start of the first run with two rows of values. One alone may be a number or a date in a title."""

    def holds_values(row: list[str]) -> bool:
        """A damaged row counts, so that it is reported. Headings such as "time,1,2" or "s,-,-" do not."""
        cells = {at: clean(row[at]) for at in numbers | clocks if at < len(row) and clean(row[at])}
        fitting = [cell for at, cell in cells.items() if (is_clock if at in clocks else is_number)(cell)]
        if len(row) <= max(numbers | clocks) or len(fitting) <= len(cells) / 2:
            return False
        is_like_headings = all(cell.isdecimal() or cell.lower() in MISSING_MARKS for cell in fitting)
        return len(fitting) == len(cells) or not is_like_headings

    def starts_like_a_row(row: list[str]) -> bool:
        return (0 in clocks and is_clock(row[0])) or (0 in numbers and is_number(row[0]) and row[0] != "-")

    first, n_whole = None, 0
    for index, row in enumerate(rows):
        if not any(map(clean, row)) or (first is None and _are_column_numbers(row)):
            continue
        is_whole = holds_values(row)
        if not (is_whole or starts_like_a_row(row)):
            first, n_whole = None, 0
            continue
        first, n_whole = index if first is None else first, n_whole + is_whole
        if n_whole == 2:
            return first
    return None


def _are_column_numbers(row: list[str]) -> bool:
    """The headings "0,1,2" that pandas gives an array."""
    cells = [cell for cell in map(clean, row) if cell]
    return len(cells) > 1 and cells == [str(number) for number in range(len(cells))]
