"""Leads at a fixed working rate, and their amplitude in the two bands where a QRS complex lies."""

from collections.abc import Iterator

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
PIECE_S = 256  # filtered at a time, so that the intermediate arrays stay in the processor's cache


def to_working_rate(rows: Floats, fs: float, first: float = 0.0) -> Floats:
    """Low-pass (..., samples) without gaps and resample it, from `first` (0 to 1) samples in."""
    kernels = lowpass_kernels(fs, min(CUTOFF_HZ, 0.4 * fs), KERNEL_REACH_S, KAISER_BETA)
    return resample(rows, fs, RATE_HZ, kernels, first)


def band_pass(traces: Floats) -> Floats:
    """(leads, bands, samples), from (leads, samples) at the working rate."""
    waves = np.empty((len(traces), len(BANDS_HZ), traces.shape[1]), np.float32)
    for own, wider, kept in _pieces(traces.shape[1], BAND_FILTER_S):
        for band, band_hz in enumerate(BANDS_HZ):
            taps = band_taps(RATE_HZ, band_hz, BAND_FILTER_S)
            waves[:, band, own] = convolve(traces[:, wider], taps)[:, kept]
    return waves


def envelope(waves: Floats) -> Floats:
    """The root mean square around each sample."""
    result = np.empty(waves.shape, np.float32)
    for own, wider, kept in _pieces(waves.shape[-1], ENVELOPE_S):
        power = convolve(np.square(waves[..., wider]), hann_taps(RATE_HZ, ENVELOPE_S))
        np.sqrt(power[..., kept], out=result[..., own])
    return result


def _pieces(length: int, margin_s: float) -> Iterator[tuple[slice, slice, slice]]:
    """Each piece, the same with its margins, and where the first lies in the second."""
    size, margin = PIECE_S * RATE_HZ, round(margin_s * RATE_HZ)
    for start in range(0, length, size):
        end, first = start + size, max(start - margin, 0)
        yield slice(start, end), slice(first, end + margin), slice(start - first, end - first)
