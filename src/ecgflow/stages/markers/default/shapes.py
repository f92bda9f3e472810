"""Aligned QRS templates of a shape group, with a second one for beats that do not fit the first.

The groups serve to classify beats, and a fusion beat or a slurred onset may pass as the usual shape there.
"""

from dataclasses import dataclass, replace

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.markers.default import qrs
from ecgflow.stages.markers.default.matching import TINY, residuals
from ecgflow.stages.markers.default.stretch import Stretch, steps
from ecgflow.stages.markers.default.templates import Template, average_wave

REACH_S = 0.024  # how far a beat's complex may lie from its fiducial point's usual place
MIN_MISFIT = 0.15  # share of an odd beat's energy that the template does not explain
USUAL_MISFITS = 3.0  # the same, in times that of the group's median beat
NOISE_MISFITS = 10.0  # the same, in times the beat's own noise

_FIRST, _END = -steps(0.12) - qrs.WINDOW.start, steps(0.14) - qrs.WINDOW.start  # around a wide complex


@dataclass(frozen=True, eq=False)
class Shape:
    """The `beats` of a block that share a template, and their lags. Odd beats get a negative `group`."""

    group: int
    beats: Integers
    template: Template
    lags: Floats


def find_shapes(stretch: Stretch, positions: Integers, group: int, beats: Integers) -> list[Shape]:
    """The shape of a group's usual beats, and that of its odd ones if it has any."""
    template, lags = _align(stretch, positions[beats])
    is_odd = _is_odd(template)
    if not is_odd.any():
        return [Shape(group, beats, template, lags)]
    usual = replace(
        template, windows=template.windows.compress(~is_odd, axis=1), starts=template.starts[~is_odd]
    )
    return [
        Shape(group, beats[~is_odd], usual, lags[~is_odd]),
        Shape(-1 - group, beats[is_odd], *_align(stretch, positions[beats[is_odd]])),
    ]


def _align(stretch: Stretch, anchors: Integers) -> tuple[Template, Floats]:
    """Align the beats on a first average, and take a second."""
    template = average_wave(stretch, stretch.slopes, anchors, qrs.WINDOW, qrs.CORE)
    lags = template.follow(qrs.CORE.start - qrs.WINDOW.start, qrs.CORE.stop - qrs.WINDOW.start, REACH_S)
    if (moves := np.rint(lags).astype(np.int64)).any():
        template = average_wave(stretch, stretch.slopes, anchors + moves, qrs.WINDOW, qrs.CORE)
    return template, lags - moves


def _is_odd(template: Template) -> Booleans:
    """Noise spoils the whole window. Another shape spoils the complex alone."""
    energies, left = residuals(template.windows, template.weights, template.slopes, _FIRST, _END)
    shares = left[:, _FIRST:_END].sum(axis=1) / (energies + TINY)
    is_odd = shares > max(MIN_MISFIT, USUAL_MISFITS * np.sort(shares)[len(shares) // 2])
    if is_odd.any():
        left = left[is_odd]
        is_odd[is_odd] = left[:, _FIRST:_END].mean(axis=1) > NOISE_MISFITS * np.median(left, axis=1)
    return is_odd
