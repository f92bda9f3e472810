"""BIOPAC AcqKnowledge files, read by bioread. Their journal and their markers' texts are never used."""

import logging
from dataclasses import replace
from typing import Any

from ecgflow.core.limits import MAX_LOADED_BYTES, check_size
from ecgflow.core.record import Record
from ecgflow.errors import InputError
from ecgflow.io.paths import opened
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.start_time import make_start
from ecgflow.io.tracks import Track, assemble


def read(source: Source) -> Record:
    """The ECG channels. The start is that of the first segment, which AcqKnowledge keeps in UTC."""
    from bioread.reader import Reader

    logging.getLogger("bioread").disabled = True  # it prints what it then raises
    with opened(source.path) as file, refusing_damage(source.name, "BIOPAC"):
        _check_length(source, Reader.read_headers(file))
        file.seek(0)
        content = Reader.read(file).datafile
        if any(len(each.raw_data) != each.point_count for each in content.channels):
            raise ValueError("a channel of another length than its header claims")
        tracks = [
            Track(
                each.name,
                each.units,
                each.samples_per_second,
                each.raw_data,
                each.raw_scale_factor,
                each.raw_offset,
            )
            for each in content.channels
        ]
        record = assemble(source, [tracks])
    markers = [
        each for each in content.event_markers or [] if each.sample_index == 0 and each.type == "Append"
    ]
    began = markers[0].date_created_utc if markers else None
    return replace(record, start=make_start(began.date(), began.time()) if began else None)


def _check_length(source: Source, headers: Any) -> None:
    """bioread sets memory aside for whatever is claimed, and reads a short file without a word."""
    channels = headers.datafile.channels
    check_size(source.name, None, max(channel.point_count for channel in channels), len(channels))
    if sum(channel.point_count * channel.sample_size for channel in channels) > MAX_LOADED_BYTES:
        raise InputError(
            f"{source.name} is too large: ecgflow reads .acq up to {MAX_LOADED_BYTES // 2**30} GB."
        )
    if headers.data_start_offset + headers.data_length > source.path.stat().st_size:
        raise InputError(f"{source.name} is truncated: it ends inside its samples.")
