"""WFDB header files.

wfdb's own parser drops the "µ" of "µV", passes over fields that it cannot parse, and takes longer than
decoding a short record does. Fetching also needs a header's file names without importing wfdb.
"""

import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from ecgflow.core.limits import check_channel_count
from ecgflow.errors import InputError
from ecgflow.io.encoding import decode
from ecgflow.io.paths import HEADER_SUFFIX, check_inside, read_bytes

NOTHING = "~"  # in place of a file or segment that holds no samples

# What the format prescribes for a field that is left out.
_DEFAULT_FS = 250.0
_DEFAULT_GAIN = 200.0
_DEFAULT_UNIT = "mV"
_MAX_HEADER_BYTES = 2**24  # half a million segments
_GAINS = (1e-9, 1e18)  # steps per unit; beyond them a sample would not fit float32

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_INTEGER = r"[-+]?\d{1,30}"
_LEVEL = r"[-+]?\d{1,18}"
_RECORD_LINE = re.compile(
    rf"[^\s/]+(?:/(?P<n_segments>{_INTEGER}))?\s+(?P<n_signals>{_INTEGER})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:[/(]\S*)?(?:\s+(?P<n_frames>{_INTEGER})(?P<start>\s.*)?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(?:x(?P<per_frame>\d{1,9}))?(?::(?P<skew>\d{1,9}))?"
    r"(?:\+(?P<offset>\d{1,18}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>{_LEVEL})\))?(?:/(?P<unit>\S*))?(?:\s+(?P<rest>.*))?)?"
)
_SEGMENT_LINE = re.compile(r"(?P<name>\S+)\s+(?P<n_frames>\d{1,30})")
_OPTIONAL_INTEGERS = ("resolution", "zero", "first_value", "checksum", "block_size")
_is_integer = re.compile(_LEVEL).fullmatch


@dataclass(frozen=True)
class SignalLine:
    """One signal, with the format's defaults for the fields that are left out."""

    file: str
    format: str
    samples_per_frame: int
    skew: int
    byte_offset: int
    gain: float  # steps per unit
    baseline: int
    unit: str
    first_value: int
    checksum: int | None
    name: str


@dataclass(frozen=True)
class SegmentLine:
    """One segment of a multi-segment record."""

    name: str
    n_frames: int


@dataclass(frozen=True)
class Header:
    """A header lists either signals or segments, each of which has a header of its own."""

    path: Path
    frame_rate: float
    states_rate: bool
    n_frames: int  # 0 where it is not stated
    start: str  # the time and the date, as written
    signals: tuple[SignalLine, ...]
    segments: tuple[SegmentLine, ...]
    comments: tuple[str, ...]

    @property
    def signal_files(self) -> list[str]:
        """Each once, relative to the header's folder."""
        return list(dict.fromkeys(line.file for line in self.signals if line.file != NOTHING))

    @property
    def segment_files(self) -> list[str]:
        """The segments' headers, each once."""
        names = dict.fromkeys(line.name for line in self.segments if line.name != NOTHING)
        return [name + HEADER_SUFFIX for name in names]


def read_header(path: Path) -> Header:
    """Parse a header, and refuse one that is absurd or names a file outside its folder."""
    content = read_bytes(path, _MAX_HEADER_BYTES)
    lines = [line.strip() for line in decode(content).splitlines()]
    comments = tuple(line.strip("# \t") for line in lines if line.startswith("#"))
    lines = [line for line in lines if line.strip("\x1a") and not line.startswith("#")]  # DOS ends with ^Z
    if not lines or len(content) == _MAX_HEADER_BYTES:
        raise InputError(f"{path.name} is not a WFDB header: it is {'too large' if lines else 'empty'}.")
    record = _match(_RECORD_LINE, lines[0], "record", path)
    check_channel_count(path.name, int(record["n_signals"]))
    kind = "segment" if record["n_segments"] else "signal"
    n_lines = int(record[f"n_{kind}s"])
    if not 0 < n_lines < len(lines):
        raise InputError(f"{path.name} is truncated: it claims {n_lines} {kind}s and lists {len(lines) - 1}.")
    body = lines[1 : 1 + n_lines]
    return Header(
        path=path,
        frame_rate=float(record["fs"] or _DEFAULT_FS),
        states_rate=bool(record["fs"]),
        n_frames=int(record["n_frames"] or 0),
        start=record["start"] or "",
        signals=tuple(_parse_signal(line, path) for line in body if kind == "signal"),
        segments=tuple(_parse_segment(line, path) for line in body if kind == "segment"),
        comments=comments,
    )


def _match(pattern: re.Pattern[str], line: str, kind: str, path: Path) -> re.Match[str]:
    if match := pattern.fullmatch(line):
        return match
    # The line is not quoted: the message is stored, and a misplaced line may hold a name.
    raise InputError(f"{path.name} is not a valid WFDB header: a {kind} line cannot be parsed.")


def _parse_signal(line: str, path: Path) -> SignalLine:
    match = _match(_SIGNAL_LINE, line, "signal", path)
    check_inside(match["file"], path.name)
    words = (match["rest"] or "").split()
    integers = dict(zip(_OPTIONAL_INTEGERS, map(int, takewhile(_is_integer, words)), strict=False))
    zero = integers.get("zero", 0)
    gain = float(match["gain"] or 0) or _DEFAULT_GAIN
    if not _GAINS[0] <= abs(gain) <= _GAINS[1]:
        raise InputError(f"{path.name} claims a gain of {gain:g}.")
    return SignalLine(
        file=match["file"],
        format=match["format"],
        samples_per_frame=int(match["per_frame"] or 0) or 1,
        skew=int(match["skew"] or 0),
        byte_offset=int(match["offset"] or 0),
        gain=gain,
        baseline=int(match["baseline"] or zero),
        unit=match["unit"] or _DEFAULT_UNIT,
        first_value=integers.get("first_value", zero),
        checksum=integers.get("checksum"),
        name=" ".join(words[len(integers) :]),
    )


def _parse_segment(line: str, path: Path) -> SegmentLine:
    match = _match(_SEGMENT_LINE, line, "segment", path)
    check_inside(match["name"], path.name)
    return SegmentLine(match["name"], int(match["n_frames"]))
