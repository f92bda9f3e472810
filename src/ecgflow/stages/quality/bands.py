"""Leads at a fixed working rate, and their amplitude in the two bands where a QRS complex lies."""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.dsp.filters import band_taps, convolve, hann_taps
from ecgflow.dsp.resampling import lowpass_kernels, resample

RATE_HZ = 128  # every recording is brought to it, so that the sampling rate changes no decision
# With these, mains hum at 50 Hz and above loses 45 dB.
CUTOFF_HZ = 38.0
KERNEL_REACH_S = 0.07
KAISER_BETA = 4.2

# Wide beats live in the low band, which muscle noise spares. Motion and T waves spare the high one.
BANDS_HZ = ((5.0, 15.0), (15.0, 34.0))
BAND_FILTER_S = 0.24  # the shortest that keeps the bands apart
ENVELOPE_S = 0.15  # a Hann window, half as wide at half height: about one QRS complex


def to_working_rate(rows: Floats, fs: float, first: float = 0.0) -> Floats:
    """Low-pass (..., samples) without gaps and resample it, from `first` (0 to 1) samples in."""
    kernels = lowpass_kernels(fs, min(CUTOFF_HZ, 0.4 * fs), KERNEL_REACH_S, KAISER_BETA)
    return resample(rows, fs, RATE_HZ, kernels, first)


def band_pass(traces: Floats) -> Floats:
    """(leads, bands, samples), from (leads, samples) at the working rate."""
    waves = np.empty((len(traces), len(BANDS_HZ), traces.shape[1]), np.float32)
    for band, band_hz in enumerate(BANDS_HZ):
        waves[:, band] = convolve(traces, band_taps(RATE_HZ, band_hz, BAND_FILTER_S))
    return waves


def envelope(waves: Floats) -> Floats:
    """The root mean square around each sample."""
    power = convolve(np.square(waves), hann_taps(RATE_HZ, ENVELOPE_S))
    return np.sqrt(power, out=power)
