"""A WFDB record: its signal, its annotations and what its header says about it."""

import logging
from dataclasses import replace

from ecgflow.core.record import Diagnosis, Record
from ecgflow.io.source import Source
from ecgflow.io.start_time import parse_start
from ecgflow.io.wfdb import comments
from ecgflow.io.wfdb.annotations import read_annotations
from ecgflow.io.wfdb.header import read_header
from ecgflow.io.wfdb.signal import read_signal

logger = logging.getLogger(__name__)

_MAX_DIAGNOSIS_LENGTH = 500  # characters of `records.diagnosis`


def read(source: Source) -> Record:
    """`source.path` is the header."""
    header, settings = read_header(source.path), source.settings
    if settings.fs and not header.states_rate:
        header = replace(header, frame_rate=settings.fs)
    elif not (header.states_rate or settings.force_fs):
        logger.warning("%s states no rate, which WFDB takes as 250 Hz; --fs overrides it.", source.name)
    record, stated_fs = read_signal(header, source)
    diagnoses = comments.find_diagnoses(header.comments)
    return replace(
        record,
        annotations=read_annotations(source.path, source.annotators, header.frame_rate, stated_fs)
        if source.annotators
        else None,
        diagnosis="; ".join(diagnoses)[:_MAX_DIAGNOSIS_LENGTH] or None,
        diagnoses=tuple(Diagnosis(None, text) for text in diagnoses),
        age_years=comments.find_age(header.comments),
        sex=comments.find_sex(header.comments),
        subject=comments.find_subject(source.path),
        is_simulated=comments.SIMULATION_COMMENT in header.comments,
        start=parse_start(header.start, "day first"),
    )
