"""The maxima, minima and notches of many QRS complexes at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgflow.core.recording import Floats, Integers

MAXIMUM, MINIMUM, NOTCH = range(3)
KIND_NAMES = ("maximum", "minimum", "notch")
SAME_POINT_MS = 3.5  # just under half a spike
WAVEFORMS_APART_MS = 1000  # longer than any, so that one sorted axis holds them all


@dataclass(frozen=True, eq=False)
class Points:
    """One entry per point, in order of waveform and then of time."""

    n_waveforms: int
    waveform: Integers
    kind: Integers
    time_ms: Floats  # from the QRS onset
    amplitude_mv: Floats  # above the PQ level
    depth_mv: Floats  # NaN for an extremum

    @classmethod
    def from_rows(cls, n_waveforms: int, rows: Floats) -> "Points":
        """From rows of (waveform, kind, time, amplitude, depth) in any order."""
        waveform, kind, time_ms, amplitude_mv, depth_mv = rows[_on_one_axis(rows).argsort(kind="stable")].T
        return cls(n_waveforms, waveform.astype(int), kind.astype(int), time_ms, amplitude_mv, depth_mv)

    def part(self, first: int, end: int) -> "Points":
        """Those of a run of waveforms, numbered afresh."""
        own = slice(*self.waveform.searchsorted([first, end]))
        measures = (self.time_ms[own], self.amplitude_mv[own], self.depth_mv[own])
        return Points(end - first, self.waveform[own] - first, self.kind[own], *measures)

    def with_notches(
        self, waveform: Integers, time_ms: Floats | Integers, level_mv: Floats, depth_mv: Floats
    ) -> "Points":
        """With further notches, less those that lie on a point which is there already."""
        old = np.column_stack([self.waveform, self.kind, self.time_ms, self.amplitude_mv, self.depth_mv])
        new = np.column_stack([waveform, np.full(len(waveform), NOTCH), time_ms, level_mv, depth_mv])
        old_ms, new_ms = _on_one_axis(old), _on_one_axis(new)
        is_new = old_ms.searchsorted(new_ms - SAME_POINT_MS) == old_ms.searchsorted(new_ms + SAME_POINT_MS)
        return Points.from_rows(self.n_waveforms, np.vstack([old, new[is_new]]))

    @cached_property
    def counts(self) -> Integers:
        """(waveforms, kinds)."""
        return np.bincount(3 * self.waveform + self.kind, minlength=3 * self.n_waveforms).reshape(-1, 3)


def _on_one_axis(rows: Floats) -> Floats:
    return rows[:, 0] * WAVEFORMS_APART_MS + rows[:, 2]
