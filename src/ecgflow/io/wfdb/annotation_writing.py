"""Makes WFDB annotation files, of beats and rhythms or of wave marks in the QT Database's notation."""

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
# The notes of the MIT-BIH databases. A pause is no rhythm, so it gets their comment for one.
_RHYTHM_NOTES = {
    "atrial_fibrillation": "(AFIB",
    "atrial_flutter": "(AFL",
    "supraventricular_tachycardia": "(SVTA",
    "ventricular_tachycardia": "(VT",
    "ventricular_fibrillation": "(VF",
    "bigeminy": "(B",
    "trigeminy": "(T",
}
_NO_EPISODE_NOTE, _PAUSE_NOTE = "(N", "PSE"
_RHYTHM_SYMBOL, _COMMENT_SYMBOL = "+", '"'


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


def with_rhythm_notes(beats: pd.DataFrame, episodes: pd.DataFrame, n_samples: int) -> pd.DataFrame:
    """`sample`, `symbol` and `aux`: the beats, a note wherever the rhythm changes, and a comment per pause.

    A note holds until the next, so of two episodes at once only one is named: fibrillation before bigeminy.
    """
    starts, ends = (episodes[name].to_numpy(dtype=np.int64) for name in ("start_sample", "end_sample"))
    changes = np.unique(np.concatenate([[0], starts, ends[ends < n_samples]]))
    firsts, lasts = np.searchsorted(changes, starts), np.searchsorted(changes, ends)
    rhythms = np.full(len(changes), _NO_EPISODE_NOTE, dtype=object)
    for kind, note in reversed(_RHYTHM_NOTES.items()):
        for row in np.flatnonzero(episodes["kind"] == kind):
            rhythms[firsts[row] : lasts[row]] = note
    is_new = np.append(True, rhythms[1:] != rhythms[:-1])
    pauses = ((starts + ends) // 2)[episodes["kind"] == "pause"]
    parts = [
        pd.DataFrame({"sample": changes[is_new], "symbol": _RHYTHM_SYMBOL, "aux": rhythms[is_new]}),
        pd.DataFrame({"sample": pauses, "symbol": _COMMENT_SYMBOL, "aux": _PAUSE_NOTE}),
        beats[["sample", "symbol"]].assign(aux=""),
    ]
    return pd.concat(parts).sort_values("sample", kind="stable", ignore_index=True)


def encode_annotations(annotations: pd.DataFrame, fs: float) -> bytes:
    """The content of a file of `sample`, `symbol` and, if the frame has them, `num` and `aux`.

    wfdb itself writes only to plain names and extensions without digits, and never an empty file.
    """
    if annotations.empty:
        return _END_OF_FILE
    samples, symbols = annotations["sample"].to_numpy(dtype=np.int64), annotations["symbol"].tolist()
    numbers = annotations["num"].to_numpy() if "num" in annotations else None
    notes = annotations["aux"].tolist() if "aux" in annotations else None
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann("record", "ann", samples, symbols, num=numbers, aux_note=notes, fs=fs, write_dir=folder)
        return Path(folder, "record.ann").read_bytes()
