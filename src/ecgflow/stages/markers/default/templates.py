"""Averaging one wave over similar beats, and finding that average again in each beat."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.markers.default.matching import TINY, best_lags
from ecgflow.stages.markers.default.stretch import Stretch, steps

MAX_DEAD_SHARE = 0.25  # of a window that still counts towards its lead's average
NOISE_WEIGHT = 2.0  # a lead counts half when its wave is this many times the noise left in its average


@dataclass(frozen=True, eq=False)
class Template:
    """One wave of some beats. Its window begins at the step `starts` of each beat.

    `windows` (leads, beats, steps) are the beats' slopes. Their average `slopes` (leads, steps), and the
    `noise` left in each lead of it, are scaled by `weights`, which play down noisy leads.
    """

    windows: Floats
    slopes: Floats
    noise: Floats
    weights: Floats
    starts: Integers

    def follow(self, first: float, last: float, reach_s: float) -> Floats:
        """By how many steps the part from `first` to `last` has moved in each beat, at most `reach_s`."""
        return find_lags(self.windows, self.weights, self.slopes, (first, last), reach_s)

    def place(self, marks: Floats, lags: Floats) -> Floats:
        """Carry (rows, marks) from steps of the template to (beats, rows, marks) in the stretch."""
        return (self.starts + lags)[:, None, None] + marks


def average_wave(stretch: Stretch, slopes: Floats, anchors: Integers, window: range, core: range) -> Template:
    """The interquartile mean of `slopes` in `window` around the anchors, weighted by the SNR in `core`."""
    starts = anchors + window.start
    windows = np.ascontiguousarray(_windows(slopes, starts, len(window)))
    is_usable = _is_usable(stretch, anchors + core.start, len(core))
    inside = slice(core.start - window.start, core.stop - window.start)
    if is_usable.all():
        average, noise = _trimmed_mean(windows, inside)
    else:
        by_lead = [
            _trimmed_mean(lead[usable], inside) for lead, usable in zip(windows, is_usable, strict=True)
        ]
        average, noise = map(np.array, zip(*by_lead, strict=True))
    height = np.abs(average[:, inside]).max(axis=1)
    weights = height**2 / (height**2 + (NOISE_WEIGHT * noise) ** 2 + TINY) / (height.max() + TINY)
    return Template(windows, average * weights[:, None], noise * weights, weights, starts)


def find_lags(
    windows: Floats, weights: Floats, slopes: Floats, part: tuple[float, float], reach_s: float
) -> Floats:
    """Where `part` of the weighted `slopes` correlates best in each window, in steps from its own place."""
    reach = steps(reach_s)
    start = min(max(int(part[0]), reach), slopes.shape[1] - reach - 1)
    stop = min(max(int(part[1]) + 1, start + 1), slopes.shape[1] - reach)
    return best_lags(windows, weights, slopes[:, start:stop].copy(), start, reach)


def _windows(rows: np.ndarray, starts: Integers, length: int) -> np.ndarray:
    shape = (len(rows), rows.shape[1] - length + 1, length)
    return as_strided(rows, shape, (*rows.strides, rows.strides[1]), writeable=False)[:, starts]


def _is_usable(stretch: Stretch, starts: Integers, length: int) -> Booleans:
    """(leads, beats). If all are cut short, as a lone beat at the record's edge is, the least cut serve."""
    if not stretch.is_dead.any():
        return np.ones((len(stretch.is_dead), len(starts)), dtype=bool)
    dead_steps = _windows(stretch.is_dead, starts, length).sum(axis=2)
    return dead_steps <= dead_steps.min(axis=1, keepdims=True) + MAX_DEAD_SHARE * length


def _trimmed_mean(windows: Floats, inside: slice) -> tuple[Floats, Floats]:
    """Of (..., beats, steps): the interquartile mean, and the noise that is left in it `inside`."""
    count = windows.shape[-2]
    trimmed = (count + 1) // 4
    middle = np.sort(windows, axis=-2)[..., trimmed : count - trimmed, :]
    spread = (middle[..., -1, inside] - middle[..., 0, inside]).mean(axis=-1, dtype=np.float64)
    return middle.mean(axis=-2, dtype=np.float64), spread / np.sqrt(count)
