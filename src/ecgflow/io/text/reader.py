"""A recording from CSV or other text: one row per sample, one column per lead, and perhaps a time."""

import logging
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgflow.core.leads import normalise_leads
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.record import Record
from ecgflow.core.recording import Floats, Recording
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, choose_leads, is_named_as_ecg, left_out_channels, millivolts_per_unit
from ecgflow.io.encoding import decode, is_binary
from ecgflow.io.paths import opened_text, read_bytes
from ecgflow.io.source import Source
from ecgflow.io.text.cells import clean
from ecgflow.io.text.columns import signal_channels, sort_columns, time_unit_s, with_rare_clocks
from ecgflow.io.text.gaps import PIECE_SAMPLES, Gaps, open_gaps
from ecgflow.io.text.headings import Headings, read_headings
from ecgflow.io.text.labels import may_name_a_person
from ecgflow.io.text.layout import find_layout, split_rows
from ecgflow.io.text.row_per_recording import count_rows, has_row_per_recording, read_row
from ecgflow.io.text.sniffing import may_hold_signal
from ecgflow.io.text.start import find_start
from ecgflow.io.text.table import Table, read_table
from ecgflow.io.text.timing import Timing, UnusableTimesError, find_timing

logger = logging.getLogger(__name__)

_SNIFFED_CHARACTERS = 2**15  # enough for a title block and the first seconds
_HEAD_BYTES, _HEAD_LINES = 2**20, 3000  # from which the layout is found
_SAME_RATE = 0.01  # a stated rate this close to the time column's is the same rate, only more exact
_MIN_BLANK_GAP = 10  # blank lines in a row that stand for missing samples, where no time says otherwise
_MIN_COPIED_ROWS = 100  # fewer could be the edges of a calibration pulse
# An ECG's height in mV. In V or µV the same numbers would be a thousand times too large or too small.
_ECG_HEIGHT_MV = (0.1, 10.0)


def count_recordings(path: Path) -> int:
    """None in prose and in tables of other things, and one for each row whose samples are a list."""
    start = decode(read_bytes(path, _HEAD_BYTES))
    if not may_hold_signal(start[:_SNIFFED_CHARACTERS], may_be_prose=path.suffix.lower() == ".txt"):
        return 0
    return count_rows(path) if has_row_per_recording(_split_head(start)) else 1


def read(source: Source) -> Record:
    """The ECG columns, with NaN where the times jump."""
    name, settings, head = source.name, source.settings, _read_head(source.path)
    if has_row_per_recording(head):
        return read_row(source)
    source.choose_part(1)
    layout = find_layout(name, head)
    above = head[: layout.first_row]
    headings = read_headings(name, above, layout)
    rows = list(split_rows(head[layout.first_row : -1], layout.separator))
    if _starts_with_counts(rows, headings):
        layout, rows = replace(layout, first_row=layout.first_row + 1), rows[1:]
    layout = with_rare_clocks(layout, headings.columns, rows)
    time, signals = sort_columns(name, headings.columns, layout, rows)
    channels = signal_channels(name, headings, signals)
    leads = choose_leads(name, channels, settings.leads)
    with opened_text(source.path) as file:
        table = read_table(name, file, layout, [signals[at] for at in leads.values()], time, source.dtype)
    unit_s = None if time is None else time_unit_s(headings.columns, layout, time)
    chosen = [channels[at] for at in leads.values()]
    if _is_plainly_millivolts(chosen, table.values[: min(table.n_rows, PIECE_SAMPLES), 0], settings):
        logger.warning("%s states no unit. Its values fit only mV, so mV is used; --unit overrides it.", name)
        chosen = [replace(channel, unit="mV") for channel in chosen]
    try:
        fs, gaps = _find_grid(name, table, unit_s, headings.fs, settings)
    except _NoRateError as error:
        lacks_unit = not (settings.unit or settings.force_unit) and not all(
            channel.unit for channel in chosen
        )
        flags = "the rate with --fs" + (", and its unit with --unit V, mV or uV" if lacks_unit else "")
        raise InputError(f"{name} states no sampling rate, and {error}. Give {flags}.") from None
    if (n_copies := _copies_of_each_row(table)) > 1:
        logger.warning("%s holds every row %d times, and its %g Hz counts the copies.", name, n_copies, fs)
    factors = [millivolts_per_unit(name, channel, settings) for channel in chosen]
    names = normalise_leads("" if may_name_a_person(lead) else lead for lead in leads)
    left_out = left_out_channels(channels, leads)
    return Record(
        Recording(_lay_out(source, table, factors, fs, gaps), fs, names),
        start=find_start(above, headings.columns, rows, fs),
        left_out={channel: reason for channel, reason in left_out.items() if not may_name_a_person(channel)},
    )


class _NoRateError(Exception):
    """The message says why the times give none."""


def _read_head(path: Path) -> list[str]:
    """The file's first lines."""
    text = decode(read_bytes(path, _HEAD_BYTES))
    if is_binary(text):
        is_wfdb = path.suffix.lower() in (".dat", ".mat")
        advice = "A WFDB signal file needs its .hea beside it" if is_wfdb else "Unpack it, or save it as one"
        raise InputError(
            f"{path.name} is not a WFDB header, EDF, text or another format that ecgflow reads. {advice}."
        )
    return _split_head(text)


