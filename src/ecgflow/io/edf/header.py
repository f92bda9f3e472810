"""The header of an EDF, EDF+ or BDF file. Its patient field is never looked at.

Libraries refuse the decimal commas and the micro signs that recorders write, and load a BDF file whole.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ecgflow.core.limits import MAX_CHANNELS, check_channel_count
from ecgflow.core.record import Start
from ecgflow.errors import InputError
from ecgflow.io.encoding import decode
from ecgflow.io.paths import read_bytes
from ecgflow.io.start_time import make_start, parse_date, parse_time

_EDF_START, _BDF_START = b"0       ", b"\xffBIOSEMI"
# The header has one block for the file, then one per signal, laid out field by field.
_BLOCK_BYTES = 256
_RECORDING, _DATE, _TIME, _KIND = slice(88, 168), slice(168, 176), slice(176, 184), slice(192, 197)
_N_RECORDS, _RECORD_S, _N_SIGNALS = slice(236, 244), slice(244, 252), slice(252, 256)
# Bytes before the field for each signal, and the field's width.
_LABEL, _UNIT, _SAMPLES = (0, 16), (96, 8), (216, 8)
_RANGES = ((104, 8), (112, 8), (120, 8), (128, 8))


@dataclass(frozen=True)
class Signal:
    """One channel. Its ranges stay as written, since only those of the leads have to be sound."""

    label: str
    unit: str
    per_record: int
    ranges: tuple[str, ...]  # the physical minimum and maximum, then the digital ones


@dataclass(frozen=True)
class Header:
    """What the header says about the file and its signals."""

    is_bdf: bool
    is_discontinuous: bool
    start: Start | None
    n_bytes: int
    n_records: int  # -1 where a recorder was switched off before it wrote their number
    record_s: float
    signals: tuple[Signal, ...]


def read_header(path: Path) -> Header:
    """Raises ValueError for a field that is not what it should be."""
    header = read_bytes(path, _BLOCK_BYTES * (1 + MAX_CHANNELS))
    if not header.startswith((_EDF_START, _BDF_START)):
        raise InputError(f"{path.name} is not an EDF or BDF file.")
    n_signals = _whole(header[_N_SIGNALS]) if len(header) >= _BLOCK_BYTES else 1
    check_channel_count(path.name, n_signals)
    n_bytes = _BLOCK_BYTES * (1 + n_signals)
    if len(header) < n_bytes:
        raise InputError(f"{path.name} is truncated: it ends inside its header.")

    def field(position: int, offset: int, width: int) -> bytes:
        start = _BLOCK_BYTES + offset * n_signals + position * width
        return header[start : start + width]

    signals = tuple(
        Signal(
            _text(field(at, *_LABEL)),
            _text(field(at, *_UNIT)),
            _whole(field(at, *_SAMPLES)),
            tuple(field(at, *place).decode("latin-1") for place in _RANGES),
        )
        for at in range(n_signals)
    )
    if min(signal.per_record for signal in signals) < 1:
        raise ValueError("a signal without samples")
    return Header(
        is_bdf=header.startswith(_BDF_START),
        is_discontinuous=header[_KIND].endswith(b"+D"),
        start=_start(header),
        n_bytes=n_bytes,
        n_records=_whole(header[_N_RECORDS]),
        record_s=parse_field(header[_RECORD_S].decode("latin-1")),
        signals=signals,
    )


def parse_field(text: str) -> float:
    """A number, which a recorder may have written with a decimal comma or padded with zero bytes."""
    return float(text.strip("\0 ").replace(",", "."))


def _whole(field: bytes) -> int:
    number = parse_field(field.decode("latin-1"))
    if not number.is_integer():
        raise ValueError("a count that is not whole")
    return int(number)


def _text(field: bytes) -> str:
    """The format prescribes ASCII, but "µV" comes in several encodings."""
    return decode(field.rstrip(b"\0 ") + b" ").strip()


def _start(header: bytes) -> Start | None:
    """EDF+ repeats the date with its century, or has an X there once it is anonymised."""
    repeated = re.match(r"Startdate (\S+)", _text(header[_RECORDING]))
    day = parse_date(re.sub(r"\D", ".", _text(header[_DATE]).replace(" ", "")), "day first")
    if repeated and repeated[1] != "X":
        day = parse_date(repeated[1]) or day
    return make_start(day, parse_time(re.sub(r"\D", ":", _text(header[_TIME]).replace(" ", ""))))
