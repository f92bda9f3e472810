"""Which column of a text file tells the time, and which hold signals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ecgflow.core.leads import known_lead
from ecgflow.core.recording import Floats
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, is_lead_label, is_named_as_ecg, is_named_as_other
from ecgflow.io.text.cells import clean, is_clock, is_number, parse_column
from ecgflow.io.text.headings import Headings
from ecgflow.io.text.labels import is_counter_name, is_time_name, seconds_per_step
from ecgflow.io.text.layout import Layout
from ecgflow.io.text.timing import UnusableTimesError, find_timing, steps_between
from ecgflow.io.units import is_other_quantity, millivolts_in

_NAMED_ROWS = 50  # by which a column of texts is judged
_RISES_PER_RESET = 50  # no ECG rises for so many samples between two falls


def with_rare_clocks(layout: Layout, columns: Sequence[Channel], rows: list[list[str]]) -> Layout:
    """A column of clock times may be empty in all the rows from which the layout was found."""
    rare = {
        at
        for at, column in enumerate(columns)
        if at not in layout.number_columns
        and (is_time_name(column.name) or not column.name)
        and _holds(is_clock, rows, at)
    }
    return replace(layout, max_width=len(columns), clock_columns=layout.clock_columns | rare)


def sort_columns(
    name: str, columns: Sequence[Channel], layout: Layout, rows: list[list[str]]
) -> tuple[int | None, list[int]]:
    """The steadiest time column and the signals, by the first `rows`. Counters and texts are neither."""

    def values(at: int) -> Floats:
        return parse_column([row[at] for row in rows if at < len(row)], at in layout.clock_columns)[0]

    def jitter_s(at: int) -> float:
        steps, _ = steps_between(values(at), math.nan, at in layout.clock_columns)
        try:
            return find_timing(steps, time_unit_s(columns, layout, at)).jitter_s
        except UnusableTimesError:
            return math.inf

    times, signals = sorted(layout.clock_columns), []
    for at, column in enumerate(columns):
        is_numeric = at in layout.number_columns
        texts = (
            set() if is_numeric else {clean(row[at]) for row in rows[:_NAMED_ROWS] if at < len(row)} - {""}
        )
        if len(texts) > 1 and all(map(is_lead_label, texts)):
            raise InputError(f"{name} has a row for each lead and time. Save it with one column per lead.")
        if _is_plainly_a_lead(column, is_first=at == 0, is_text=bool(texts)):
            signals.append(at)
        elif not is_numeric and not (is_time_name(column.name) and _holds(is_number, rows, at)):
            continue
        elif is_time_name(column.name):
            times.append(at)
        elif is_named_as_ecg(column.name) or _is_other_signal(column) or not _only_rises(values(at)):
            signals.append(at)
        elif seconds_per_step(column.unit) or not is_counter_name(column.name):
            times.append(at)
    return min(times, key=jitter_s) if len(times) > 1 else next(iter(times), None), signals


def time_unit_s(columns: Sequence[Channel], layout: Layout, at: int) -> float | None:
    """Of the column of times at `at`, if it is stated."""
    return 1.0 if at in layout.clock_columns else seconds_per_step(columns[at].unit)


def signal_channels(name: str, headings: Headings, signals: list[int]) -> list[Channel]:
    """The columns at `signals`. A single one takes the name of the lead that a line above states."""
    channels = [headings.columns[at] for at in signals]
    if not channels:
        raise InputError(f"{name} has times or counts, but no column of samples.")
    if not headings.only_lead or any(known_lead(channel.name) for channel in channels):
        return channels
    if len(channels) == 1:
        return [replace(channels[0], name=headings.only_lead)]
    if any(channel.name for channel in channels):
        return channels
    raise InputError(
        f"{name} names one lead but has {len(channels)} columns of samples. "
        "A spreadsheet may have split them at a decimal comma: use the file as it was exported."
    )


def _is_other_signal(column: Channel) -> bool:
    """It may well rise all the time, as a skin's conductance does."""
    is_other = is_named_as_other(column.name) or is_other_quantity(column.unit)
    return is_other and not (is_counter_name(column.name) or seconds_per_step(column.unit))


def _holds(is_kind: Callable[[str], bool], rows: list[list[str]], at: int) -> bool:
    """Whether the column has cells, and its first few are all of that kind."""
    cells = list(islice((row[at] for row in rows if at < len(row) and clean(row[at])), _NAMED_ROWS))
    return len(cells) > 1 and all(map(is_kind, cells))


def _is_plainly_a_lead(column: Channel, is_first: bool, is_text: bool) -> bool:
    """By its heading alone: a lead may be damaged, or begin empty or as a ramp."""
    if known_lead(column.name):
        return True
    # A unit that is stated for the whole file is also given to its times and counters.
    may_count = is_first or is_time_name(column.name) or is_counter_name(column.name)
    is_voltage = bool(column.name and millivolts_in(column.unit)) and not may_count
    return not is_text and (is_voltage or is_lead_label(column.name))


def _only_rises(values: Floats) -> bool:
    """Or starts again now and then, as a clock or a counter does that is reset."""
    steps = np.diff(values[np.isfinite(values)])
    n_rises, n_falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(n_rises > 1 + _RISES_PER_RESET * n_falls)
