"""The reading stage: any supported file to a `Record`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.record import Record
from ecgflow.io.diagnoses.naming import name_diagnoses
from ecgflow.io.paths import main_file, split_part
from ecgflow.io.readers import reader_for
from ecgflow.io.source import Allocate, Source
from ecgflow.io.wfdb.annotations import read_annotations


def read_record(
    path: str | Path,
    settings: ReadSettings,
    annotators: Sequence[str] = (),
    dtype: DTypeLike = np.float64,
    *,
    labels: Sequence[str] = (),
    condition_names: Path | None = None,
    allocate: Allocate | None = None,
) -> Record:
    """Read the ECG leads of a file in any format of `READERS`. Raises InputError.

    `annotators` are the extensions of WFDB annotation files beside it, `labels` are this record's from a
    table beside it, and `condition_names` is its dataset's list of codes. `allocate(shape, dtype)` supplies
    the (samples, leads) array, which is then filled piece by piece.
    """
    path = Path(path).expanduser()
    main = main_file(path)
    source = Source(main, settings, split_part(path)[1], annotators, dtype, allocate)
    record: Record = reader_for(main).load().read(source)
    annotations, fs = record.annotations, record.recording.fs
    if annotations is None and annotators:
        annotations = read_annotations(main, annotators, fs, fs)
    stated = [diagnosis.name for diagnosis in record.diagnoses]
    return replace(
        record,
        annotations=annotations,
        diagnoses=name_diagnoses(main, stated, labels, condition_names),
        start=record.start if settings.keep_start_time else None,
    )
