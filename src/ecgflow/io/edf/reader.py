"""EDF, EDF+ and BDF files, read by edfio. Their patient, recording and annotation texts are never used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import edfio
import numpy as np

from ecgflow.core.limits import MAX_CHANNELS, MAX_SAMPLES, MAX_VALUE, check_channel_count, check_size
from ecgflow.core.record import Record
from ecgflow.core.recording import Recording
from ecgflow.errors import InputError
from ecgflow.io.assembly import Gaps, open_gaps, stretch
from ecgflow.io.channels import Channel, choose_leads, millivolts_per_unit
from ecgflow.io.encoding import decode
from ecgflow.io.paths import opened, read_bytes
from ecgflow.io.source import Source
from ecgflow.io.start_time import parse_start

_Signal = edfio.EdfSignal | edfio.BdfSignal

_EDF_START, _BDF_START = b"0       ", b"\xffBIOSEMI"
# The header has one block for the file, then one per signal, laid out field by field.
_BLOCK_BYTES = 256
_KIND, _N_RECORDS, _RECORD_S, _N_SIGNALS = slice(192, 197), slice(236, 244), slice(244, 252), slice(252, 256)
_LABEL_FIELD, _SAMPLES_FIELD = (0, 16), (216, 8)  # offset per signal, and width
_ONSET = re.compile(rb"[+-]\d+\.?\d*(?=[\x14\x15])")
_ONSET_BYTES = 32
_PIECE_BYTES = 2**21


@dataclass(frozen=True)
class _Shape:
    """What edfio neither checks before it loads a file, nor tells afterwards."""

    header: bytes
    record_bytes: int
    n_records: int
    record_s: float
    onsets_s: list[float]  # of the data records, in a discontinuous file


def read(source: Source) -> Record:
    """The ECG channels, at the rate of the fastest, with NaN between the parts of a discontinuous file."""
    try:
        return _assemble(source, _inspect(source.path))
    except InputError:
        raise
    except (ValueError, ArithmeticError):  # not quoted: a misplaced field may hold a name
        raise InputError(f"{source.name} is not a valid EDF or BDF file: its header is corrupt.") from None


def _inspect(path: Path) -> _Shape:
    header = read_bytes(path, _BLOCK_BYTES * (1 + MAX_CHANNELS))
    if not header.startswith((_EDF_START, _BDF_START)):
        raise InputError(f"{path.name} is not an EDF or BDF file.")
    if len(header) < _BLOCK_BYTES:
        raise InputError(f"{path.name} is truncated: it ends inside its header.")
    n_signals, n_claimed, record_s = (
        int(header[_N_SIGNALS]),
        int(header[_N_RECORDS]),
        float(header[_RECORD_S]),
    )
    check_channel_count(path.name, n_signals)
    header_bytes = _BLOCK_BYTES * (1 + n_signals)
    if len(header) < header_bytes:
        raise InputError(f"{path.name} is truncated: it ends inside its header.")
    samples = [int(field) for field in _fields(header, n_signals, *_SAMPLES_FIELD)]
    if min(samples) < 1:
        raise ValueError("a signal without samples")
    if record_s == 0:
        raise InputError(f"{path.name} holds annotations only.")
    check_size(path.name, max(samples) / record_s, max(samples) * max(n_claimed, 0), n_signals)
    starts = np.cumsum([0, *samples]) * (
        3 if header.startswith(_BDF_START) else 2
    )  # bytes into a data record
    n_held = (path.stat().st_size - header_bytes) // int(starts[-1])
    if n_held < n_claimed:
        raise InputError(f"{path.name} is truncated: it holds {n_held:,} of its {n_claimed:,} data records.")
    n_records = n_held if n_claimed <= 0 else n_claimed  # a recorder that is switched off leaves -1
    if n_records == 0:
        raise InputError(f"{path.name} holds no samples.")
    onsets_s = []
    if header[_KIND].endswith(b"+D"):
        labels = _fields(header, n_signals, *_LABEL_FIELD)
        clock = [label.strip().endswith(b"DF Annotations") for label in labels].index(True)
        onsets_s = _read_onsets(path, header_bytes + starts[clock] + starts[-1] * np.arange(n_records))
    return _Shape(header[:header_bytes], int(starts[-1]), n_records, record_s, onsets_s)


def _fields(header: bytes, n_signals: int, offset: int, width: int) -> list[bytes]:
    first = _BLOCK_BYTES + offset * n_signals
    return [header[at : at + width] for at in range(first, first + width * n_signals, width)]


def _read_onsets(path: Path, offsets: np.ndarray) -> list[float]:
    onsets_s = []
    with opened(path) as file:
        for number, offset in enumerate(offsets.tolist(), start=1):
            file.seek(offset)
            onset = _ONSET.match(file.read(_ONSET_BYTES))
            if onset is None:
                raise InputError(f"{path.name} is corrupt: data record {number} has no start time.")
            onsets_s.append(float(onset[0]))
    return onsets_s


def _pieces(path: Path, shape: _Shape) -> Iterator[tuple[_Signal, ...]]:
    """The signals, a few data records at a time. edfio would load a BDF file whole, and many times over."""
    read = edfio.read_bdf if shape.header.startswith(_BDF_START) else edfio.read_edf
    per_piece = max(1, _PIECE_BYTES // shape.record_bytes)
    header = bytearray(shape.header)
    with opened(path) as file:
        file.seek(len(header))
        for first in range(0, shape.n_records, per_piece):
            n_records = min(per_piece, shape.n_records - first)
            header[_N_RECORDS] = b"%-8d" % n_records
            yield read(
                bytes(header) + file.read(n_records * shape.record_bytes), header_encoding="latin-1"
            ).signals


def _assemble(source: Source, shape: _Shape) -> Record:
    name, settings, pieces = source.name, source.settings, _pieces(source.path, shape)
    signals = next(pieces)
    channels = [Channel(_text(signal.label), _text(signal.physical_dimension)) for signal in signals]
    leads = choose_leads(name, channels, settings.leads)
    for lead, position in leads.items():
        _check_calibration(name, lead, signals[position])
    factors = [millivolts_per_unit(name, channels[position], settings) for position in leads.values()]
    lengths = [signals[position].samples_per_data_record for position in leads.values()]
    fs = round(max(lengths) / shape.record_s, 9)
    gaps = _find_gaps(name, shape, fs, max(lengths))
    n_recorded = shape.n_records * max(lengths)
    signal = source.new_signal(fs, (n_recorded + gaps.n_samples, len(leads)), n_recorded)
    n_filled = [0] * len(leads)
    for piece in chain([signals], pieces):
        for column, position in enumerate(leads.values()):
            millivolts = piece[position].data * factors[column]
            signal[n_filled[column] :, column][: len(millivolts)] = millivolts
            n_filled[column] += len(millivolts)
    for column, n_samples in enumerate(n_filled):
        stretch(signal[:n_recorded, column], n_samples)
    open_gaps(signal, gaps)
    start = shape.header[168:184].decode("latin-1")
    start_text = f"{start[:8]} {start[8:].replace('.', ':')}"
    return Record(Recording(signal, fs, list(leads)), start=parse_start(start_text, "day first"))


def _text(field: str) -> str:
    """The format prescribes ASCII, but "µV" comes in several encodings."""
    return decode(field.encode("latin-1").rstrip(b"\0 ") + b" ").strip()


def _find_gaps(name: str, shape: _Shape, fs: float, per_record: int) -> Gaps:
    lateness = np.array([(onset - shape.onsets_s[0]) * fs for onset in shape.onsets_s])
    lateness -= per_record * np.arange(len(lateness))
    if np.any(np.diff(lateness) <= -1):
        raise InputError(f"{name} is corrupt: its data records overlap in time.")
    records = 1 + np.flatnonzero(np.diff(lateness) >= 1)
    shifts = np.maximum.accumulate(np.round(np.clip(lateness[records], 0, MAX_SAMPLES)).astype(np.int64))
    return Gaps(records * per_record, np.diff(shifts, prepend=0))


def _check_calibration(name: str, lead: str, source: _Signal) -> None:
    """edfio would hand back the raw numbers."""
    span = source.physical_max - source.physical_min
    if not 0 < abs(span) < MAX_VALUE or source.digital_max == source.digital_min:
        raise InputError(f"{name} gives no usable scale for {lead}: check its minimum and maximum.")
