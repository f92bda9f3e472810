"""A WFDB record as one recording, whatever its segments and the rates of its signals."""

from collections import Counter
from dataclasses import dataclass

from ecgflow.core.leads import normalise_leads
from ecgflow.core.limits import check_size
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.record import Record
from ecgflow.core.recording import Floats, Recording
from ecgflow.errors import InputError
from ecgflow.io.binary.frames import StoredLead, fill, fill_gap
from ecgflow.io.channels import Channel, choose_leads, left_out_channels, millivolts_per_unit
from ecgflow.io.paths import HEADER_SUFFIX
from ecgflow.io.source import Source
from ecgflow.io.wfdb.header import NOTHING, Header, SegmentLine, SignalLine, read_header
from ecgflow.io.wfdb.samples import check_sum, count_frames, stored_leads

# For each column of the recording that has samples in a segment: its position and line there.
_Found = dict[int, tuple[int, SignalLine]]


@dataclass(frozen=True)
class _Segment:
    header: Header | None  # None for a gap
    n_frames: int


def read_signal(header: Header, source: Source) -> tuple[Record, float]:
    """The ECG channels at the rate of the fastest, and that rate as the header states it.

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
    channels = [_channel(line) for line in layout.header.signals]
    leads = choose_leads(name, channels, settings.leads)
    sources = [_find_leads(segment, leads, by_name=layout.n_frames == 0) for segment in segments]
    per_frame = max((line.samples_per_frame for found in sources for _, line in found.values()), default=1)
    stated_fs = header.frame_rate * per_frame
    fs = settings.force_fs or stated_fs
    n_samples = per_frame * sum(segment.n_frames for segment in segments)
    n_recorded = per_frame * sum(s.n_frames for s, found in zip(segments, sources, strict=True) if found)
    signal = source.new_signal(fs, (n_samples, len(leads)), n_recorded)
    start, scales = 0, set()
    for segment, found in zip(segments, sources, strict=True):
        stored = _fill_segment(signal, start, per_frame, segment, found, settings)
        scales |= {
            (column, lead.scale if lead.per_frame == per_frame else None) for column, lead in stored.items()
        }
        start += segment.n_frames * per_frame
    names, n_scales = list(leads), Counter(column for column, _ in scales)
    record = Record(
        Recording(signal, fs, names),
        left_out=left_out_channels(channels, leads),
        scales={names[column]: scale for column, scale in scales if scale and n_scales[column] == 1},
    )
    return record, stated_fs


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


def _find_leads(segment: _Segment, leads: dict[str, int], by_name: bool) -> _Found:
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
    signal: Floats, start: int, per_frame: int, segment: _Segment, found: _Found, settings: ReadSettings
) -> dict[int, StoredLead]:
    """Gives the leads that the segment holds, by their columns."""
    header = segment.header
    if not (header and found):
        fill_gap(signal, start, start + segment.n_frames * per_frame)
        return {}
    factors = {
        at: millivolts_per_unit(header.path.name, _channel(line), settings) for at, line in found.values()
    }
    leads, places = stored_leads(header, factors), {column: place for place, column in enumerate(found)}
    mixes = [{places[column]: 1.0} if column in found else {} for column in range(signal.shape[1])]
    fill(signal, start, range(segment.n_frames), per_frame, leads, mixes)
    if settings.verify_checksums:
        for (_, line), lead in zip(found.values(), leads, strict=True):
            check_sum(header, line, lead.total)
    return dict(zip(found, leads, strict=True))
