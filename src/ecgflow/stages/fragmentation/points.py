"""The maxima, minima and notches of many QRS complexes at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgflow.core.recording import Floats, Integers

MAXIMUM, MINIMUM, NOTCH = range(3)
KIND_NAMES = ("maximum", "minimum", "notch")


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
        waveform, kind, time_ms, amplitude_mv, depth_mv = rows[np.lexsort((rows[:, 2], rows[:, 0]))].T
        return cls(n_waveforms, waveform.astype(int), kind.astype(int), time_ms, amplitude_mv, depth_mv)

    @cached_property
    def counts(self) -> Integers:
        """(waveforms, kinds)."""
        return np.bincount(3 * self.waveform + self.kind, minlength=3 * self.n_waveforms).reshape(-1, 3)
