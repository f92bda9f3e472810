"""EDF, EDF+ and BDF files. Their patient and annotation texts are never used."""

import re
from itertools import accumulate, pairwise

import numpy as np

from ecgflow.core.limits import MAX_SAMPLES, MAX_VALUE, check_size
from ecgflow.core.record import Record
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.errors import InputError
from ecgflow.io.binary.frames import PackedFrames, StoredLead, fill, fill_gap
from ecgflow.io.binary.packing import PACKINGS
from ecgflow.io.channels import Channel, choose_leads, left_out_channels, millivolts_per_unit
from ecgflow.io.edf.header import Header, Signal, parse_field, read_header
from ecgflow.io.paths import opened
from ecgflow.io.source import Source
from ecgflow.io.start_time import shift_start

_ONSET = re.compile(rb"[+-]\d+[.,]?\d*(?=[\x14\x15])")
_ONSET_BYTES = 32


def read(source: Source) -> Record:
    """The ECG channels, at the rate of the fastest, with NaN between the parts of a discontinuous file."""
    try:
        return _assemble(source, read_header(source.path))
    except InputError:
        raise
    except (ValueError, ArithmeticError):  # not quoted: a misplaced field may hold a name
        raise InputError(f"{source.name} is not a valid EDF or BDF file: its header is corrupt.") from None


def _assemble(source: Source, header: Header) -> Record:
    name, settings, signals = source.name, source.settings, header.signals
    if header.record_s == 0:
        raise InputError(f"{name} holds annotations only.")
    fastest = max(signal.per_record for signal in signals)
    top_fs = settings.force_fs or fastest / header.record_s
    check_size(name, top_fs, fastest * max(header.n_records, 0), len(signals))
    *columns, width = accumulate((signal.per_record for signal in signals), initial=0)
    frames = PackedFrames(source.path, PACKINGS["24" if header.is_bdf else "16"], header.n_bytes, width)
    n_records = _count_records(header, frames)

    channels = [
        Channel(signal.label, signal.unit, top_fs * signal.per_record / fastest) for signal in signals
    ]
    chosen = choose_leads(name, channels, settings.leads)
    leads = []
    for lead, at in chosen.items():
        baseline, steps_per_unit = _calibration(name, lead, signals[at])
        steps_per_mv = steps_per_unit / millivolts_per_unit(name, channels[at], settings)
        leads.append(StoredLead(frames, columns[at], signals[at].per_record, baseline, steps_per_mv))
    per_record = max(lead.per_frame for lead in leads)
    stated_fs = round(per_record / header.record_s, 9)
    fs = settings.force_fs or stated_fs

    onsets_s = _read_onsets(header, frames, columns, n_records)
    firsts, shifts = _find_runs(name, (onsets_s - onsets_s[0]) * stated_fs, per_record)
    n_recorded = n_records * per_record
    signal = source.new_signal(fs, (n_recorded + int(shifts[-1]), len(leads)), n_recorded)
    n_filled, mixes = 0, [{column: 1.0} for column in range(len(leads))]
    for (first, stop), shift in zip(pairwise([*firsts.tolist(), n_records]), shifts.tolist(), strict=True):
        fill_gap(signal, n_filled, first * per_record + shift)
        fill(signal, first * per_record + shift, range(first, stop), per_record, leads, mixes)
        n_filled = stop * per_record + shift
    return Record(
        Recording(signal, fs, list(chosen)),
        start=shift_start(header.start, onsets_s[0]),
        left_out=left_out_channels(channels, chosen),
        scales={
            name: lead.scale for name, lead in zip(chosen, leads, strict=True) if lead.per_frame == per_record
        },
    )


def _count_records(header: Header, frames: PackedFrames) -> int:
    name = frames.path.name
    n_held = (frames.path.stat().st_size - header.n_bytes) // (frames.width * frames.packing.n_bytes)
    if n_held < header.n_records:
        raise InputError(
            f"{name} is truncated: it holds {n_held:,} of its {header.n_records:,} data records."
        )
    if n_held == 0:
        raise InputError(f"{name} holds no samples.")
    return n_held if header.n_records <= 0 else header.n_records


def _calibration(name: str, lead: str, signal: Signal) -> tuple[float, float]:
    """The step that stands for zero, and the steps in one of the signal's units."""
    physical_min, physical_max, digital_min, digital_max = map(parse_field, signal.ranges)
    span, n_steps = physical_max - physical_min, digital_max - digital_min
    if not (abs(span) > 0 and abs(physical_max) + abs(span) < MAX_VALUE and 1 <= abs(n_steps) <= 2**32):
        raise InputError(f"{name} gives no usable scale for {lead}: check its minimum and maximum.")
    return digital_max - physical_max * n_steps / span, n_steps / span


def _read_onsets(header: Header, frames: PackedFrames, columns: list[int], n_records: int) -> Floats:
    """From the header's start to each data record of a discontinuous file, or to the first of another."""
    clocks = [
        at
        for at, signal in zip(columns, header.signals, strict=True)
        if signal.label.endswith("DF Annotations")
    ]
    if not (clocks or header.is_discontinuous):
        return np.zeros(1)
    if not clocks:
        raise ValueError("a discontinuous file without times")
    onsets_s = np.zeros(n_records if header.is_discontinuous else 1)
    with opened(frames.path) as file:
        for record in range(len(onsets_s)):
            file.seek(header.n_bytes + (record * frames.width + clocks[0]) * frames.packing.n_bytes)
            if onset := _ONSET.match(file.read(_ONSET_BYTES)):
                onsets_s[record] = parse_field(onset[0].decode())
            elif header.is_discontinuous:
                raise InputError(
                    f"{frames.path.name} is corrupt: data record {record + 1} has no start time."
                )
    return onsets_s


def _find_runs(name: str, onset_samples: Floats, per_record: int) -> tuple[Integers, Integers]:
    """The first data record of each run without a gap, and the samples that are missing before it in all."""
    lateness = onset_samples - per_record * np.arange(len(onset_samples))
    if np.any(np.diff(lateness) <= -1):
        raise InputError(f"{name} is corrupt: its data records overlap in time.")
    firsts = np.append(0, 1 + np.flatnonzero(np.diff(lateness) >= 1))
    return firsts, np.maximum.accumulate(np.round(np.clip(lateness[firsts], 0, MAX_SAMPLES)).astype(np.int64))
