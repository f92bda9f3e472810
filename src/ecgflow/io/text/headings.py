"""What the lines above a table say: the columns' names and units, and the sampling rate.

Those lines may also hold a name and a birth date, so nothing else is taken from them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ecgflow.core.leads import known_lead
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, is_lead_label, is_named_as_ecg, is_named_as_other
from ecgflow.io.text.cells import clean
from ecgflow.io.text.devices import acqknowledge_channels, opensignals_names
from ecgflow.io.text.labels import is_heading, is_time_name, is_unit, split_unit
from ecgflow.io.text.layout import NO_SEPARATOR, SPACES, Layout, split_rows
from ecgflow.io.text.rate import stated_rate
from ecgflow.io.text.stated_labels import relabel, stated_channels, states_a_fact
from ecgflow.io.units import millivolts_in

_FIELD_BORDER = re.compile(r"[,;:=|\t]")
_UNIT_KEY = re.compile(
    r"(\w+[ _])?(unit\w*|einheit\w*|unidad\w*|eenheid|enhe[td]|yksikkö|jednost?ka|birim"
    r"|единиц.*|単位|单位|單位|단위)",
    re.IGNORECASE,
)
_SCALE_KEY = re.compile(r"resol|aufl|scal|gain|factor|lsb|sensitiv|range", re.IGNORECASE)
_PERSONAL_KEY = re.compile(r".*(name|nom|patient|subject|birth|dob|geb).*", re.IGNORECASE)
_CLOCK_FORMAT = re.compile(r"[hms:.,/dy -]*:[hmsf:.,/dy -]*", re.IGNORECASE)


@dataclass(frozen=True)
class Headings:
    """All that is taken from those lines."""

    columns: list[Channel]
    fs: float | None
    only_lead: str  # where a line above says which one lead was recorded
    has_counts: bool  # as AcqKnowledge writes them: each channel's number of samples, in the first row


def read_headings(file: str, lines: Sequence[str], layout: Layout) -> Headings:
    """`lines` are those above the table's first row of values."""
    lines = [line.strip(" \n").lstrip("#% ") for line in lines]
    listed = acqknowledge_channels(lines)
    lines = [line for line in lines if any(map(str.isalnum, line))]
    names, units = _names_and_units(file, lines, layout)
    common_unit, only_lead = _unit_and_lead(lines)
    with_values = sorted(layout.number_columns | layout.clock_columns)
    columns = []
    for at in range(max(layout.width, len(names))):
        name, unit = split_unit(names[at]) if at < len(names) else ("", "")
        if len(with_values) == 1 and not _is_heading_of_one(name, names):
            name = ""
        columns.append(Channel(name, (units[at] if at < len(units) else "") or unit))
    stated, stated_units = stated_channels(lines, len(with_values))
    for channels in (listed or stated, [Channel("", unit) for unit in stated_units if len(stated_units) > 1]):
        columns = relabel(columns, with_values, channels)
    columns = [replace(column, unit=column.unit or common_unit) for column in columns]
    return Headings(columns, stated_rate(file, lines), only_lead, has_counts=bool(listed))


def _is_heading_of_one(name: str, row: list[str]) -> bool:
    """Above a single column, most headings cannot be told from a title with a person's name."""
    is_other_signal = is_named_as_other(name) and len(name.split()) == 1
    return is_lead_label(name) or is_other_signal or (len(row) > 1 and any(map(is_time_name, row)))


def _names_and_units(file: str, lines: Sequence[str], layout: Layout) -> tuple[list[str], list[str]]:
    """The cells of the row of names and of the row of units below it. Either may be absent."""
    if names := opensignals_names(lines):
        return names, []
    rows = [line for line in lines if not states_a_fact(line)]
    upper, lower = (_heading_cells(file, line, layout) for line in ["", "", *rows][-2:])
    is_below_names = len(upper) == len(lower) and any(map(known_lead, upper[1:])) and not _names_lead(lower)
    if not (_is_unit_row(lower) or is_below_names):
        upper, lower = lower, []
    return upper if _is_name_row(file, upper, layout) else [], [_bare_unit(cell) for cell in lower]


def _heading_cells(file: str, line: str, layout: Layout) -> list[str]:
    """No cells for a line that states a fact, such as "Unit,µV"."""
    if layout.separator == NO_SEPARATOR and len(_fields(line)) > 1:
        return []
    cells = next(split_rows([line], layout.separator))
    if layout.separator == SPACES and len(cells) > layout.width:  # the headings hold spaces themselves
        attempts = (re.split(gap, line) for gap in (r"\s{2,}", r"\s+(?![(\[])", r"(?<=')\s+(?=')"))
        cells = next((attempt for attempt in attempts if len(attempt) == layout.width), [])
    cells = [clean(cell) for cell in cells]
    if cells and _UNIT_KEY.fullmatch(cells[0].rstrip(":=")):
        return ["", *cells[1:]] if len(cells) > 2 and all(cells) else []
    is_personal = cells and _PERSONAL_KEY.fullmatch(cells[0]) and not _names_lead(cells)
    return [] if is_personal or stated_rate(file, [" ".join(cells[:2])]) else cells


def _fields(line: str) -> list[str]:
    return [field for field in map(clean, _FIELD_BORDER.split(line)) if field]


def _bare_unit(cell: str) -> str:
    return cell.strip("()[]{}- ")


def _names_lead(cells: list[str]) -> bool:
    return any(is_named_as_ecg(cell) and not is_unit(cell) for cell in map(_bare_unit, cells))


def _is_unit_row(cells: list[str]) -> bool:
    """Most of its cells are units. "time,V" is no such row: "V" is also a lead."""
    units = [unit for unit in map(_bare_unit, cells) if unit]
    n_known = sum(is_unit(unit) or _CLOCK_FORMAT.fullmatch(unit) is not None for unit in units)
    return n_known > len(units) / 2 and not _names_lead(cells)


def _is_name_row(file: str, cells: list[str], layout: Layout) -> bool:
    """A title such as "Doe,Jane" may have as many cells as the table has columns."""
    named = [cell for cell in cells if cell]
    last_value = max(layout.number_columns | layout.clock_columns)
    if len(cells) <= last_value and len(named) > 1 and all(map(is_heading, named)):
        raise InputError(
            f"{file} has {len(cells)} headings above {layout.width} columns. "
            "If its numbers have decimal commas, save it with semicolons between the columns."
        )
    return len(cells) > last_value and bool(cells[last_value]) and any(map(is_heading, named))


def _unit_and_lead(lines: Sequence[str]) -> tuple[str, str]:
    """From lines such as "Unit,µV" and "Lead,Lead I". Each is empty if it is not stated."""
    unit = lead = ""
    for key, *values in (fields for fields in map(_fields, lines) if len(fields) > 1):
        units = {_bare_unit(value) for value in values}
        # An Apple Watch says "unit" in the user's language.
        is_about_unit = _UNIT_KEY.fullmatch(key) or (units == {"µV"} and not _SCALE_KEY.search(key))
        if is_about_unit and len(units) == 1 and millivolts_in(*units):
            [unit] = units
        elif len(values) == 1 and known_lead(f"{key} I"):  # the key is a word for "lead"
            lead = known_lead(values[0]) or ""
    return unit, lead
