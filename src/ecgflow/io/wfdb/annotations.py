"""WFDB annotation files, as the reference_annotations table.

`wfdb.rdann` gives fewer annotations for a truncated file without a word, never returns from an unknown "## "
note, and needs ten times as long for a 12-lead record's annotations as for its signal.
"""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgflow.core.frames import frame_of, texts
from ecgflow.core.leads import known_lead
from ecgflow.core.recording import Booleans, Integers
from ecgflow.errors import InputError
from ecgflow.io.paths import annotation_name, check_inside, read_bytes
from ecgflow.io.wfdb.comments import without_personal
from ecgflow.io.wfdb.symbols import SYMBOLS

# A file is a run of 16-bit words: a 6-bit code, then a 10-bit value. Codes below _SKIP are annotations, whose
# value is the time since the one before; those above it set a field of the latest annotation.
_VALUE_BITS = 10
_VALUE_MASK = 2**_VALUE_BITS - 1
_NOT_AN_ANNOTATION, _NOTE, _SKIP, _NUM, _CHANNEL, _AUX = 0, 22, 59, 60, 62, 63
_N_CODES = 64
_PAYLOAD = _N_CODES  # our mark on the words that hold a skip's length or a note's text
_BLOCK_BYTES = 512  # old files are filled up to one or two whole blocks

_SYMBOLS = np.array([SYMBOLS.get(code, f"[{code}]") for code in range(_N_CODES)], dtype=object)
_TIME_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")
_SYMBOL_DEFINITION = re.compile(r"([1-4]?\d) (\S+) ")
_COLUMNS = ("annotator", "number", "sample", "symbol", "aux", "channel", "num", "lead")
_TEXT_COLUMNS = ("annotator", "symbol", "aux", "lead")

_Columns = dict[str, NDArray]


def read_annotations(main: Path, annotators: Iterable[str], tick_rate: float, fs: float) -> pd.DataFrame:
    """The annotations beside `main`, at `fs`. A file that states no rate of its own counts at `tick_rate`."""
    files = [_read_file(main, annotator, tick_rate, fs) for annotator in sorted(set(annotators))]
    columns = {}
    for name in _COLUMNS:
        values = np.concatenate([np.empty(0, np.int64), *(file[name] for file in files)])
        columns[name] = texts(values) if name in _TEXT_COLUMNS else values
    return frame_of(columns)


def _read_file(main: Path, annotator: str, tick_rate: float, fs: float) -> _Columns:
    check_inside(annotator, "The list of annotators")
    marks = _parse(main.parent / annotation_name(main.name, annotator))
    is_about_file = (marks["code"] == _NOTE) & (marks["tick"] == 0)
    symbols = _SYMBOLS.copy()
    for note in filter(None, marks["aux"][is_about_file]):
        if resolution := _TIME_RESOLUTION.match(note):
            tick_rate = float(resolution[1]) or tick_rate
        elif definition := _SYMBOL_DEFINITION.match(note):
            symbols[int(definition[1])] = definition[2]
    notes = {note: without_personal(note).strip() or None for note in set(marks["aux"]) if note}
    marks["aux"] = np.array([notes.get(note) for note in marks["aux"]], dtype=object)
    kept = np.flatnonzero(~is_about_file & (marks["code"] != _NOT_AN_ANNOTATION))
    return {
        "annotator": np.full(len(kept), annotator, dtype=object),
        "number": np.arange(len(kept)),
        "sample": np.round(marks["tick"][kept] * (fs / tick_rate)).astype(np.int64),
        "symbol": symbols[marks["code"][kept]],
        "lead": np.full(len(kept), known_lead(annotator), dtype=object),
        **{name: marks[name][kept] for name in ("aux", "channel", "num")},
    }


def _parse(path: Path) -> _Columns:
    content = read_bytes(path)
    words = np.frombuffer(content, "<u2", count=len(content) // 2).astype(np.int64)
    codes = _find_codes(words)
    end = _find_end(path, len(content), words, codes)
    codes, values = codes[:end], words[:end] & _VALUE_MASK
    steps = np.where(codes < _SKIP, values, 0)
    skips = np.flatnonzero(codes == _SKIP)
    steps[skips] = (words[skips + 1] << 16 | words[skips + 2]).astype(np.int32)  # signed, high word first
    marks = np.flatnonzero(codes < _SKIP)
    mark_ends = np.append(marks, end)[1:]
    aux = np.full(len(marks), None, dtype=object)
    for at in np.flatnonzero(codes == _AUX).tolist() if len(marks) else []:
        text = content[2 * at + 2 : 2 * at + 2 + values[at]].partition(b"\0")[0]
        aux[np.searchsorted(mark_ends, at)] = text.decode("latin-1") or None
    return {
        "tick": np.cumsum(steps)[marks],
        "code": codes[marks],
        "aux": aux,
        "channel": _latest(values, codes == _CHANNEL, mark_ends).astype(np.uint8),
        "num": _latest(values, codes == _NUM, mark_ends).astype(np.int8),
    }


def _find_codes(words: Integers) -> Integers:
    codes = words >> _VALUE_BITS
    for at in np.flatnonzero((codes == _SKIP) | (codes == _AUX)).tolist():
        if codes[at] != _PAYLOAD:
            n_words = 2 if codes[at] == _SKIP else ((words[at] & _VALUE_MASK) + 1) // 2
            codes[at + 1 : at + 1 + n_words] = _PAYLOAD
    return codes


def _find_end(path: Path, n_bytes: int, words: Integers, codes: Integers) -> int:
    """The zero word that ends the annotations. It must be there, and must also end the file."""
    zeros = np.flatnonzero((words == 0) & (codes != _PAYLOAD))
    if len(zeros):
        n_left = n_bytes - 2 * (zeros[0] + 1)
        is_padded = n_bytes % _BLOCK_BYTES == 0 and n_left < 2 * _BLOCK_BYTES
        if n_left <= 2 or is_padded:  # some writers end with two zero words
            return int(zeros[0])
    raise InputError(f"The annotation file {path.name} is truncated or corrupt.")


def _latest(values: Integers, is_setting: Booleans, ends: Integers) -> Integers:
    """A channel or num holds until it is set again, and starts at 0."""
    settings = np.flatnonzero(is_setting)
    return np.append(0, values[settings])[np.searchsorted(settings, ends)]
