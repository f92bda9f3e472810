"""Aligned QRS templates of a shape group, with a second one for beats that do not fit the first.

The groups serve to classify beats, and a fusion beat or a slurred onset may pass as the usual shape there.
"""

from dataclasses import dataclass, replace

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.average import TINY
from ecgflow.stages.markers.default import qrs
from ecgflow.stages.markers.default.stretch import Stretch, steps
from ecgflow.stages.markers.default.templates import Template, average_wave

# Chosen on QTDB and LUDB.
REACH_S = 0.024  # how far a beat's complex may lie from its fiducial point's usual place
MIN_MISFIT = 0.15  # share of an odd beat's energy that the template does not explain
USUAL_MISFITS = 3.0  # the same, in times that of the group's median beat
NOISE_MISFITS = 10.0  # the same, in times the beat's own noise
MIN_BEATS = 3  # of two, neither is the odd one

# Around a wide complex, in a window less its first step.
_COMPLEX = slice(-steps(0.12) - qrs.WINDOW.start - 1, steps(0.14) - qrs.WINDOW.start - 1)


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
    usual = replace(template, windows=template.windows[~is_odd], starts=template.starts[~is_odd])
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
    n_beats, wave = len(template.windows), template.slopes
    if n_beats < MIN_BEATS:
        return np.zeros(n_beats, bool)
    # Each beat is fitted by the wave, in size and by a fraction of a step.
    parts = np.array([wave[:, 1:-1], wave[:, 2:] - wave[:, :-2]], np.float32)
    beats = template.windows[..., 1:-1] * template.weights.astype(np.float32)[:, None]
    basis, complexes = parts[..., _COMPLEX].reshape(2, -1), beats[..., _COMPLEX].reshape(n_beats, -1)
    sizes = complexes @ basis.T / (np.vecdot(basis, basis) + TINY)
    gains = np.maximum(sizes[:, 0], 0)
    sizes[:, 0], sizes[:, 1] = gains, np.minimum(np.maximum(sizes[:, 1], gains / -2), gains / 2)
    left = complexes - sizes @ basis
    shares = np.vecdot(left, left) / (np.vecdot(complexes, complexes) + TINY)
    is_odd = shares > max(MIN_MISFIT, USUAL_MISFITS * np.sort(shares)[n_beats // 2])
    if is_odd.any():
        left = beats[is_odd] - (sizes[is_odd] @ parts.reshape(2, -1)).reshape(-1, *parts.shape[1:])
        powers = np.square(left).sum(axis=1)
        usual = np.sort(powers)[:, powers.shape[1] // 2]
        is_odd[is_odd] = powers[:, _COMPLEX].mean(axis=1) > NOISE_MISFITS * usual
    return is_odd
