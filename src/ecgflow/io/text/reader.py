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
from ecgflow.io.assembly import PIECE_SAMPLES, Gaps, open_gaps
from ecgflow.io.channels import Channel, choose_leads, is_named_as_ecg, millivolts_per_unit
from ecgflow.io.encoding import detect_encoding, is_binary
from ecgflow.io.paths import read_bytes
from ecgflow.io.source import Source
from ecgflow.io.text.columns import signal_channels, sort_columns, time_unit_s
from ecgflow.io.text.headings import read_headings
from ecgflow.io.text.labels import may_name_a_person
from ecgflow.io.text.layout import find_layout, split_rows
from ecgflow.io.text.sniffing import may_hold_signal
from ecgflow.io.text.table import Table, read_table
from ecgflow.io.text.timing import Timing, UnusableTimesError, find_timing

logger = logging.getLogger(__name__)

_HEAD_BYTES = 2**20
_HEAD_LINES = 3000
_SAME_RATE = 0.01  # a stated rate this close to the time column's is the same rate, only more exact
_MIN_BLANK_GAP = 10  # blank lines in a row that stand for missing samples, where no time says otherwise
_MIN_COPIED_ROWS = 100  # fewer could be the edges of a calibration pulse
# An ECG's height in mV. In V or µV the same numbers would be a thousand times too large or too small.
_ECG_HEIGHT_MV = (0.1, 10.0)


def count_recordings(path: Path) -> int:
    """None in prose and in tables of other things."""
    return int(may_hold_signal(path))


def read(source: Source) -> Record:
    """The ECG columns, with NaN where the times jump."""
    path, name, settings, dtype = source.path, source.name, source.settings, source.dtype
    encoding, head = _read_head(path)
    layout = find_layout(name, head)
    headings = read_headings(name, head[: layout.first_row], layout)
    layout = replace(layout, max_width=len(headings.columns))
    rows = list(split_rows(head[layout.first_row : -1], layout.separator))
    time, signals = sort_columns(name, headings.columns, layout, rows)
    if time == 0 and not rows[0][0].strip():  # a row without a time, such as AcqKnowledge's sample counts
        layout = replace(layout, first_row=layout.first_row + 1)
    channels = signal_channels(name, headings, signals)
    leads = choose_leads(name, channels, settings.leads)
    with path.open(encoding=encoding, errors="replace") as file:
        table = read_table(name, file, layout, [signals[at] for at in leads.values()], time, dtype)
    unit_s = None if time is None else time_unit_s(headings.columns, layout, time)
    chosen = [channels[at] for at in leads.values()]
    if _is_plainly_millivolts(chosen, table.values[: min(table.n_rows, PIECE_SAMPLES), 0], settings):
        logger.warning("%s states no unit. Its values fit only mV, so mV is used; --unit overrides it.", name)
        chosen = [replace(channel, unit="mV") for channel in chosen]
    try:
        fs, gaps = _find_grid(name, table, unit_s, headings.fs, settings.fs)
    except _NoRateError as error:
        lacks_unit = settings.unit is None and not all(channel.unit for channel in chosen)
        flags = "the rate with --fs" + (", and its unit with --unit V, mV or uV" if lacks_unit else "")
        raise InputError(f"{name} states no sampling rate, and {error}. Give {flags}.") from None
    if (n_copies := _copies_of_each_row(table)) > 1:
        logger.warning("%s holds every row %d times, and its %g Hz counts the copies.", name, n_copies, fs)
    factors = [millivolts_per_unit(name, channel, settings) for channel in chosen]
    names = normalise_leads("" if may_name_a_person(lead) else lead for lead in leads)
    return Record(Recording(_lay_out(source, table, factors, fs, gaps), fs, names))


class _NoRateError(Exception):
    """The message says why the times give none."""


def _read_head(path: Path) -> tuple[str, list[str]]:
    """The file's encoding and first lines."""
    start = read_bytes(path, _HEAD_BYTES)
    encoding = detect_encoding(start)
    text = start.decode(encoding, errors="replace")
    if is_binary(text):
        is_wfdb = path.suffix.lower() in (".dat", ".mat")
        advice = "A WFDB signal file needs its .hea beside it" if is_wfdb else "Unpack it, or save it as one"
        raise InputError(f"{path.name} is not a WFDB header, EDF, BDF, CSV or text file. {advice}.")
    return encoding, re.split(r"\r\n|\r|\n", text, maxsplit=_HEAD_LINES)[:_HEAD_LINES]


def _find_grid(
    name: str, table: Table, unit_s: float | None, stated_fs: float | None, given_fs: float | None
) -> tuple[float, Gaps]:
    """The rate and the gaps. What the file says wins over --fs, and --fs wins over what is inferred."""
    claimed = [fs for fs in (stated_fs, given_fs) if fs]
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
    if settings.unit or any(channel.unit or not is_named_as_ecg(channel.name) for channel in channels):
        return False
    values = lead[np.isfinite(lead)].astype(np.float64)
    if np.array_equal(values, np.round(values)):  # a converter's counts, or nothing at all
        return False
    low, high = np.percentile(values, [0.5, 99.5])
    return bool(_ECG_HEIGHT_MV[0] <= high - low <= _ECG_HEIGHT_MV[1])
