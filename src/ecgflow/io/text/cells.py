"""Numbers and clock times, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from ecgflow.core.limits import SECONDS_PER_DAY
from ecgflow.core.recording import Booleans, Floats

MISSING_MARKS = frozenset({"nan", "-nan", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "-", "--", "?"})

_PADDING = " \t'\"\xa0\u202f\u200b\ufeff\x1a\x00"
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?P<mark>[,. '’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d*)?")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(#|//)")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)
_FRACTION_OF_SECOND = re.compile(r":\d\d([.,]\d+)")
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_DAY_COUNT = re.compile(r"(\d+) ?d")


def clean(cell: str) -> str:
    """Without the padding and quotes around it, and the "=" that makes a spreadsheet keep it as text."""
    return cell.removeprefix('="').strip(_PADDING)


def parse_number(cell: str) -> float:
    """NaN for an empty cell or a mark of a missing value. A lone comma or point is the decimal mark."""
    text = clean(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        if not text or text.lower() in MISSING_MARKS:
            return math.nan
        if grouped := _GROUPED.fullmatch(text):
            return float(text.replace(grouped["mark"], "").replace(",", "."))
        if comment := _TRAILING_COMMENT.search(text):
            return parse_number(text[: comment.start()])
        raise


def parse_clock(cell: str) -> float:
    """Seconds in "1:02.5", "10:01:02,5 PM" or "2000-01-01T10:01:02.5+01:00", from an arbitrary origin.

    A date counts only with the year first. In any other order day and month cannot be told apart.
    """
    if parts := _FRACTION_OF_SECOND.search(cell):  # hundreds of rows share all the rest
        return _parse_clock(cell[: parts.start(1)] + cell[parts.end() :]) + float("0." + parts[1][1:])
    return _parse_clock(cell)


@lru_cache(maxsize=64)
def _parse_clock(cell: str) -> float:
    clock = _CLOCK.search(cell)
    if clock is None:
        if math.isnan(parse_number(cell)):
            return math.nan
        raise ValueError(cell)
    parts = [int(part) for part in clock.group("first", "second", "third") if part]
    hours, minutes, seconds = [0, *parts][-3:]
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].lower() == "p" else 0)
    if zone := clock["zone_hours"]:
        hours -= int(zone)
        minutes -= int(zone[0] + clock["zone_minutes"])
    whole = _days(cell[: clock.start()]) * SECONDS_PER_DAY + hours * 3600 + minutes * 60 + seconds
    return whole + float(f"0.{clock['fraction'] or 0}")


def is_number(cell: str) -> bool:
    """A mark of a missing value counts, but an empty cell does not."""
    return _parses(float, cell) or (bool(clean(cell)) and _parses(parse_number, cell))


def is_clock(cell: str) -> bool:
    """Whether it holds a time with colons."""
    return ":" in cell and _parses(parse_clock, cell)


def parse_column(cells: Sequence[str], are_clocks: bool) -> tuple[Floats, Booleans]:
    """The values, and which cells are neither a value nor missing."""
    is_bad = np.zeros(len(cells), dtype=bool)
    if not are_clocks:
        try:
            return np.array([cell.replace(",", ".") or "nan" for cell in cells], dtype=np.float64), is_bad
        except ValueError:
            pass  # rare, so the plain case above is not slowed down for it
    parse = parse_clock if are_clocks else parse_number
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            values[row] = parse(cell)
        except ValueError:
            is_bad[row] = True
    return values, is_bad


def _parses(parse: Callable[[str], float], cell: str) -> bool:
    try:
        parse(cell)
    except ValueError:
        return False
    return True


def _days(before_clock: str) -> int:
    if iso := _ISO_DATE.search(before_clock):
        return (date(*map(int, iso.groups())) - date(2000, 1, 1)).days  # a near origin keeps microseconds
    count = _DAY_COUNT.search(before_clock)
    return int(count[1]) if count else 0
