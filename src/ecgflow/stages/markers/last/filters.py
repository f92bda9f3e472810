"""The filtered signals that the three methods work on."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal import remez

from ecgflow.core.recording import Floats
from ecgflow.dsp.filters import butterworth
from ecgflow.dsp.gaps import bridged

# The paper correlates the recorded signal. Drift and mains hum are removed first here.
CLEAN_BAND_HZ = (0.5, 40.0)
SLOW_BAND_HZ = (0.5, 12.0)  # the paper's low-pass for P and T waves
HIGHEST_SHARE_OF_FS = 0.45  # just under Nyquist's limit
BUTTERWORTH_ORDER = 2  # the paper names none

# Equation 2: centred on 17 Hz, and about half as strong at the 5 and 25 Hz that the paper names.
REMEZ_EDGES_HZ = (0, 2, 11, 23, 32)
REMEZ_FS_HZ = 250.0
REMEZ_TAPS = 75

# Equation 3. The paper's last sign is a misprint: a derivative is antisymmetric.
FIVE_POINT_DERIVATIVE = 0.1 * np.array([2, 1, 0, -1, -2])


def clean(piece: Floats, fs: float) -> Floats:
    """(samples, leads) as (leads, samples), with gaps bridged."""
    low_hz, high_hz = CLEAN_BAND_HZ
    return butterworth(
        bridged(piece.T, fs), fs, (low_hz, min(high_hz, HIGHEST_SHARE_OF_FS * fs)), BUTTERWORTH_ORDER
    )


def slow_waves(lead: Floats, fs: float) -> Floats:
    """A clean lead without its quick deflections."""
    return butterworth(lead, fs, SLOW_BAND_HZ, BUTTERWORTH_ORDER)


def qrs_band(lead: Floats, fs: float) -> Floats:
    """Equation 2, without its delay."""
    return convolve1d(lead, _remez_taps(fs))


def derivative(lead: Floats) -> Floats:
    """Equation 3, without its delay."""
    return convolve1d(lead, FIVE_POINT_DERIVATIVE)


@lru_cache(maxsize=32)
def _remez_taps(fs: float) -> Floats:
    """Designed at QTDB's rate and interpolated, as the exchange fails to converge for very long filters."""
    taps = remez(REMEZ_TAPS, [*REMEZ_EDGES_HZ, REMEZ_FS_HZ / 2], [0, 1, 0], fs=REMEZ_FS_HZ)
    half, step = REMEZ_TAPS // 2, REMEZ_FS_HZ / fs
    reach = int(half / step)
    positions = half + step * np.arange(-reach, reach + 1)
    return step * np.sinc(positions[:, np.newaxis] - np.arange(REMEZ_TAPS)) @ taps
