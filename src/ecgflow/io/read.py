"""The reading stage: any supported file to a `Record`."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.record import Record
from ecgflow.io.edf.reader import looks_like_edf, read_edf_signal
from ecgflow.io.paths import EDF_SUFFIXES, HEADER_SUFFIX, main_file
from ecgflow.io.text.reader import read_text_signal
from ecgflow.io.wfdb import comments as clinical
from ecgflow.io.wfdb.annotations import read_annotations
from ecgflow.io.wfdb.header import read_header
from ecgflow.io.wfdb.signal import read_wfdb_signal

logger = logging.getLogger(__name__)


def read_record(
    path: str | Path, settings: ReadSettings, annotators: Sequence[str] = (), dtype: DTypeLike = np.float64
) -> Record:
    """Read the ECG leads of a WFDB record (with or without `.hea`), or of an EDF, BDF or text file.

    `annotators` are the extensions of WFDB annotation files beside it. Raises InputError.
    """
    main = main_file(Path(path).expanduser())
    if main.suffix == HEADER_SUFFIX:
        return _read_wfdb(main, settings, annotators, dtype)
    is_edf = main.suffix.lower() in EDF_SUFFIXES or looks_like_edf(main)
    recording = (read_edf_signal if is_edf else read_text_signal)(main, settings, dtype)
    return Record(recording, read_annotations(main, annotators, recording.fs, recording.fs))


def _read_wfdb(path: Path, settings: ReadSettings, annotators: Sequence[str], dtype: DTypeLike) -> Record:
    header = read_header(path)
    if settings.fs and not header.states_rate:
        header = replace(header, frame_rate=settings.fs)
    elif not header.states_rate:
        logger.warning("%s states no rate, which WFDB takes as 250 Hz; --fs overrides it.", path.name)
    recording = read_wfdb_signal(header, settings, dtype)
    return Record(
        recording,
        read_annotations(path, annotators, header.frame_rate, recording.fs),
        diagnosis=clinical.find_diagnosis(header.comments),
        age_years=clinical.find_age(header.comments),
        sex=clinical.find_sex(header.comments),
        subject=clinical.find_subject(path),
        is_simulated=clinical.SIMULATION_COMMENT in header.comments,
    )
