"""Makes WFDB annotation files, of beats or of wave marks in the QT Database's notation."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from ecgflow.core.marks import MARKS, QRS_PEAK

_SYMBOLS = ("(", "p", ")", "(", "N", ")", "t", ")")
_WAVE_NUMBERS = (0, 0, 0, 1, 1, 1, 2, 2)  # WFDB's `num` field tells which wave a bracket bounds
_END_OF_FILE = bytes(2)


def annotations_from_marks(markers: pd.DataFrame, beat_symbols: Sequence[str]) -> pd.DataFrame:
    """`sample`, `symbol` and `num` of every mark that is not NULL, in order of time: `( p ) ( N ) t )`."""
    samples = markers[list(MARKS)].to_numpy(dtype=float, na_value=np.nan)
    symbols = np.tile(_SYMBOLS, (len(markers), 1))
    symbols[:, QRS_PEAK] = beat_symbols
    is_marked = ~np.isnan(samples)
    annotations = {
        "sample": samples[is_marked].astype(np.int64),
        "symbol": symbols[is_marked],
        "num": np.tile(_WAVE_NUMBERS, (len(markers), 1))[is_marked],
    }
    return pd.DataFrame(annotations).sort_values("sample", kind="stable", ignore_index=True)


def encode_annotations(annotations: pd.DataFrame, fs: float) -> bytes:
    """The content of a file of `sample`, `symbol` and, if the frame has it, `num`.

    wfdb itself writes only to plain names and extensions without digits, and never an empty file.
    """
    if annotations.empty:
        return _END_OF_FILE
    samples, symbols = annotations["sample"].to_numpy(dtype=np.int64), annotations["symbol"].tolist()
    numbers = annotations["num"].to_numpy() if "num" in annotations else None
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann("record", "ann", samples, symbols, num=numbers, fs=fs, write_dir=folder)
        return Path(folder, "record.ann").read_bytes()
