"""The samples of one single-segment WFDB record, decoded by wfdb and checked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

# `wfdb.rdrecord` would parse the header again for every piece, and in its own way. The decoder below it opens
# exactly the files that were checked and hashed. The tests compare the two on every format.
from wfdb.io._signal import BYTES_PER_SAMPLE, INVALID_SAMPLE_VALUE, _rd_segment

from ecgflow.core.recording import Floats, Integers
from ecgflow.errors import InputError
from ecgflow.io.assembly import PIECE_SAMPLES, stretch
from ecgflow.io.paths import unreadable
from ecgflow.io.wfdb.header import Header, SignalLine

_CHECKSUM_MODULUS = 2**16
_PADDING_BYTES = 1024  # old signal files are filled up to a whole block


@dataclass(frozen=True)
class Target:
    """Where one of the header's signals goes."""

    position: int
    millivolts_per_unit: float
    lead: Floats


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
    return header.n_frames or min(counted.values(), default=0)


def fill_leads(header: Header, n_frames: int, targets: Sequence[Target], verify_checksums: bool) -> None:
    """Write the signals into their targets in mV, with NaN for samples marked invalid."""
    lines = [header.signals[target.position] for target in targets]
    totals = [0] * len(targets)
    for first_frame, pieces in _decode(header, n_frames, [target.position for target in targets]):
        for number, (target, line, steps) in enumerate(zip(targets, lines, pieces, strict=True)):
            totals[number] += int(steps.sum(dtype=np.int64))
            start = first_frame * line.samples_per_frame
            target.lead[start : start + len(steps)] = _to_millivolts(steps, line, target.millivolts_per_unit)
    for target, line, total in zip(targets, lines, totals, strict=True):
        if verify_checksums:
            _check_sum(header, line, total)
        stretch(target.lead, n_frames * line.samples_per_frame)


def _frames_in(header: Header, file: str, ignored_bytes: int = 0) -> int | None:
    """None for a compressed file, whose size does not tell."""
    lines = [line for line in header.signals if line.file == file]
    if lines[0].format not in BYTES_PER_SAMPLE:
        raise InputError(f"{header.path.name} names the signal format {lines[0].format}, which WFDB lacks.")
    path = header.path.parent / file
    try:
        n_bytes = max(0, path.stat().st_size - lines[0].byte_offset - ignored_bytes)
    except OSError as error:
        raise unreadable(path, error) from None
    frame_bytes = BYTES_PER_SAMPLE[lines[0].format] * sum(line.samples_per_frame for line in lines)
    return int(round(n_bytes / frame_bytes, 6)) if frame_bytes else None


def _decode(header: Header, n_frames: int, positions: list[int]) -> Iterator[tuple[int, list[Integers]]]:
    """Each piece's first frame, and the digital samples of the signals at `positions`."""
    lines = header.signals
    if any(line.skew > n_frames for line in lines):
        raise InputError(f"{header.path.name} claims a skew that is longer than the record.")
    frames_per_piece = max(1, PIECE_SAMPLES // sum(line.samples_per_frame for line in lines))
    previous = [line.first_value for line in lines]  # format 8 stores differences
    for start in range(0, n_frames, frames_per_piece):
        try:
            pieces = _rd_segment(
                file_name=[line.file for line in lines],
                dir_name=str(header.path.parent.absolute()),
                pn_dir=None,
                fmt=[line.format for line in lines],
                n_sig=len(lines),
                sig_len=n_frames,
                byte_offset=[line.byte_offset for line in lines],
                samps_per_frame=[line.samples_per_frame for line in lines],
                skew=[line.skew for line in lines],
                init_value=previous,
                sampfrom=start,
                sampto=min(start + frames_per_piece, n_frames),
                channels=positions,
                ignore_skew=False,
            )
        except (ValueError, IndexError, OverflowError, RuntimeError, OSError) as error:
            raise InputError(f"The signal of {header.path.name} cannot be decoded: {error}") from None
        for position, piece in zip(positions, pieces, strict=True):
            previous[position] = int(piece[-1])
        yield start, pieces


def _to_millivolts(steps: Integers, line: SignalLine, millivolts_per_unit: float) -> Floats:
    millivolts = np.subtract(steps, float(line.baseline), dtype=np.float64)
    millivolts /= line.gain / millivolts_per_unit
    invalid = INVALID_SAMPLE_VALUE[line.format]
    if invalid is not None and steps.min() == invalid:
        millivolts[steps == invalid] = np.nan
    return millivolts


def _check_sum(header: Header, line: SignalLine, total: int) -> None:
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
