"""The array that a reader fills piece by piece, so that a long signal is never held twice."""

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


def stretch(lead: Floats, n_filled: int) -> None:
    """Bring a slower lead, which fills the start of `lead`, to the full length by linear interpolation.

    Unlike a sinc filter, it adds no ripples that could pass for notches. It works in place: going backwards,
    each piece reads only samples that lie before those already written.
    """
    if n_filled == len(lead):
        return
    for stop in range(len(lead), 0, -PIECE_SAMPLES):
        start = max(0, stop - PIECE_SAMPLES)
        before, remainder = np.divmod(np.arange(start, stop) * n_filled, len(lead))
        after = np.minimum(before + (remainder > 0), n_filled - 1)
        lead[start:stop] = lead[before] + (lead[after] - lead[before]) * (remainder / len(lead))
