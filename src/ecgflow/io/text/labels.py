"""What one heading of a text file says about its column."""

import re

from ecgflow.core.leads import known_lead
from ecgflow.io.channels import is_named_as_ecg, is_named_as_other
from ecgflow.io.text.cells import parse_number
from ecgflow.io.units import is_other_quantity, millivolts_in, seconds_in

_TIME_NAME = re.compile(
    r"time|zeit|temps|tiempo|tempo\b|tijd|czas|время|時間|时间|elapsed|epoch|^(t|ts|tid|date|utc|unix)$",
    re.IGNORECASE,
)
_COUNTER_NAME = re.compile(
    r"sample|index|idx|count|frame|row|unnamed|seq|packet|^(n|nr|no|id|#)\.?$", re.IGNORECASE
)
_CHEST_LEAD = re.compile(r"lead.v|e[ck]g v", re.IGNORECASE)  # "V" as a monitor names it, not as volts
_GENERIC_NAME = re.compile(
    r"[a-z]{0,3}[ _-]?\d{1,2}|[txyz]|.*(chan|kanal|canal|signal|value|wert|volt|amplitude|data|raw).*",
    re.IGNORECASE,
)
_SIGNAL_NAME = re.compile(r"(ch|chan|channel|kanal|signal|value|voltage|amplitude)s?[ _]?\d*", re.IGNORECASE)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED_UNIT = re.compile(r"(?P<name>.*?)[\s_]*[(\[{](?:in )?(?P<unit>[^()\[\]{}]*)[)\]}]")
_TRAILING_UNIT = re.compile(
    r"(?P<name>.*?\w)(?:[\s_]in)?(?:[\s_/,.-]+|(?<=[a-z])(?=[A-Z]))(?P<unit>[^\W\d_]+)\.?"
)
_SAMPLE_INTERVAL = re.compile(r"(?P<number>\d+(?:[.,]\d+)?) ?(?P<unit>\w+)")


def is_time_name(name: str) -> bool:
    """Such as "timestamp" or "Zeit"."""
    return _TIME_NAME.search(name) is not None


def is_counter_name(name: str) -> bool:
    """Such as "sample #" or "index"."""
    return _COUNTER_NAME.search(name) is not None


def is_signal_heading(cell: str) -> bool:
    """Whether it names a lead, a voltage or a numbered channel."""
    name, unit = split_unit(cell)
    return bool(is_named_as_ecg(name) or millivolts_in(unit) or _SIGNAL_NAME.fullmatch(name))


def is_heading(cell: str) -> bool:
    """Whether it plainly names a column, and so cannot be a part of a title."""
    name, unit = split_unit(cell)
    kinds = (is_time_name, is_counter_name, is_named_as_ecg, is_named_as_other, _GENERIC_NAME.fullmatch)
    return is_unit(unit) or any(is_kind(name) for is_kind in kinds)


def may_name_a_person(name: str) -> bool:
    """Several words, of which one is unknown or is a date."""
    words = re.findall(r"[^\W\d_]{3,}|\d{4}", name)
    return len(words) > 1 and not all(map(is_heading, words))


def is_unit(text: str) -> bool:
    """Of any quantity that is known here."""
    return bool(millivolts_in(text) or seconds_per_step(text) or is_other_quantity(text))


def seconds_per_step(unit: str) -> float | None:
    """For a time unit, and for a sample interval such as the "0.00277778 sec" of PhysioNet's exports."""
    if (interval := _SAMPLE_INTERVAL.fullmatch(unit)) and (seconds := seconds_in(interval["unit"])):
        return parse_number(interval["number"]) * seconds
    return seconds_in(unit)


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit, which may be empty.

    >>> split_unit("ecg [uV]"), split_unit("time_ms"), split_unit("Lead V")
    (('ecg', 'uV'), ('time', 'ms'), ('Lead V', ''))
    """
    heading = heading.translate(_WIDE_BRACKETS)
    if known_lead(heading):
        return heading, ""
    if heading != "V" and is_unit(heading):
        return "", heading
    if match := _BRACKETED_UNIT.fullmatch(heading):
        unit = match["unit"].strip()
        if is_unit(unit) or not is_named_as_ecg(unit):
            return match["name"], unit
    match = _TRAILING_UNIT.fullmatch(heading)
    if match and is_unit(match["unit"]) and not _CHEST_LEAD.fullmatch(heading):
        return match["name"], match["unit"]
    return heading, ""
