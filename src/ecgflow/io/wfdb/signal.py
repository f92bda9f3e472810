"""A WFDB record as one recording, whatever its segments and the rates of its signals."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.leads import normalise_leads
from ecgflow.core.limits import check_size
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.record import Scale
from ecgflow.core.recording import Floats, Recording
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, choose_leads, millivolts_per_unit
from ecgflow.io.paths import HEADER_SUFFIX
from ecgflow.io.source import Source
from ecgflow.io.wfdb.header import NOTHING, Header, SegmentLine, SignalLine, read_header
from ecgflow.io.wfdb.samples import Target, count_frames, fill_leads


@dataclass(frozen=True)
class _Segment:
    header: Header | None  # None for a gap
    n_frames: int


def read_signal(header: Header, source: Source) -> tuple[Recording, float, dict[str, Scale]]:
    """The ECG channels, at the rate of the fastest; that rate as the header states it; and their scales.

    A lead that a segment lacks is NaN there.
    """
    name, settings = source.name, source.settings
    if header.signals:
        fastest = max(line.samples_per_frame for line in header.signals)
        fs = settings.force_fs or header.frame_rate * fastest
        check_size(name, fs, header.n_frames * fastest, len(header.signals))
    segments = _segments(header)
    # The first header describes all signals: it is either a layout without samples, or like all the others.
    layout = next((segment for segment in segments if segment.header), None)
    if layout is None or layout.header is None:
        raise InputError(f"{name} holds no samples.")
    leads = choose_leads(name, [_channel(line) for line in layout.header.signals], settings.leads)
    sources = [_find_leads(segment, leads, by_name=layout.n_frames == 0) for segment in segments]
    per_frame = max((line.samples_per_frame for found in sources for _, line in found.values()), default=1)
    stated_fs = header.frame_rate * per_frame
    fs = settings.force_fs or stated_fs
    n_samples = per_frame * sum(segment.n_frames for segment in segments)
    n_recorded = per_frame * sum(s.n_frames for s, found in zip(segments, sources, strict=True) if found)
    signal = source.new_signal(fs, (n_samples, len(leads)), n_recorded)
    start = 0
    for segment, found in zip(segments, sources, strict=True):
        stop = start + segment.n_frames * per_frame
        _fill_segment(signal[start:stop], segment, found, settings)
        start = stop
    return Recording(signal, fs, list(leads)), stated_fs, {}


def _channel(line: SignalLine) -> Channel:
    return Channel(line.name, line.unit)


def _segments(header: Header) -> list[_Segment]:
    if not header.segments:
        return [_Segment(header, count_frames(header))]
    n_listed = sum(line.n_frames for line in header.segments)
    if header.n_frames not in (0, n_listed):
        raise InputError(
            f"{header.path.name} claims a length of {header.n_frames:,} samples, "
            f"but its segments add up to {n_listed:,}."
        )
    return [_open_segment(header, line) for line in header.segments]


def _open_segment(record: Header, line: SegmentLine) -> _Segment:
    if line.name == NOTHING:
        return _Segment(None, line.n_frames)
    header = read_header(record.path.parent / (line.name + HEADER_SUFFIX))
    if header.segments:
        raise InputError(f"{header.path.name}, a segment of {record.path.name}, has segments itself.")
    if line.n_frames and (header.frame_rate, count_frames(header)) != (record.frame_rate, line.n_frames):
        raise InputError(f"{header.path.name} has another rate or length than {record.path.name} claims.")
    return _Segment(header, line.n_frames)


def _find_leads(segment: _Segment, leads: dict[str, int], by_name: bool) -> dict[int, tuple[int, SignalLine]]:
    """For each column of the recording that has samples in this segment: its position and line there."""
    if segment.header is None or segment.n_frames == 0:
        return {}
    lines = segment.header.signals
    positions = leads
    if by_name:
        positions = {name: at for at, name in enumerate(normalise_leads(line.name for line in lines))}
    return {
        column: (at, lines[at])
        for column, lead in enumerate(leads)
        if (at := positions.get(lead, len(lines))) < len(lines) and lines[at].file != NOTHING
    }


def _fill_segment(
    part: Floats, segment: _Segment, found: dict[int, tuple[int, SignalLine]], settings: ReadSettings
) -> None:
    for column in range(part.shape[1]):
        if column not in found:
            part[:, column] = np.nan
    if segment.header and found:
        name = segment.header.path.name
        targets = [
            Target(position, millivolts_per_unit(name, _channel(line), settings), part[:, column])
            for column, (position, line) in found.items()
        ]
        fill_leads(segment.header, segment.n_frames, targets, settings.verify_checksums)
