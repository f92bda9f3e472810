"""Lines above a table that list its channels' names or units, such as "# Labels:= PPG" or "UnitName= mV"."""

import re
from collections.abc import Sequence

from ecgflow.io.channels import Channel, is_named_as_ecg, is_named_as_other
from ecgflow.io.text.cells import clean
from ecgflow.io.text.labels import is_counter_name, is_heading, is_time_name, is_unit, split_unit

_SUBJECT = r"(?:channel|chan|kanal|signal|sensor|column|lead|data)s?"
_LIST = r"\s*(?:[:=]+|[,;\t])\s*(?P<values>.+)"
_NAMES = re.compile(
    rf"(?:{_SUBJECT}(?:[ _]?(?:title|name|label|type)s?)?|labels?|modality){_LIST}", re.IGNORECASE
)
_UNITS = re.compile(rf"(?:{_SUBJECT}[ _]?)?units?(?:[ _]?names?)?{_LIST}", re.IGNORECASE)
_ONE_NAME = re.compile(
    r"(?:channel|chan|ch|kanal|signal|column)[ _]?(?P<number>\d{1,3})\s*[:=]+\s*(?P<name>.+)", re.IGNORECASE
)
_KEY = re.compile(
    rf"[^\W\d][\w ]*(:?=|:[\t,;])|({_SUBJECT}[ _]?)?(title|name|label|type|unit)?s?: ", re.IGNORECASE
)


def states_a_fact(line: str) -> bool:
    """Whether it starts with a key, as "Range=" does. Such a line is no row of headings."""
    return _KEY.match(line.lstrip('"')) is not None


def stated_channels(lines: Sequence[str], n_columns: int) -> tuple[list[Channel], list[str]]:
    """The channels and the units that such lines list, for a table with so many columns of values."""
    lists = (_values(_NAMES, line, n_columns) for line in lines)
    names = next((names for names in lists if any(map(is_heading, names))), [])
    numbered = {int(match["number"]): clean(match["name"]) for match in map(_ONE_NAME.match, lines) if match}
    if not names and any(map(is_heading, numbered.values())):
        names = [numbered[number] for number in sorted(numbered)]
    lists = (_values(_UNITS, line, n_columns) for line in lines)
    units = next((units for units in lists if any(map(is_unit, units))), [])
    return [Channel(*split_unit(name)) for name in names], [unit.strip("*") for unit in units]


def relabel(columns: list[Channel], with_values: Sequence[int], stated: Sequence[Channel]) -> list[Channel]:
    """Give the `stated` names and units to the columns that they must be about.

    A list may leave out the times and counters, which stand first unless a heading shows them elsewhere.
    A heading that already says what its column is stays.
    """
    places = [
        at for at in with_values if not (is_time_name(columns[at].name) or is_counter_name(columns[at].name))
    ]
    if len(stated) == len(with_values):
        places = list(with_values)
    elif not 0 <= len(places) - len(stated) <= 1:
        return columns
    columns = list(columns)
    for at, channel in zip(places[::-1], stated[::-1], strict=False):
        name = columns[at].name
        is_telling = is_named_as_ecg(name) or is_named_as_other(name) or is_time_name(name)
        columns[at] = Channel(name if is_telling else channel.name or name, columns[at].unit or channel.unit)
    return columns


def _values(pattern: re.Pattern[str], line: str, n_columns: int) -> list[str]:
    """Spaces part the values only where that gives one for each column: "Lead II" is one name."""
    if not (match := pattern.match(line.replace('"', ""))):
        return []
    text = match["values"].strip("[] \t,;")
    values = [clean(value) for value in re.split(r"[,;|\t]", text)]
    words = text.split()
    fits_columns = len(values) == 1 and len(words) > 1 and n_columns - len(words) in (0, 1)
    are_names = (len(words) > 2 or all(map(is_heading, words))) and "lead" not in text.lower()
    return words if fits_columns and are_names else values
