"""Telling a recording from the notes and tables that lie beside it."""

import re
from collections.abc import Sequence
from itertools import accumulate

from ecgflow.io.encoding import is_binary
from ecgflow.io.text.labels import is_signal_heading, is_time_name

_MIN_NUMBERS = 150  # 3 s at the lowest rate
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_LETTER = re.compile(r"[^\W\d_]")
_SIGNAL_HEADING = re.compile(r"(?<![a-z])(e[ck]g|ml?ii|av[rlf]|[mµμu]v)(?![a-z])", re.IGNORECASE)


def may_hold_signal(start: str, may_be_prose: bool) -> bool:
    """False for prose and for tables of other things. A damaged table is kept, so that it is reported."""
    lines = [line for line in start.splitlines() if line.strip()]
    if any(count >= _MIN_NUMBERS for count in accumulate(map(_count_values, lines))):
        return True
    return not may_be_prose and (
        is_binary(start) or len(lines) < 2 or _SIGNAL_HEADING.search(lines[0]) is not None
    )


def is_table_of_samples(lines: Sequence[str]) -> bool:
    """By its first lines, with tabs between the cells. Most workbooks are about people, so it takes more."""
    counts = [_count_values(line) for line in lines]
    if sum(map(bool, counts)) < _MIN_NUMBERS and max(counts, default=0) < _MIN_NUMBERS:
        return False
    above = lines[: max(1, [bool(count) for count in counts].index(True))]
    words = [cell.strip('" \n') for line in above for cell in line.split("\t") if _LETTER.search(cell)]
    is_timed = len(words) == 2 and any(map(is_time_name, words))
    return (
        not words
        or is_timed
        or any(is_signal_heading(word) or _SIGNAL_HEADING.search(word) for word in words)
    )


def _count_values(line: str) -> int:
    """The numbers in a line that has more digits than letters."""
    numbers = _NUMBER.findall(line)
    return len(numbers) if len(_LETTER.findall(line)) < sum(map(len, numbers)) else 0
