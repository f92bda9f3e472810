"""QRS complexes on one grid of 1 ms, whatever the recording's rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgflow.core.recording import Floats, Integers

GRID_HZ = 1000.0  # the rate for which the paper states its rules
MARGIN_MS = 40  # kept before the onset and after the offset: a small square of ECG paper
PQ_MS = slice(MARGIN_MS - 16, MARGIN_MS - 3)  # after the P wave even at a short PR, and clear of the onset


@dataclass(frozen=True, eq=False)
class Waveforms:
    """A row per waveform, in mV above its PQ level, with the QRS onset at column MARGIN_MS."""

    values: Floats
    qrs_ms: Floats
    origin: Integers

    @cached_property
    def lengths(self) -> Integers:
        """Columns from each onset to its offset."""
        return np.rint(self.qrs_ms).astype(np.int64)

    @property
    def end_mv(self) -> Floats:
        """The height at the J point."""
        return self.values[np.arange(len(self.values)), MARGIN_MS + self.lengths]

    def followed_by(self, others: "Waveforms") -> "Waveforms":
        """Both sets of rows, the shorter ones padded with zeros."""
        pair = (self, others)
        values = np.zeros(
            (len(self.values) + len(others.values), max(each.values.shape[1] for each in pair)), np.float32
        )
        values[: len(self.values), : self.values.shape[1]] = self.values
        values[len(self.values) :, : others.values.shape[1]] = others.values
        qrs_ms, origin = (
            np.concatenate([self.qrs_ms, others.qrs_ms]),
            np.concatenate([self.origin, others.origin]),
        )
        return Waveforms(values, qrs_ms, origin)

    @classmethod
    def of_beats(cls, values: Floats, qrs_ms: Floats, origin: Integers) -> "Waveforms":
        """From (beats, leads, time): all leads of the first beat, then those of the next."""
        _, n_leads, n_columns = values.shape
        return cls(values.reshape(-1, n_columns), qrs_ms.repeat(n_leads), origin.repeat(n_leads))


def columns_for(qrs_ms: Floats) -> int:
    """Enough for the longest of these complexes."""
    return round(qrs_ms.max()) + 2 * MARGIN_MS + 1


def above_pq_level(values: Floats) -> Floats:
    """Waveforms less the level before their onset."""
    # A median, since a pacemaker's spike or a late P wave may lie here.
    return values - np.sort(values[..., PQ_MS], axis=-1)[..., (PQ_MS.stop - PQ_MS.start) // 2, None]
