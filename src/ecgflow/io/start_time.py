"""When a recording began, by the recorder's own clock. A time zone is dropped, not applied."""

import re
from datetime import date, datetime, time, timedelta
from typing import Literal

from ecgflow.core.record import Start

DateOrder = Literal["day first", "month first", "unknown"]

# Before the first digital ECGs, or past the years to which MIMIC shifts its dates, a year is a filler.
_REAL_YEARS = range(1950, 2250)
_ANONYMOUS_DATE = date(1985, 1, 1)  # as EDF+ prescribes
_UNSET_CLOCK_DATES = (date(1970, 1, 1), date(1980, 1, 1))  # where Unix and DOS start counting
_FIRST_SHORT_YEAR = 1985  # two digits stand for 1985 to 2084, as in EDF

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?<![\d:+])(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d{1,6})\d*)?)?(?![\d:])(?:\s*([ap])\.?m\b)?",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(?<![\d:])(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?![\d:])")
_NAMED_MONTH = re.compile(
    rf"(?:(?<!\d)(\d\d?)[-. ]+)?({'|'.join(_MONTHS)})[a-z]*[-. ]+(?:(\d\d?),? +)?(\d{{4}})", re.IGNORECASE
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(\.\d+)?")


def make_start(day: date | None, clock: time | None) -> Start | None:
    """Only the time where the date is missing or a placeholder. Midnight is then a placeholder too."""
    if clock is None or day in _UNSET_CLOCK_DATES:
        return None
    if day is None or day == _ANONYMOUS_DATE or day.year not in _REAL_YEARS:
        return None if clock == time() else clock
    return datetime.combine(day, clock)


def parse_start(text: str, order: DateOrder = "unknown") -> Start | None:
    """From a date and a time in either order. A date such as 01/02/2024 is used only with a known `order`.

    >>> parse_start("8:04:00 25/12/1999"), parse_start("01/02/2024 10:30 PM")
    (datetime.datetime(1999, 12, 25, 8, 4), datetime.time(22, 30))
    """
    return make_start(parse_date(text, order), parse_time(text))


def parse_compact_start(text: str) -> Start | None:
    """From the form 20240131103000.25 of DICOM and HL7."""
    match = _COMPACT.match(text.strip())
    return parse_start("{}-{}-{} {}:{}:{}{}".format(*match.groups("")).removesuffix(":")) if match else None


def parse_compact_date(text: str) -> date | None:
    """From the form 20240131."""
    return parse_date(f"{text[:4]}-{text[4:6]}-{text[6:8]}")


def shift_start(start: Start | None, seconds: float) -> Start | None:
    """So many seconds later, or None if that is no date."""
    if start is None:
        return None
    try:
        if isinstance(start, datetime):
            return start + timedelta(seconds=seconds)
        return (datetime.combine(_ANONYMOUS_DATE, start) + timedelta(seconds=seconds)).time()
    except OverflowError:
        return None


def parse_date(text: str, order: DateOrder = "unknown") -> date | None:
    """The first date in `text`, or None if there is none or its day cannot be told from its month."""
    if match := _YEAR_FIRST.search(text):
        return make_date(*map(int, match.groups()))
    if match := _NAMED_MONTH.search(text):
        return make_date(int(match[4]), 1 + _MONTHS.index(match[2].lower()), int(match[1] or match[3] or 0))
    if not (match := _YEAR_LAST.search(text)):
        return None
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if len(match[4]) == 2:
        if order == "unknown":  # the year could also stand first
            return None
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    day_first, month_first = make_date(year, second, first), make_date(year, first, second)
    if not (day_first and month_first) or first == second:
        return day_first or month_first
    if order == "month first":
        return month_first
    return day_first if order == "day first" or match[2] == "." else None


def make_date(year: int, month: int, day: int) -> date | None:
    """None for numbers that are no date, such as the zeros of an empty field."""
    try:
        return date(year, month, day)
    except ValueError:
        return None


def parse_time(text: str) -> time | None:
    """The first time of day in `text`."""
    if not (match := _TIME.search(text)):
        return None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if match[5]:
        hour = hour % 12 + (12 if match[5].lower() == "p" else 0)
    return make_time(hour, minute, second, int((match[4] or "").ljust(6, "0")))


def make_time(hour: int, minute: int, second: int, microsecond: int = 0) -> time | None:
    """None for numbers that are no time of day."""
    try:
        return time(hour, minute, second, microsecond)
    except ValueError:
        return None
