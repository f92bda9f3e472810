"""Mains hum under a QRS complex, inferred from both sides of it. A notch filter would ring inside it."""

from functools import lru_cache

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.dsp.resampling import MAINS_HZ

SIDE_S = 0.2  # a Hann window of this length keeps the two frequencies apart
LEAST_POWER_MV2 = 1e-12  # a flat lead has none to divide by


def side_length(fs: float) -> int:
    """The samples that `without_hum` needs on each side."""
    return round(SIDE_S * fs)


def without_hum(stretches: Floats, fs: float) -> Floats:
    """The middle of (stretches, leads, samples), between two sides, less its first value and its hum.

    A side with a NaN is not used. A middle with one is NaN throughout.
    """
    side = side_length(fs)
    rows = stretches.reshape(-1, stretches.shape[-1])
    to_before, to_after, carrier = _design(fs, rows.shape[1] - 2 * side)
    sides = np.stack([rows[:, :side] @ to_before, rows[:, -side:] @ to_after]).view(np.complex64)
    is_known = np.isfinite(sides)
    has_both = is_known[0] & is_known[1]
    sides[~is_known] = 0
    # Hum keeps its phase across the complex. Noise and pacing spikes do not, and get little weight.
    before, after = paired = (sides * has_both).reshape(2, len(stretches), -1).astype(complex)
    power = (np.abs(paired) ** 2).sum(axis=(0, 1)) / 2
    coherence = np.abs((before * after.conj()).sum(axis=0)) / (power + LEAST_POWER_MV2)
    hum = ((sides[0] + sides[1]) / (1 + has_both)).reshape(before.shape) * coherence
    middles = rows[:, side:-side] - rows[:, side, None]
    middles -= hum.astype(np.complex64).view(np.float32).reshape(len(rows), -1) @ carrier
    middles[np.isnan(middles.sum(axis=1))] = np.nan
    return middles.reshape(*stretches.shape[:2], -1)


@lru_cache(maxsize=64)
def _design(fs: float, length: int) -> tuple[Floats, Floats, Floats]:
    """Matrices from each side to its phasors, as real and imaginary parts, and from those to the hum."""
    side = side_length(fs)
    phases = 2 * np.pi * np.outer(np.arange(-side, length + side) / fs, MAINS_HZ)
    parts = np.stack([np.cos(phases), -np.sin(phases)], axis=-1).reshape(len(phases), -1)
    window = np.hanning(side)[:, None] / np.hanning(side).sum()
    to_before, to_after = (
        2 * window * (each - (window * each).sum(axis=0))  # blind to an offset
        for each in (parts[:side], parts[-side:])
    )
    return to_before.astype(np.float32), to_after.astype(np.float32), parts[side:-side].T.astype(np.float32)
