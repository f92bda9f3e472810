"""Turns WFDB wave annotations, such as `( p ) ( N ) t )`, into the eight marks of each beat."""

import numpy as np
import pandas as pd

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.marks import MARKS, P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, QRS_PEAK, T_OFF, T_PEAK
from ecgflow.core.recording import Booleans, Floats

FIRST_CARDIOLOGIST = "q1c"  # QTDB's name for the reference that holds one answer for all leads
RHYTHM_LEAD = "II"  # where each lead has its own reference, this one stands for the beat

_P, _QRS, _T, _ONSET, _OFFSET, _OTHER = range(6)
_KIND_OF_SYMBOL = {"p": _P, "t": _T, "u": _OTHER, "(": _ONSET, ")": _OFFSET} | dict.fromkeys(
    BEAT_SYMBOLS, _QRS
)
_COLUMNS_OF_WAVE = {_P: (P_ON, P_PEAK, P_OFF), _QRS: (QRS_ON, QRS_PEAK, QRS_OFF), _T: (None, T_PEAK, T_OFF)}


def marks_from_annotations(annotations: pd.DataFrame) -> Floats:
    """(beats, 8) sample numbers, NaN where unmarked, from one file's `sample` and `symbol` in its order.

    A bracket belongs to the peak beside it. U waves and T onsets are dropped, and a biphasic wave has
    its first peak. A P or T wave with no QRS complex gets a row of its own.
    """
    symbols = annotations["symbol"].tolist()
    kinds = np.array([_KIND_OF_SYMBOL.get(symbol, -1) for symbol in symbols], dtype=np.int64)
    is_wave_mark = kinds >= 0  # a rhythm note may stand between a peak and its bracket
    kinds = np.pad(kinds[is_wave_mark], 1, constant_values=_OTHER)
    samples = np.pad(annotations["sample"].to_numpy(dtype=float)[is_wave_mark], 1)

    is_second_peak = _is_second_peak(kinds)
    kinds, samples = kinds[~is_second_peak], samples[~is_second_peak]
    peaks = np.flatnonzero(kinds <= _T)
    waves = kinds[peaks]
    starts_a_beat = np.diff(waves, prepend=_T) <= 0
    rows = np.cumsum(starts_a_beat) - 1

    marks = np.full((starts_a_beat.sum(), len(MARKS)), np.nan)
    for wave, (onset, peak, offset) in _COLUMNS_OF_WAVE.items():
        row, at = rows[waves == wave], peaks[waves == wave]
        marks[row, peak] = samples[at]
        marks[row, offset] = np.where(kinds[at + 1] == _OFFSET, samples[at + 1], np.nan)
        if onset is not None:
            marks[row, onset] = np.where(kinds[at - 1] == _ONSET, samples[at - 1], np.nan)
    return marks


def _is_second_peak(kinds: np.ndarray) -> Booleans:
    """Where a P or T peak directly follows another of its kind."""
    return (np.diff(kinds, prepend=_OTHER) == 0) & ((kinds == _P) | (kinds == _T))
