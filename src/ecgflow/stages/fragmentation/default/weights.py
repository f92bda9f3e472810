"""Weights from 0 to 1 that notches and spikes share. No criterion is a step, which noise would cross."""

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat

REPEATED_SHARE = 0.9  # counts in full: noise and breathing take about that much from a constant deflection


def ramp(values: Floats | Integers, span: tuple[float, float]) -> Floats:
    """0 up to the first end of `span`, and 1 from the second."""
    return np.minimum(np.maximum((values - span[0]) / (span[1] - span[0]), 0), 1)


def repeatability(
    median: MedianBeat | None, waveform: Integers, columns: Integers, taps: Floats, size_mv: Floats
) -> Floats:
    """How much of each deflection the single beats show. `taps` on its row of `columns` give its size.

    Only the first waveforms, which are the median's leads, have beats behind them. Noise adds to one beat
    about what it takes from another, so it hardly lowers this. Beats that lack the deflection do.
    """
    weights = np.ones(len(waveform))
    if median is not None and (n_own := waveform.searchsorted(len(median.noise_mv))):
        own = slice(n_own)
        by_place = median.beats.reshape(len(median.beats), -1).T.copy()  # so that whole rows are gathered
        places = waveform[own, None] * median.beats.shape[2] + columns[own]
        shares = (taps.astype(np.float32) @ by_place.take(places, axis=0)).T / size_mv[own]
        is_usable = median.is_usable.take(waveform[own], axis=1)
        total = (np.minimum(np.maximum(shares, 0), 2) * is_usable).sum(axis=0)
        weights[own] = np.minimum(total / REPEATED_SHARE / np.maximum(is_usable.sum(axis=0), 1), 1)
    return weights


def greatest(values: Floats, waveform: Integers, n_waveforms: int, initial: float = -np.inf) -> Floats:
    """By waveform, the greatest of the `values` that belong to it."""
    result = np.full(n_waveforms, initial)
    np.maximum.at(result, waveform, values)
    return result
