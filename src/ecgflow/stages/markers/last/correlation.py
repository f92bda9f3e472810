"""Equation 5, the correlation coefficient at every lag, and the two searches that use it."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks, oaconvolve

from ecgflow.core.recording import Floats, Integers

FLAT_SHARE = 1e-3  # of the template's amplitude: a stretch with less is flat, and like nothing
# The coefficient is blind to size, so a P wave or a ripple of noise can pass for a QRS complex. The paper's
# "final thresholding check" asks for this share of the amplitude in training.
BEAT_AMPLITUDE_SHARE = 0.6


def correlate(signal: Floats, template: Floats, least_amplitude: float = FLAT_SHARE) -> Floats:
    """The coefficient of `template` (leads, n) with `signal` (..., leads, samples), wherever it fits.

    Each lead has its own template and mean. The sums run over all leads, to give one answer for the beat.
    It is 0 where the signal's RMS amplitude is under `least_amplitude` times the template's.
    """
    n = template.shape[1]
    centred = template - template.mean(axis=1, keepdims=True)
    kernel = np.expand_dims(centred[:, ::-1], tuple(range(signal.ndim - 2)))
    products = oaconvolve(signal, kernel, mode="valid", axes=-1).sum(axis=-2)
    mean_squares = uniform_filter1d((signal**2).sum(axis=-2), n)
    variances = mean_squares - (uniform_filter1d(signal, n) ** 2).sum(axis=-2)
    energies, template_energy = n * variances[..., n // 2 : n // 2 + products.shape[-1]], (centred**2).sum()
    scale = np.sqrt(np.maximum(energies, 0) * template_energy)
    is_large = scale > least_amplitude * template_energy
    return np.divide(products, scale, out=np.zeros_like(products), where=is_large)


def correlate_along(signal: Floats, template: Floats, anchor: int) -> Floats:
    """For each sample of `signal` (leads, samples), the coefficient with a beat's `anchor` on it."""
    padded = cut_windows(signal, np.array([-anchor]), signal.shape[1] + template.shape[1] - 1)[0]
    return correlate(padded, template, BEAT_AMPLITUDE_SHARE)


def find_matches(coefficients: Floats, interval: float, lowest: Floats | float) -> Integers:
    """The peaks that reach `lowest` and are the highest within a correlation interval."""
    return find_peaks(coefficients, height=lowest, distance=max(interval, 1))[0]


def between_samples(coefficients: Floats, peaks: Integers) -> Floats:
    """`peaks` (..., n), each moved to the top of the parabola through it and its two neighbours."""
    last = coefficients.shape[-1] - 1
    left, top, right = (np.take_along_axis(coefficients, np.clip(peaks + k, 0, last), -1) for k in (-1, 0, 1))
    bend = 2 * top - left - right
    return peaks + np.divide(right - left, 2 * bend, out=np.zeros(peaks.shape), where=bend > 0).clip(
        -0.5, 0.5
    )


def best_matches(
    signal: Floats, template: Floats, firsts: Integers, lasts: Integers
) -> tuple[Integers, Floats]:
    """The template's best start from each of `firsts` to its `lasts`, and the coefficient there.

    The coefficient is -inf where that range is empty.
    """
    lags = np.arange((lasts - firsts).max(initial=0) + 1)
    coefficients = correlate(cut_windows(signal, firsts, len(lags) + template.shape[1] - 1), template)
    coefficients[lags > (lasts - firsts)[:, np.newaxis]] = -np.inf
    return firsts + coefficients.argmax(axis=1), coefficients.max(axis=1)


def cut_windows(signal: Floats, firsts: Integers, length: int) -> Floats:
    """(windows, leads, length) of `signal` (leads, samples), whose edge values go on beyond its ends."""
    return signal.take(firsts[:, np.newaxis] + np.arange(length), axis=1, mode="clip").swapaxes(0, 1)
