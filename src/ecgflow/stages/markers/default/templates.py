"""Averaging one wave over similar beats, and finding that average again in each beat."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.average import average_beat, find_lags, lead_weights, noise_left
from ecgflow.dsp.cutting import cut_windows
from ecgflow.stages.markers.default.stretch import Stretch, steps

MAX_DEAD_SHARE = 0.25  # of a window that still counts towards its lead's average; chosen on simulated gaps
NOISE_STRIDE = 2  # steps; the slopes are so smooth that closer values tell nothing new of the noise


@dataclass(frozen=True, eq=False)
class Template:
    """One wave of some beats. Its window begins at the step `starts` of each beat.

    `windows` (beats, leads, steps) are the beats' slopes. Their average `slopes` (leads, steps), and the
    `noise` left in each lead of it, are scaled by `weights`, which play down noisy leads.
    """

    windows: Floats
    slopes: Floats
    noise: Floats
    weights: Floats
    starts: Integers

    def follow(self, first: float, last: float, reach_s: float, windows: Floats | None = None) -> Floats:
        """By how many steps the part from `first` to `last` has moved in each beat, at most `reach_s`.

        `windows` are other beats than its own, already weighted.
        """
        if windows is None and len(self.windows) == 1:
            return np.zeros(1)
        reach, length = steps(reach_s), self.slopes.shape[1]
        start = min(max(int(first), reach), length - reach - 1)
        stop = min(max(int(last) + 1, start + 1), length - reach)
        beats, weights = (
            (self.windows, self.weights) if windows is None else (windows, np.ones(len(self.slopes)))
        )
        return find_lags(beats, self.slopes[:, start:stop], weights, start, reach)

    def place(self, marks: Floats, lags: Floats) -> Floats:
        """Carry (rows, marks) from steps of the template to (beats, rows, marks) in the stretch."""
        return (self.starts + lags)[:, None, None] + marks


def average_wave(stretch: Stretch, slopes: Floats, anchors: Integers, window: range, core: range) -> Template:
    """The average of `slopes` in `window` around the anchors, weighted by how clear it is in `core`."""
    starts = anchors + window.start
    windows = cut_windows(slopes, starts, len(window))
    is_usable = _is_usable(stretch, anchors + core.start, len(core))
    average = average_beat(windows, is_usable)
    inside = slice(core.start - window.start, core.stop - window.start, NOISE_STRIDE)
    noise = noise_left(windows[..., inside], average[:, inside], is_usable)
    weights = lead_weights(average[:, inside.start : inside.stop], noise)
    return Template(windows, average * weights[:, None], noise * weights, weights, starts)


def _is_usable(stretch: Stretch, starts: Integers, length: int) -> Booleans | None:
    """(beats, leads). If all are cut short, as a lone beat at the record's edge is, the least cut serve."""
    if not stretch.is_dead[:, starts[0] : starts[-1] + length].any():
        return None
    dead_steps = cut_windows(stretch.is_dead, starts, length).sum(axis=2)
    return dead_steps <= dead_steps.min(axis=0) + MAX_DEAD_SHARE * length
