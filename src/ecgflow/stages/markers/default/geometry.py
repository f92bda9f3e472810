"""Measures of a template's (leads, steps) slopes that the wave finders share."""

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.average import TINY
from ecgflow.stages.markers.default.stretch import RATE_HZ

_AROUND = np.array([[-1], [0], [1]])


def with_combined(per_lead: Floats) -> Floats:
    """Put the sum over leads before the leads. Wave finders mark all these rows at once."""
    return np.concatenate([per_lead.sum(axis=0, keepdims=True), per_lead])


def activity(slopes: Floats, bend_s: float) -> Floats:
    """Slope and bend together, which unlike slope does not vanish at a peak: combined, then by lead."""
    bend = np.zeros(slopes.shape)
    bend[:, 1:-1] = (slopes[:, 2:] - slopes[:, :-2]) * (RATE_HZ * bend_s / 2)
    return np.sqrt(with_combined(slopes**2 + bend**2))


def levels_of(slopes: Floats) -> Floats:
    """The signal again, up to a constant."""
    return slopes.cumsum(axis=-1) - slopes / 2


def highest_points(levels: Floats, onsets: Floats, offsets: Floats) -> Floats:
    """Where each row of `with_combined` is farthest from the line between the combined bounds."""
    length = levels.shape[1]
    first = int(onsets[0])
    last = min(max(int(offsets[0]) + 1, first + 1), length - 1)
    at, start = np.arange(length), levels[:, first, None]
    line = start + (levels[:, last, None] - start) * ((at - first) / (last - first))
    distances = with_combined((levels - line) ** 2)
    is_inside = (at > onsets[:, None] - 1) & (at <= offsets[:, None])
    peaks = _between_steps(distances, (distances * is_inside).argmax(axis=1))
    return np.minimum(np.maximum(peaks, onsets), offsets)


def _between_steps(values: Floats, steps: Integers) -> Floats:
    """The top of the parabola through each row's step and its two neighbours, if the step is a peak."""
    inner = np.minimum(np.maximum(steps, 1), values.shape[1] - 2)
    before, top, after = values[np.arange(len(values)), inner + _AROUND]
    rise, bend = after - before, 2 * top - before - after
    return steps + rise / np.where((bend >= np.abs(rise)) & (inner == steps), 2 * bend + TINY, np.inf)
