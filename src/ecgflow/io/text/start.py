"""When a text file's recording began: by its column of times, or else by a line above the table."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta

from ecgflow.core.record import Start
from ecgflow.io.channels import Channel
from ecgflow.io.start_time import make_start, parse_date, parse_time, shift_start
from ecgflow.io.text.cells import clean, is_clock, is_number, parse_number
from ecgflow.io.text.labels import is_time_name

_OTHER_MOMENT = re.compile(
    r"birth|born|dob\b|geb|nais|nac|nasc|export|print|modif|saved|upload|\bend|stop|durat|dauer|length|elapsed",
    re.IGNORECASE,
)
_START_KEY = re.compile(r"start|begin|record|acqui|aufzeich|^\W*(date|time|datum|uhrzeit)\b", re.IGNORECASE)
_WHOLE_CLOCK = re.compile(r"\d:\d\d:\d\d|\d:\d\d ?[ap]m", re.IGNORECASE)  # "1:02.5" is a time from the start
_SPREADSHEET_DAYS = re.compile(r"ExcelDateTime=\W*(\d[\d.,]*(?:e\+?\d+)?)", re.IGNORECASE)  # LabChart's
_SPREADSHEET_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)
_UNIX_TIMES_S = (1e9, 4e9)  # 2001 to 2096; a smaller count runs from some other moment
_UNIX_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)


def find_start(
    above: Sequence[str], columns: Sequence[Channel], rows: Sequence[list[str]], fs: float
) -> Start | None:
    """`above` holds the lines above the table, and `rows` its first rows. A start with a date wins."""
    first = dict(enumerate(rows[0])) if rows else {}
    timed = [
        at
        for at, column in enumerate(columns)
        if (_tells_when(column.name) or is_clock(first.get(at, ""))) and not _OTHER_MOMENT.search(column.name)
    ]
    in_rows = in_unix_time = None
    for number, row in enumerate(rows):
        cells = [clean(row[at]) for at in timed if at < len(row) and clean(row[at])]
        if any(map(is_clock, cells)) or any(map(is_number, cells)):
            in_rows = shift_start(_start_in([cell for cell in cells if not is_number(cell)]), -number / fs)
            in_unix_time = shift_start(next(filter(None, map(_unix_time, cells)), None), -number / fs)
            break
    starts = [start for start in (in_rows, _stated_start(above), in_unix_time) if start is not None]
    return max(starts, key=lambda start: isinstance(start, datetime), default=None)


def _unix_time(cell: str) -> datetime | None:
    """In UTC, since such a count does not tell where it was made."""
    count = parse_number(cell) if is_number(cell) else 0
    seconds = [
        count * unit_s for unit_s in _UNIX_UNITS_S if _UNIX_TIMES_S[0] < count * unit_s < _UNIX_TIMES_S[1]
    ]
    return _UNIX_EPOCH + timedelta(seconds=seconds[0]) if seconds else None


def _tells_when(heading: str) -> bool:
    return not heading or is_time_name(heading) or "dat" in heading.lower().replace("data", "")


def _stated_start(lines: Sequence[str]) -> Start | None:
    lines = [line for line in lines if not _OTHER_MOMENT.search(line)]
    for days in filter(None, map(_SPREADSHEET_DAYS.search, lines)):
        if is_number(days[1]) and (
            start := shift_start(_SPREADSHEET_EPOCH, round(parse_number(days[1]) * 86_400, 3))
        ):
            return make_start(start.date(), start.time()) if isinstance(start, datetime) else None
    # An Apple Watch says "recorded" in the user's language. A birth date has no time, or midnight.
    stamped = [line for line in lines if parse_date(line) and parse_time(line) not in (None, time())]
    return _start_in([line for line in lines if _START_KEY.search(line)]) or _start_in(stamped)


def _start_in(texts: Sequence[str]) -> Start | None:
    """The date may stand apart from the time."""
    clocks = [text for text in texts if _WHOLE_CLOCK.search(text) or (parse_date(text) and parse_time(text))]
    day = next(filter(None, map(parse_date, [*clocks[:1], *texts])), None)
    return make_start(day, parse_time(clocks[0])) if clocks else None
