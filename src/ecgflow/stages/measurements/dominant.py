"""Which beats stand for a record, and where their waves lie."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of
from ecgflow.core.marks import MARKS, P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF, T_PEAK
from ecgflow.core.recording import Floats, Integers

MIN_BEATS = 3  # the fewest whose median can drop an odd one
MAX_AVERAGED_BEATS = 100  # leave a tenth of the noise
_LABELS = ("N", "S", "Q")  # Q only where it is paced
_MEASURED_MARKS = (P_ON, P_OFF, QRS_ON, QRS_OFF, T_PEAK, T_OFF)  # each lead has its own P and QRS peaks


@dataclass(frozen=True, eq=False)
class DominantBeats:
    """The beats of the commonest shape and label. Ventricular ectopic beats never stand for a record."""

    label: str
    onsets: Floats  # of the QRS complexes, in samples
    rr_s: Floats  # before each; NaN where it is unknown
    marks_ms: Floats  # by MARKS, medians from the QRS onset; NaN if unmeasured, or if most beats lack it
    qt_ms: Floats  # of each

    def qtc_ms(self, power: float) -> float:
        """The median QT over this power of the RR interval."""
        return np.nan if np.isnan(self.marks_ms[T_OFF]) else known_median(self.qt_ms / self.rr_s**power)

    def to_average(self) -> Integers:
        """Beats from all over the record. In a long one, those near the usual rate, lest T be smeared."""
        if len(self.onsets) <= MAX_AVERAGED_BEATS:
            return np.arange(len(self.onsets))
        by_rate = np.argsort(np.abs(self.rr_s - known_median(self.rr_s)), kind="stable")
        usual = np.sort(by_rate[: max(len(by_rate) // 2, MAX_AVERAGED_BEATS)])
        return usual[np.linspace(0, len(usual) - 1, MAX_AVERAGED_BEATS).astype(np.int64)]


def find_dominant(beats: pd.DataFrame, markers: pd.DataFrame, fs: float) -> DominantBeats | None:
    """None if no kind has enough beats. `markers` has a row for each row of `beats`."""
    labels = column_of(beats, "label", "U1")
    onsets, offsets = (column_of(markers, MARKS[mark], float) for mark in (QRS_ON, QRS_OFF))
    is_candidate = (labels == "N") | (labels == "S") | column_of(beats, "is_paced", bool)
    is_candidate &= (offsets > onsets) & column_of(beats, "is_trusted", bool)
    kinds = column_of(beats, "shape_group") * len(_LABELS) + (labels == "S") + 2 * (labels == "Q")
    sizes = np.bincount(kinds[is_candidate], minlength=1)
    if sizes.max() < MIN_BEATS:
        return None
    rows = np.flatnonzero(is_candidate & (kinds == sizes.argmax()))
    read = {QRS_ON: onsets, QRS_OFF: offsets}
    onsets, marks_ms = onsets[rows], np.full(len(MARKS), np.nan)
    for mark in _MEASURED_MARKS:
        samples = read[mark] if mark in read else column_of(markers, MARKS[mark], float)
        times_ms = (samples[rows] - onsets) * (1000 / fs)
        if 2 * np.count_nonzero(np.isnan(times_ms)) <= len(rows):
            marks_ms[mark] = known_median(times_ms)
    rr_s = column_of(beats, "rr_ms", float)[rows] / 1000
    return DominantBeats(str(labels[rows[0]]), onsets, rr_s, marks_ms, qt_ms=times_ms)


def known_median(values: Floats) -> float:
    """Of the values that are not NaN; NaN if there are none."""
    known = np.sort(values[~np.isnan(values)])
    return float(known[len(known) // 2] + known[(len(known) - 1) // 2]) / 2 if len(known) else np.nan