def _split_head(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text, maxsplit=_HEAD_LINES)[:_HEAD_LINES]


def _starts_with_counts(rows: list[list[str]], headings: Headings) -> bool:
    """AcqKnowledge's first row holds each channel's number of samples, and no time."""
    if len(rows) < 3:
        return False
    counts = [clean(cell) for cell in rows[0] if clean(cell)]
    lacks_time = not clean(rows[0][0]) and all(row and clean(row[0]) for row in rows[1:3])
    is_whole = all(count.isdecimal() for count in counts)
    return is_whole and (
        lacks_time or (headings.has_counts and max(map(int, counts), default=0) >= len(rows) - 1)
    )


def _find_grid(
    name: str, table: Table, unit_s: float | None, stated_fs: float | None, settings: ReadSettings
) -> tuple[float, Gaps]:
    """The rate and the gaps. What the file says wins over --fs, and --fs wins over what is inferred."""
    if settings.force_fs:
        try:
            return settings.force_fs, _timing(table, unit_s).gaps
        except _NoRateError:
            return settings.force_fs, _blank_gaps(name, table)
    claimed = [fs for fs in (stated_fs, settings.fs) if fs]
    try:
        timing = _timing(table, unit_s)
    except _NoRateError as error:
        if not claimed:
            raise
        if table.time_steps is not None:
            logger.warning("%s is read as evenly spaced rows, since %s.", name, error)
        fs, gaps = claimed[0], _blank_gaps(name, table)
    else:
        agreeing = [fs for fs in claimed if math.isclose(fs, timing.fs, rel_tol=_SAME_RATE)]
        fs, gaps = [*agreeing, *(claimed if unit_s is None else []), timing.fs][0], timing.gaps
        if not claimed and unit_s is None and timing.unit_s != 1:
            logger.warning("%s gives its times no unit. Only %g Hz fits them; --fs overrides it.", name, fs)
    for other in claimed:
        if not math.isclose(other, fs, rel_tol=_SAME_RATE):
            logger.warning("%s is read at its own rate of %g Hz, not at %g Hz.", name, fs, other)
    return fs, gaps


def _timing(table: Table, unit_s: float | None) -> Timing:
    if table.time_steps is None:
        raise _NoRateError("it has no time column")
    try:
        return find_timing(table.time_steps, unit_s)
    except UnusableTimesError as error:
        place = "" if error.row is None else f" at line {table.line_of(error.row)}"
        raise _NoRateError(f"its time column {error}{place}") from None


def _copies_of_each_row(table: Table) -> int:
    """Judged by the first rows. A copy has the same time as well as the same values."""
    values = np.nan_to_num(table.values[: min(table.n_rows, _HEAD_LINES)])
    is_new = (values[1:] != values[:-1]).any(axis=1)
    if table.time_steps is not None:
        is_new |= table.time_steps[1 : len(values)] != 0
    run_lengths = np.diff(np.flatnonzero(is_new))
    return int(np.gcd.reduce(run_lengths)) if len(run_lengths) >= _MIN_COPIED_ROWS else 1


def _blank_gaps(name: str, table: Table) -> Gaps:
    rows, lengths = np.unique(table.skipped[table.skipped < table.n_rows], return_counts=True)
    is_gap = lengths >= _MIN_BLANK_GAP
    if not is_gap.all():
        logger.warning("%s has lines without values, which are left out. Write NaN for a gap.", name)
    return Gaps(rows[is_gap], lengths[is_gap])


def _lay_out(source: Source, table: Table, factors: list[float], fs: float, gaps: Gaps) -> Floats:
    """The rows in mV at their places in time."""
    signal, n_rows = table.values, table.n_rows
    if n_rows - 1 in gaps.rows[-1:]:  # a last row far from the others is a spreadsheet's total
        n_rows, gaps = n_rows - 1, Gaps(gaps.rows[:-1], gaps.lengths[:-1])
    n_samples = n_rows + gaps.n_samples
    source.check_shape(fs, (n_samples, len(factors)), n_rows)
    signal[:n_rows] *= np.array(factors, signal.dtype)
    if n_samples > len(signal):
        signal = np.pad(signal[:n_rows], [(0, gaps.n_samples), (0, 0)])
    open_gaps(signal[:n_samples], gaps)
    return signal[:n_samples]


def _is_plainly_millivolts(channels: list[Channel], lead: Floats, settings: ReadSettings) -> bool:
    """Whether columns that have no unit are named as ECG leads and have an ECG's height in mV."""
    if (
        settings.unit
        or settings.force_unit
        or any(channel.unit or not is_named_as_ecg(channel.name) for channel in channels)
    ):
        return False
    values = lead[np.isfinite(lead)].astype(np.float64)
    if np.array_equal(values, np.round(values)):  # a converter's counts, or nothing at all
        return False
    low, high = np.percentile(values, [0.5, 99.5])
    return bool(_ECG_HEIGHT_MV[0] <= high - low <= _ECG_HEIGHT_MV[1])
