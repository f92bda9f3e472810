"""Wavelet levels, which the paper states for 1 kHz, at any sampling rate."""

import math

PAPER_FS = 1000.0  # that of PTB


def levels_at(fs: float, levels_at_1_khz: int) -> int:
    """The depth whose last approximation comes nearest to the same band in Hz.

    >>> [levels_at(fs, 9) for fs in (250, 360, 500, 1000, 2000)]
    [7, 8, 8, 9, 10]
    """
    return max(levels_at_1_khz + round(math.log2(fs / PAPER_FS)), 1)
