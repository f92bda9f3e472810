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
_PASSING_ALL = (1, 0, 0, 1, 0, 0)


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
    padding, flat = min(round(PADDING_S * fs), length - 1), rows.reshape(-1, length)
    values = np.empty((len(flat), length + 2 * padding))
    np.concatenate([flat[:, padding:0:-1], flat, flat[:, ::-1][:, 1 : padding + 1]], axis=1, out=values)
    for first, step in ((0, 1), (values.shape[1] - 1, -1)):
        levels = values[:, first].copy()
        for sections in _butterworth_design(fs, band_hz, order):
            _recurse(values, sections, levels, first, step)
    return values[:, padding : padding + length].reshape(rows.shape)


@lru_cache(maxsize=32)
def _butterworth_design(fs: float, band_hz: tuple[float, float], order: int) -> Floats:
    """Sections in threes. Each has scipy's six coefficients, and its two states at rest on a level of 1."""
    sections = butter(order, band_hz, "bandpass", fs=fs, output="sos")
    sections = np.vstack([sections, *[_PASSING_ALL] * (-order % 3)])
    return np.hstack([sections, sosfilt_zi(sections)]).reshape(-1, 3, 8)


@compiled
def _recurse(rows: Floats, sections: Floats, levels: Floats, first: int, step: int) -> None:
    """scipy's `sosfilt` in place, for three sections, whose states then stay in registers."""
    for row in range(rows.shape[0]):
        a, b, c, level = sections[0], sections[1], sections[2], levels[row]
        a1, a2, b1, b2 = a[6] * level, a[7] * level, b[6] * level, b[7] * level
        c1, c2 = c[6] * level, c[7] * level
        for count in range(rows.shape[1]):
            at = np.uint64(first + step * count)
            value = rows[row, at]
            x = a[0] * value + a1
            a1, a2 = a[1] * value + a2 - a[4] * x, a[2] * value - a[5] * x
            y = b[0] * x + b1
            b1, b2 = b[1] * x + b2 - b[4] * y, b[2] * x - b[5] * y
            z = c[0] * y + c1
            c1, c2 = c[1] * y + c2 - c[4] * z, c[2] * y - c[5] * z
            rows[row, at] = z
