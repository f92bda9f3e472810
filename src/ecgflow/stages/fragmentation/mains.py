"""Mains hum under a QRS complex, inferred from both sides of it. A notch filter would ring inside it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgflow.core.recording import Floats, Integers, Recording

MAINS_HZ = np.array([50.0, 60.0])
SIDE_S = 0.2  # a Hann window of this length keeps the two frequencies apart
TINY = 1e-12


def hum_in(recording: Recording, starts: Integers, length: int) -> Floats:
    """The hum in the stretches of `length` samples from `starts`, as (stretches, leads, samples)."""
    side = round(SIDE_S * recording.fs)
    before = _phasors(recording, starts - side, -side, side)
    after = _phasors(recording, starts + length, length, side)
    has_both = np.isfinite(before) & np.isfinite(after)
    estimate = np.nan_to_num(before) + np.nan_to_num(after)
    before, after = np.where(has_both, before, 0), np.where(has_both, after, 0)
    # Hum keeps its phase across the complex. Noise and pacing spikes do not, and get little weight.
    power = (np.abs(before) ** 2 + np.abs(after) ** 2).sum(axis=0) / 2
    coherence = np.abs((before * after.conj()).sum(axis=0)) / (power + TINY)
    estimate *= coherence / (1 + has_both)
    carrier = _carrier(np.arange(length), recording.fs).T
    parts = np.concatenate([estimate.real, -estimate.imag], axis=-1).astype(np.float32)
    hum = parts.reshape(-1, parts.shape[-1]) @ np.vstack([carrier.real, carrier.imag]).astype(np.float32)
    return hum.reshape(*parts.shape[:2], length)


def _phasors(recording: Recording, starts: Integers, delay: int, length: int) -> np.ndarray:
    """(stretches, leads, frequencies), with the phase of `delay` samples earlier. NaN where unknown."""
    phasors = np.full((len(starts), len(recording.leads), len(MAINS_HZ)), np.nan, complex)
    is_inside = (starts >= 0) & (starts + length <= recording.n_samples)
    if is_inside.any():
        window = np.hanning(length)
        weights = (
            2 * window[:, None] * _carrier(delay + np.arange(length), recording.fs).conj() / window.sum()
        )
        stretches = sliding_window_view(recording.signal, length, axis=0)[starts[is_inside]]
        with np.errstate(invalid="ignore", over="ignore"):
            levelled = (stretches - stretches[..., :1]).reshape(-1, length)
            found = levelled @ weights.real + 1j * (levelled @ weights.imag)
        phasors[is_inside] = np.where(np.isfinite(found), found, np.nan).reshape(-1, *phasors.shape[1:])
    return phasors


def _carrier(samples: Integers, fs: float) -> np.ndarray:
    return np.exp(2j * np.pi * samples[:, None] * MAINS_HZ / fs)
