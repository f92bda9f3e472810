"""Compiled comparisons of a template with each of its beats.

`windows` are (leads, beats, steps) slopes, as recorded. `wave` is (leads, steps), and already weighted.
"""

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats, Integers

TINY = 1e-30  # keeps the ratios of a flat signal defined
MIN_MISMATCH = 0.01


@njit(cache=True, nogil=True, fastmath=True)
def best_lags(windows: Floats, weights: Floats, wave: Floats, start: int, reach: int) -> Floats:
    """How far from the step `start`, at most `reach`, each beat correlates best with `wave`."""
    n_leads, length = wave.shape
    wave_energy = 0.0
    for lead in range(n_leads):
        for step in range(length):
            wave_energy += wave[lead, step] ** 2
    scores = np.empty(2 * reach + 1)
    lags = np.empty(windows.shape[1])
    for beat in range(len(lags)):
        top = -1.0
        for lag in range(len(scores)):
            product = energy = 0.0
            for lead in range(n_leads):
                part = windows[lead, beat, start - reach + lag :]
                for step in range(length):
                    value = part[step] * weights[lead]
                    product += value * wave[lead, step]
                    energy += value * value
            scores[lag] = product / np.sqrt(energy * wave_energy + TINY)
            top = max(top, scores[lag])
        # The worse a beat matches, the less it may move: noise must not drag its marks about.
        best = 0
        for lag in range(len(scores)):
            scores[lag] -= max(1 - top, MIN_MISMATCH) * (lag / reach - 1) ** 2
            if scores[lag] > scores[best]:
                best = lag
        lags[beat] = best - reach
        if 0 < best < 2 * reach:
            before, after = scores[best - 1], scores[best + 1]
            lags[beat] += (after - before) / (2 * max(2 * scores[best] - before - after, TINY))
    return lags


@njit(cache=True, nogil=True, fastmath=True)
def residuals(windows: Floats, weights: Floats, wave: Floats, start: int, stop: int) -> tuple[Floats, Floats]:
    """Fit `wave` to each beat from `start` to `stop`, in size and by a fraction of a step, and take it away.

    Returns each beat's energy there, and the energy that is left of it at every step.
    """
    n_leads, n_beats, length = windows.shape
    energies, left = np.zeros(n_beats), np.zeros((n_beats, length))
    for beat in range(n_beats):
        on_wave = on_change = 0.0
        wave_energy = change_energy = TINY
        for lead in range(n_leads):
            for step in range(start, stop):
                value = windows[lead, beat, step] * weights[lead]
                change = wave[lead, step + 1] - wave[lead, step - 1]
                energies[beat] += value**2
                on_wave += value * wave[lead, step]
                on_change += value * change
                wave_energy += wave[lead, step] ** 2
                change_energy += change**2
        gain = max(on_wave, 0.0) / wave_energy
        shift = min(max(on_change / change_energy, -gain / 2), gain / 2)
        for lead in range(n_leads):
            for step in range(1, length - 1):
                fitted = gain * wave[lead, step] + shift * (wave[lead, step + 1] - wave[lead, step - 1])
                left[beat, step] += (windows[lead, beat, step] * weights[lead] - fitted) ** 2
    return energies, left


@njit(cache=True, nogil=True, fastmath=True)
def likeness_to_earlier(slopes: Floats, waves: Floats, positions: Integers, delays: Integers) -> Floats:
    """(beats, delays): how like `waves` are in shape and size to `slopes` so much earlier; at most 1.

    `waves` have no mean, and were read at the (beats, steps) `positions` of the (leads, steps) `slopes`.
    """
    n_leads, n_beats, length = waves.shape
    likeness = np.empty((n_beats, len(delays)))
    for beat in range(n_beats):
        for column, delay in enumerate(delays):
            product, energy = 0.0, TINY
            for lead in range(n_leads):
                total = 0.0
                for step in range(length):
                    earlier = slopes[lead, positions[beat, step] - delay]
                    total += earlier
                    product += earlier * waves[lead, beat, step]
                    energy += earlier**2 + waves[lead, beat, step] ** 2
                energy -= total**2 / length
            likeness[beat, column] = 2 * product / max(energy, TINY)
    return likeness
