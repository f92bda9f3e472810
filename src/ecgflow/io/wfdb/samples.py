"""Where the samples of one single-segment WFDB record lie, and whether they are whole.

`wfdb.rdrecord` would parse the header again for every piece, in its own way, and is slow to import.
The tests compare the two on every format.
"""

from collections.abc import Mapping
from dataclasses import replace

from ecgflow.errors import InputError
from ecgflow.io.binary.frames import Frames, PackedFrames, StoredLead
from ecgflow.io.binary.packing import PACKINGS
from ecgflow.io.paths import unreadable
from ecgflow.io.wfdb.flac import FLAC_BITS, FlacFrames
from ecgflow.io.wfdb.header import Header, SignalLine

_CHECKSUM_MODULUS = 2**16
_PADDING_BYTES = 1024  # old signal files are filled up to a whole block
_DIFFERENCES = "8"  # the format that stores each sample as a step from the one before


def count_frames(header: Header) -> int:
    """The record's length, after making sure that its files hold that much."""
    held = {file: _frames_in(header, file) for file in header.signal_files}
    counted = {file: n_frames for file, n_frames in held.items() if n_frames is not None}
    for file, n_frames in counted.items():
        if n_frames < header.n_frames:
            raise InputError(
                f"{file} is truncated: it holds {n_frames:,} of the {header.n_frames:,} samples "
                f"that {header.path.name} claims."
            )
    n_frames = header.n_frames or min(counted.values(), default=0)
    if any(line.skew > n_frames for line in header.signals if line.file in held):
        raise InputError(f"{header.path.name} claims a skew that is longer than the record.")
    return n_frames


def stored_leads(header: Header, millivolts_per_unit: Mapping[int, float]) -> list[StoredLead]:
    """One for each of the header's signals whose position is a key of `millivolts_per_unit`."""
    files = {
        file: _frames_of(header, file) for file in {header.signals[at].file for at in millivolts_per_unit}
    }
    leads = []
    for position, factor in millivolts_per_unit.items():
        line = header.signals[position]
        sharing = [other for other in header.signals[: position + 1] if other.file == line.file]
        file_format = sharing[0].format
        lead = StoredLead(
            files[line.file],
            first_column=sum(other.samples_per_frame for other in sharing[:-1]),
            per_frame=line.samples_per_frame,
            baseline=line.baseline,
            steps_per_mv=line.gain / factor,
            invalid=-(2 ** ((FLAC_BITS.get(file_format) or PACKINGS[file_format].bits) - 1)),
            skew=line.skew,
        )
        if file_format == _DIFFERENCES:
            skipped = int(lead.steps_in(lead.frames.read(0, line.skew)).sum())
            lead = replace(lead, invalid=None, latest=line.first_value + skipped)
        leads.append(lead)
    return leads


def check_sum(header: Header, line: SignalLine, total: int) -> None:
    """Many writers put 0 for "not computed". A skewed or shortened signal is not the one that was summed."""
    if (
        not line.checksum
        or not header.n_frames
        or line.skew
        or (total - line.checksum) % _CHECKSUM_MODULUS == 0
    ):
        return
    if (_frames_in(header, line.file, ignored_bytes=_PADDING_BYTES) or 0) <= header.n_frames:
        raise InputError(
            f"{line.file} is corrupt: its samples differ from the checksum in {header.path.name}. "
            "If the header is at fault, use --set read.verify_checksums=false."
        )


def _frames_of(header: Header, file: str) -> Frames:
    first, *_ = lines = [line for line in header.signals if line.file == file]
    path = header.path.parent / file
    if first.format in PACKINGS:
        width = sum(line.samples_per_frame for line in lines)
        return PackedFrames(path, PACKINGS[first.format], first.byte_offset, width)
    if first.format not in FLAC_BITS:
        raise InputError(f"{header.path.name} names the signal format {first.format}, which WFDB lacks.")
    if any(line.samples_per_frame != first.samples_per_frame for line in lines):
        raise InputError(f"{header.path.name} claims several rates in the FLAC file {file}.")
    return FlacFrames(path, first.byte_offset, len(lines), first.samples_per_frame)


def _frames_in(header: Header, file: str, ignored_bytes: int = 0) -> int | None:
    """None for a compressed file, whose size does not tell."""
    frames = _frames_of(header, file)
    if not isinstance(frames, PackedFrames):
        frames.read(max(0, header.n_frames - 1), header.n_frames)  # refuses a file that ends early
        return None
    try:
        n_bytes = max(0, frames.path.stat().st_size - frames.first_byte - ignored_bytes)
    except OSError as error:
        raise unreadable(frames.path, error) from None
    return n_bytes * frames.packing.n_samples // (frames.packing.n_bytes * frames.width)
