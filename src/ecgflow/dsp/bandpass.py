"""Zero-phase Butterworth filtering of a recording, one stretch of beats at a time."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from ecgflow.core.recording import Floats, Integers, Recording

VALUES_PER_PIECE = 2**20  # samples times leads: bounds the temporaries
SETTLING_S = 6.0  # a high-pass at 0.7 Hz or more has forgotten the border of its piece by then
PADDING_S = 1.0


def pieces_around(recording: Recording, samples: Integers) -> Iterator[tuple[slice, int, Floats]]:
    """Yield (slice of sorted `samples`, first sample, float32 signal), with room for filters to settle."""
    margin = round(SETTLING_S * recording.fs)
    length = max(VALUES_PER_PIECE // recording.signal.shape[1], 2 * margin)
    first = 0
    while first < len(samples):
        last = int(np.searchsorted(samples, samples[first] + length))
        start = max(int(samples[first]) - margin, 0)
        piece = recording.signal[start : int(samples[last - 1]) + margin]
        yield slice(first, last), start, np.asarray(piece, np.float32)
        first = last


def bandpass(piece: Floats, fs: float, band_hz: tuple[float, float], order: int) -> Floats:
    """Filter (samples, leads) forwards and backwards, with gaps bridged by straight lines."""
    bridged = np.array(piece.T, np.float64, order="C")
    for lead in bridged:
        _bridge_gaps(lead)
    padding = min(round(PADDING_S * fs), len(piece) - 1)
    sections = _design(fs, band_hz, order)
    return sosfiltfilt(sections, bridged - bridged[:, :1], padtype="even", padlen=padding).T


def _bridge_gaps(lead: Floats) -> None:
    missing = ~np.isfinite(lead)
    if missing.all():
        lead[:] = 0
    elif missing.any():
        lead[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), lead[~missing])


@lru_cache(maxsize=32)
def _design(fs: float, band_hz: tuple[float, float], order: int) -> Floats:
    return butter(order, band_hz, "bandpass", fs=fs, output="sos")
