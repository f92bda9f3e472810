"""The signal, as every method sees it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Recording:
    """An ECG: `signal` is (samples, leads) in mV with NaN in gaps, sampled at `fs` Hz.

    It holds no reference annotations, so a method that is given one cannot read them.
    """

    signal: Floats
    fs: float
    leads: list[str]

    @property
    def n_samples(self) -> int:
        """In each lead, gaps included."""
        return int(self.signal.shape[0])

    @property
    def duration_s(self) -> float:
        """Gaps included."""
        return self.n_samples / self.fs
