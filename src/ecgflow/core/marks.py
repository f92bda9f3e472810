"""The eight marks of a beat, and the two tables that every method returns.

Methods hold marks as float arrays whose last axis follows `MARKS`: sample numbers, which may be
fractional, with NaN where there is no wave.
"""

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of, frame_of, texts_at
from ecgflow.core.recording import Booleans, Floats, Integers, Recording

MARKS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_peak", "qrs_off", "t_peak", "t_off")
P_ON, P_PEAK, P_OFF, QRS_ON, QRS_PEAK, QRS_OFF, T_PEAK, T_OFF = range(len(MARKS))
P_WAVE, QRS_COMPLEX, T_WAVE = slice(P_ON, P_OFF + 1), slice(QRS_ON, QRS_OFF + 1), slice(T_PEAK, T_OFF + 1)
BEATS_AT_ONCE = 2**12  # bounds the temporaries of a long recording


def marker_frames(
    recording: Recording,
    beats: pd.DataFrame,
    marks: Floats,
    lead_marks: Floats,
    is_calibration: Booleans | None = None,
    leads: list[str] | None = None,
) -> dict[str, pd.DataFrame]:
    """Build `markers` from `marks` (beats, 8) and `lead_markers` from `lead_marks` (beats, leads, 8).

    `leads` names the second axis of `lead_marks`, if that is not all of the recording's leads.
    Marks are rounded, put in order, and dropped if they lie outside the signal.
    """
    numbers = column_of(beats, "beat")
    names = recording.leads if leads is None else leads
    by_name = np.argsort(np.array(names, dtype=str))
    lead_of_row = np.tile(by_name, len(numbers))
    markers = {
        "beat": numbers,
        **_mark_columns(marks[:, None], [0], recording.n_samples),
        "is_calibration": np.zeros(len(numbers), dtype=bool) if is_calibration is None else is_calibration,
    }
    lead_markers = {
        "beat": np.repeat(numbers, len(names)),
        "lead": texts_at(tuple(names), lead_of_row),
        **_mark_columns(lead_marks, by_name, recording.n_samples),
    }
    return {"markers": frame_of(markers), "lead_markers": frame_of(lead_markers)}


def put_in_order(marks: Floats) -> Floats:
    """Move each mark that has crossed its neighbour nearer the QRS peak onto that neighbour."""
    ordered = np.empty_like(marks)
    np.fmax.accumulate(marks[..., QRS_PEAK:], axis=-1, out=ordered[..., QRS_PEAK:])
    np.fmin.accumulate(marks[..., QRS_PEAK::-1], axis=-1, out=ordered[..., QRS_PEAK::-1])
    # Without a peak, nothing above has tied the two sides of the beat together.
    np.fmax.accumulate(ordered, axis=-1, out=ordered)
    ordered[np.isnan(marks)] = np.nan
    return ordered


def _mark_columns(
    marks: Floats, leads: Integers | list[int], n_samples: int
) -> dict[str, pd.arrays.IntegerArray]:
    samples = np.empty((len(MARKS), len(marks), len(leads)), np.int64)
    is_absent = np.empty(samples.shape, bool)
    for start in range(0, len(marks), BEATS_AT_ONCE):
        beats = slice(start, start + BEATS_AT_ONCE)
        rounded = np.rint(put_in_order(marks[beats, leads]).transpose(2, 0, 1))
        is_absent[:, beats] = ~((rounded >= 0) & (rounded < n_samples))
        samples[:, beats] = np.where(is_absent[:, beats], 0, rounded)
    return {
        name: pd.arrays.IntegerArray(samples[at].ravel(), is_absent[at].ravel())
        for at, name in enumerate(MARKS)
    }
