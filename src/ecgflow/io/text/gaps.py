"""The samples that are missing between the rows of a text file."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Floats, Integers

PIECE_SAMPLES = 2**19  # over all channels; a few MB of temporaries


@dataclass(frozen=True)
class Gaps:
    """Where samples are missing between the rows that a file holds."""

    rows: Integers  # the first row after each gap, in order
    lengths: Integers

    @property
    def n_samples(self) -> int:
        """Missing in all."""
        return sum(self.lengths.tolist())


def open_gaps(signal: Floats, gaps: Gaps) -> None:
    """Move the rows that fill the start of `signal` to their places, and put NaN between them."""
    shift = gaps.n_samples
    end = len(signal) - shift
    for row, length in zip(gaps.rows[::-1].tolist(), gaps.lengths[::-1].tolist(), strict=True):
        for stop in range(end, row, -PIECE_SAMPLES):
            start = max(row, stop - PIECE_SAMPLES)
            signal[start + shift : stop + shift] = signal[start:stop]
        signal[row + shift - length : row + shift] = np.nan
        end, shift = row, shift - length
