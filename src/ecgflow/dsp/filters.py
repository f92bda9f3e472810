"""The one filter bank. Every filter runs along the last axis of a signal without gaps, and has no delay."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, firwin, sosfilt_zi

from ecgflow.core.recording import Floats
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.lanes import N_LANES
from ecgflow.dsp.resampling import MAINS_HZ, windows_at

PADDING_S = 1.0  # mirrored at each end: about one heart cycle


def convolve(rows: Floats, taps: Floats) -> Floats:
    """Filter by an odd number of symmetric taps, in float32, with the ends held."""
    kernel = np.zeros((1, len(taps) + -len(taps) % N_LANES), np.float32)
    kernel[0, : len(taps)] = taps
    start = np.array([kernel.shape[1] // 2 - 1 - len(taps) // 2])
    length = rows.shape[-1]
    return windows_at(rows.reshape(-1, max(length, 1)), start, length, 1.0, kernel).reshape(rows.shape)


@lru_cache(maxsize=32)
def band_taps(fs: float, band_hz: tuple[float, float], length_s: float) -> Floats:
    """A band-pass that has no gain at all for an offset."""
    count = 2 * round((length_s * fs - 1) / 2) + 1
    taps, window = firwin(count, band_hz, pass_zero=False, fs=fs), np.hamming(count)
    return taps - window * taps.sum() / window.sum()


@lru_cache(maxsize=32)
def gaussian_taps(fs: float, sd_s: float) -> Floats:
    """A low-pass that does not ring."""
    reach = round(3 * sd_s * fs)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (sd_s * fs)) ** 2)
    return taps / taps.sum()


@lru_cache(maxsize=32)
def hann_taps(fs: float, length_s: float) -> Floats:
    """A weighted mean over `length_s`, half as wide at half height."""
    taps = np.hanning(2 * max(round(length_s * fs / 2), 1) + 1)[1:-1]
    return taps / taps.sum()


@lru_cache(maxsize=8)
def mains_taps(fs: float) -> Floats:
    """Seven taps that null both mains frequencies. At 250 Hz they smooth like a Gaussian of 7 ms."""
    taps = np.array([1.0, 2.0, 1.0])
    for frequency in MAINS_HZ:
        taps = np.convolve(taps, [1, -2 * np.cos(2 * np.pi * frequency / fs), 1])
    return taps / taps.sum()


def running_mean(rows: Floats, count: int) -> Floats:
    """The mean of the `count` values around each, with the ends mirrored. A long window costs no more."""
    return uniform_filter1d(rows, count, output=np.empty_like(rows))


def butterworth(rows: Floats, fs: float, band_hz: tuple[float, float], order: int) -> Floats:
    """A band-pass run forwards and backwards, for edges too low for taps. It bends the ST segment."""
    length = rows.shape[-1]
    padding, columns = min(round(PADDING_S * fs), length - 1), rows.reshape(-1, length).T
    values = np.empty((length + 2 * padding, columns.shape[1]))
    np.concatenate([columns[padding:0:-1], columns, columns[::-1][1 : padding + 1]], out=values)
    sections, at_rest = _butterworth_design(fs, band_hz, order)
    _recurse(values, sections, at_rest * values[0], 0, 1)
    _recurse(values, sections, at_rest * values[-1], len(values) - 1, -1)
    return values[padding : padding + length].T.reshape(rows.shape)


@lru_cache(maxsize=32)
def _butterworth_design(fs: float, band_hz: tuple[float, float], order: int) -> tuple[Floats, Floats]:
    sections = butter(order, band_hz, "bandpass", fs=fs, output="sos")
    return sections, sosfilt_zi(sections)[..., None]


@compiled
def _recurse(values: Floats, sections: Floats, states: Floats, first: int, step: int) -> None:
    """scipy's `sosfilt` in place, on all columns abreast: one alone mostly waits for its last result."""
    for count in range(values.shape[0]):
        row = np.uint64(first + step * count)
        for k in range(sections.shape[0]):
            b0, b1, b2, a1, a2 = (
                sections[k, 0],
                sections[k, 1],
                sections[k, 2],
                sections[k, 4],
                sections[k, 5],
            )
            for column in range(values.shape[1]):
                value = values[row, column]
                values[row, column] = result = b0 * value + states[k, 0, column]
                states[k, 0, column] = b1 * value - a1 * result + states[k, 1, column]
                states[k, 1, column] = b2 * value - a2 * result
