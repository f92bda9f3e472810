"""Marked beats, from which a `calibrated` template takes its marks.

`marked_beats_from_references` is the one place where this stage reads reference annotations.
"""

import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS, QRS_COMPLEX, QRS_OFF, QRS_ON, QRS_PEAK
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.core.wave_annotations import FIRST_CARDIOLOGIST, RHYTHM_LEAD, marks_from_annotations
from ecgflow.errors import InputError
from ecgflow.stages.markers.settings import MarkerSettings

SAME_BEAT_S = 0.15  # two methods' fiducial points on one wide complex lie at most this far apart
MOST_MARKED_BEATS = 100  # each is held in memory with seconds of signal around it
LONGEST_REACH_S = 1.5  # of any mark from its QRS peak: twice the longest PR or QT interval


def marked_beats_from_references(annotations: pd.DataFrame, settings: MarkerSettings) -> pd.DataFrame:
    """The first reference beats with a whole QRS complex: of `q1c`, or else lead II, or another lead."""
    of_leads = annotations[annotations["lead"].notna()]
    preferred = of_leads[of_leads["lead"] == RHYTHM_LEAD]
    for annotator in dict.fromkeys([FIRST_CARDIOLOGIST, *preferred["annotator"], *of_leads["annotator"]]):
        marks = marks_from_annotations(annotations[annotations["annotator"] == annotator])
        whole = marks[~np.isnan(marks[:, QRS_COMPLEX]).any(axis=1)]
        if len(whole):
            return pd.DataFrame(whole[: settings.calibration_beats], columns=list(MARKS)).astype("Int64")
    raise InputError(
        "markers.template=calibrated needs marked beats, and this record has no reference wave marks. "
        "Give some in markers.calibration_file, or use markers.template=automatic."
    )


def usable_marks(marked_beats: pd.DataFrame | None, recording: Recording) -> Floats:
    """The marked beats as (beats, 8) sample numbers in order of time, or an error that names the bad one."""
    if marked_beats is None or len(marked_beats) == 0:
        raise InputError("markers.template=calibrated needs at least one marked beat.")
    marks = _as_numbers(marked_beats)
    if len(marks) > MOST_MARKED_BEATS:
        raise InputError(f"A template takes at most {MOST_MARKED_BEATS} marked beats, not {len(marks)}.")
    for number, beat in enumerate(marks, start=1):
        if fault := _fault_of(beat, recording):
            raise InputError(f"Marked beat {number} {fault}.")
    return marks[np.argsort(marks[:, QRS_PEAK], kind="stable")]


def pair_marked_beats(marks: Floats, beat_samples: Integers, fs: float) -> tuple[Integers, Integers]:
    """As `pair_with_beats`, for usable marks. If none is on a beat, they belong to some other signal."""
    paired, rows = pair_with_beats(marks[:, QRS_PEAK], beat_samples, fs)
    if len(marks) and not len(paired):
        raise InputError(
            f"No marked beat has its qrs_peak within {SAME_BEAT_S * 1000:g} ms of a detected beat. "
            f"Marks are sample numbers of this record at {fs:g} Hz, counted from 0."
        )
    return paired, rows


def pair_with_beats(peaks: Floats, beat_samples: Integers, fs: float) -> tuple[Integers, Integers]:
    """Positions in `peaks` and in `beat_samples`, both sorted, of those that are the same beat."""
    if len(peaks) == 0 or len(beat_samples) == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    rows = _nearest(beat_samples, peaks)
    is_mutual = _nearest(peaks, beat_samples[rows]) == np.arange(len(peaks))
    paired = np.flatnonzero(is_mutual & (np.abs(beat_samples[rows] - peaks) <= SAME_BEAT_S * fs))
    return paired, rows[paired]


def _nearest(among: Floats | Integers, times: Floats | Integers) -> Integers:
    return np.searchsorted((among[:-1] + among[1:]) / 2, times)


def _as_numbers(marked_beats: pd.DataFrame) -> Floats:
    if not isinstance(marked_beats, pd.DataFrame):
        raise InputError(f"Marked beats must be a DataFrame with the columns {', '.join(MARKS)}.")
    if missing := [name for name in MARKS if name not in marked_beats.columns]:
        raise InputError(f"The marked beats lack the columns {', '.join(missing)}.")
    try:
        return marked_beats[list(MARKS)].astype("Float64").to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Marked beats must hold sample numbers: {error}.") from None


def _fault_of(beat: Floats, recording: Recording) -> str | None:
    given = beat[~np.isnan(beat)]
    if np.isnan(beat[QRS_COMPLEX]).any():
        return "needs all of qrs_on, qrs_peak and qrs_off"
    if given.min() < 0 or given.max() >= recording.n_samples:
        return f"lies outside the signal, whose samples are 0 to {recording.n_samples - 1}"
    if (np.diff(given) < 0).any():
        return f"has marks out of order; they must run {', '.join(MARKS)}"
    if beat[QRS_OFF] - beat[QRS_ON] < 1:
        return "has a QRS complex under one sample wide; marks are sample numbers, not seconds"
    if np.abs(given - beat[QRS_PEAK]).max() > LONGEST_REACH_S * recording.fs:
        return f"has a mark over {LONGEST_REACH_S:g} s from its qrs_peak at {recording.fs:g} Hz"
    complex_ = recording.signal[round(beat[QRS_ON]) : round(beat[QRS_OFF]) + 1]
    if not (np.fmax.reduce(complex_) > np.fmin.reduce(complex_)).any():
        return "lies where every lead is flat or missing"
    return None
