"""Measures of a template's (leads, steps) slopes that the wave finders share."""

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats
from ecgflow.stages.markers.default.stretch import RATE_HZ


def with_combined(per_lead: Floats) -> Floats:
    """Put the sum over leads before the leads. Wave finders mark all these rows at once."""
    return np.concatenate([per_lead.sum(axis=0, keepdims=True), per_lead])


def activity(slopes: Floats, bend_s: float) -> Floats:
    """Slope and bend together, which unlike slope does not vanish at a peak: combined, then by lead."""
    bend = np.zeros_like(slopes)
    bend[:, 1:-1] = (slopes[:, 2:] - slopes[:, :-2]) * (RATE_HZ * bend_s / 2)
    return np.sqrt(with_combined(slopes**2 + bend**2))


def levels_of(slopes: Floats) -> Floats:
    """The signal again, up to a constant."""
    return np.cumsum(slopes, axis=-1) - slopes / 2


@njit(cache=True, nogil=True)
def highest_points(levels: Floats, onsets: Floats, offsets: Floats) -> Floats:
    """Where each row of `with_combined` is farthest from the line between the combined bounds."""
    n_leads, length = levels.shape
    first = int(onsets[0])
    last = min(max(int(offsets[0]) + 1, first + 1), length - 1)
    distances = np.zeros((n_leads + 1, length))
    for lead in range(n_leads):
        slope = (levels[lead, last] - levels[lead, first]) / (last - first)
        for step in range(length):
            distances[lead + 1, step] = (
                levels[lead, step] - levels[lead, first] - slope * (step - first)
            ) ** 2
            distances[0, step] += distances[lead + 1, step]
    peaks = np.empty(n_leads + 1)
    for row, distance in enumerate(distances):
        peak = max(int(onsets[row]), 1)
        for step in range(peak, min(int(offsets[row]) + 1, length - 1)):
            if distance[step] > distance[peak]:
                peak = step
        before, after = distance[peak - 1], distance[peak + 1]
        bend = 2 * distance[peak] - before - after
        fraction = (after - before) / (2 * bend) if bend > abs(after - before) else 0.0
        peaks[row] = min(max(peak + fraction, onsets[row]), offsets[row])
    return peaks
