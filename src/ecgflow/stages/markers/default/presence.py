"""Whether beats have the P wave that their template shows.

Every average has some bump before the QRS. It is a P wave if the beats agree on it, and if it is not one of
a train of flutter waves. An irregular rhythm calls for more proof.
"""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.average import TINY
from ecgflow.dsp.cutting import cut_windows
from ecgflow.dsp.filters import running_mean
from ecgflow.stages.markers.default.stretch import steps
from ecgflow.stages.markers.default.templates import Template

# Chosen on QTDB, LUDB, MIT-BIH's rhythm labels and simulated beats. An agreement is a correlation.
RUN_BEATS = 15  # judged together: one beat alone says too little
NEEDED_AGREEMENT = (0.22, 0.62)  # in a steady and an irregular rhythm, beyond what few beats reach by chance
MAX_CHANCE_AGREEMENT = 0.32
FEW_BEATS_AGREEMENT = 1.3  # over the root of their number: two or three beats often agree on noise
STEADY_TO_IRREGULAR = (0.3, 0.75)  # the irregularity over which the one need grows into the other
NEEDED_HEIGHT = (0.008, 0.025)  # likewise, as a share of the QRS complex's
SECOND_CYCLE_SHARE = (0.5, 0.0)  # likewise, in the likeness to earlier flutter waves
FLUTTER_MARGIN = 0.45  # by which agreement must exceed recurrence in a wholly irregular rhythm
SHIFTED_AGREEMENT, SHIFTED_RECURRENCE = 0.97, 0.4  # the least and the most, where PR varies
IRREGULAR_CHANGE = 0.15  # the share by which RR changes from beat to beat in a wholly irregular rhythm

# One beat lacks the wave of its run, as a junctional beat does, if it agrees this much less than the run,
# or has under this share of the wave's size where the wave is clear.
LONE_DISAGREEMENT = 0.8
LONE_SIZE, CLEAR_AGREEMENT = 0.25, 0.9

# The slopes are smooth enough to be read at every third step.
_WAVE = np.arange(-steps(0.072), steps(0.072) + 1, 3)
_FLUTTER_CYCLES = np.arange(steps(0.15), steps(0.29), 2)  # 400 down to 210 a minute
_LOOK_BACK = 2 * _FLUTTER_CYCLES[-1] - _WAVE[0]  # steps before the wave's middle
_EARLIER = _LOOK_BACK + _WAVE - np.outer([1, 2], _FLUTTER_CYCLES).reshape(-1, 1)
_LESS_MEAN = (np.eye(len(_WAVE)) - 1 / len(_WAVE)).astype(np.float32)


def p_wave_fit(
    slopes: Floats, weights: Floats, middles: Integers, lags: Floats, irregularity: Floats
) -> Floats:
    """How well the beats around each one agree on the wave, up to 1; 0 for a beat that lacks it.

    Beats are judged by their weighted `slopes` around the step where the template has the wave's middle.
    """
    scales = weights.astype(np.float32)[:, None]
    waves, moved = _waves_at(slopes, middles + np.rint([0 * lags, lags]).astype(np.int64), scales)
    own_agreement = _agreement(moved)
    sizes = moved.reshape(len(moved), -1) @ moved.sum(axis=0).ravel()
    earlier = cut_windows(slopes, np.maximum(middles - _LOOK_BACK, 0), _EARLIER.max() + 1) * scales
    by_beat = [_agreement(waves), _recurrence(earlier, waves, irregularity), own_agreement, sizes]
    run_agreement, recurrence, run_own_agreement, run_sizes = _over_run(np.array(by_beat))

    by_chance = min(1 / np.sqrt(len(middles)), MAX_CHANCE_AGREEMENT)
    needed = by_chance + np.interp(irregularity, STEADY_TO_IRREGULAR, NEEDED_AGREEMENT)
    needed = np.maximum(needed, FEW_BEATS_AGREEMENT / np.sqrt(len(middles)))
    is_agreed = (run_agreement > needed) & (run_agreement > recurrence + FLUTTER_MARGIN * irregularity)
    # Where PR varies, as in Wenckebach block, the waves agree only once each is moved into place.
    is_shifting = (run_own_agreement > SHIFTED_AGREEMENT) & (recurrence < SHIFTED_RECURRENCE)
    is_lacking = (run_own_agreement > CLEAR_AGREEMENT) & (sizes < LONE_SIZE * run_sizes)
    is_lacking |= own_agreement < run_agreement - LONE_DISAGREEMENT
    return np.where((is_agreed | is_shifting) & ~is_lacking, run_own_agreement, 0)


def is_tall_enough(template: Template, marks: Floats, qrs_heights: Floats, doubt: Floats) -> Booleans:
    """Whether the wave among `marks` is more than a steady ripple, such as the tail of a T wave leaves.

    `qrs_heights` is (leads, beats). `doubt` runs from 0 to 1 for each beat, as irregularity does.
    """
    qrs_heights = qrs_heights.mean(axis=1) * template.weights
    needed = np.interp(doubt, STEADY_TO_IRREGULAR, NEEDED_HEIGHT)
    return height_of(template.slopes, marks) > needed * np.sqrt(qrs_heights @ qrs_heights)


def height_of(slopes: Floats, marks: Floats) -> float:
    """The height over all leads of the wave among `marks`, above a sloping baseline."""
    middle = min(max(int(np.nanmin(marks) + np.nanmax(marks)) // 2, _WAVE[-1]), slopes.shape[1] - 1)
    wave = slopes[:, middle + _WAVE[0] : middle + _WAVE[-1]]
    heights = np.ptp(np.cumsum(wave - wave.mean(axis=1, keepdims=True), axis=1), axis=1)
    return float(np.sqrt(heights @ heights))


def irregularity_of(positions: Integers, is_ventricular: Booleans) -> Floats:
    """Around each beat, from 0 for a steady rhythm to 1. Changes next to ventricular beats do not count."""
    intervals = np.diff(positions)
    changes, counts = np.zeros((2, len(positions)))
    counts[1:-1] = ~(is_ventricular[:-2] | is_ventricular[1:-1] | is_ventricular[2:])
    changes[1:-1] = np.abs(np.diff(intervals)) / np.maximum(intervals[1:], 1)
    changes = counts * np.minimum(changes / IRREGULAR_CHANGE, 1)
    run_changes, run_counts = running_mean(np.array([changes, counts]), RUN_BEATS)
    return run_changes / np.maximum(run_counts, 1 / RUN_BEATS)


def _waves_at(slopes: Floats, middles: Integers, scales: Floats) -> Floats:
    """(..., leads, steps), without the mean slope, which is wander or the tail of a T wave."""
    return (slopes.T[middles[..., None] + _WAVE].swapaxes(-1, -2) * scales) @ _LESS_MEAN


def _agreement(waves: Floats) -> Floats:
    """The correlation of each beat's wave with the mean of the others."""
    flat = waves.reshape(len(waves), -1)
    units = flat / np.sqrt(np.vecdot(flat, flat) + TINY)[:, None]
    others = units.sum(axis=0) - units
    return np.vecdot(units, others) / np.sqrt(np.vecdot(others, others) + TINY)


def _recurrence(earlier: Floats, waves: Floats, irregularity: Floats) -> Floats:
    """How like each wave is, in shape and size, to the signal one and two flutter cycles before; at most 1.

    A T wave may well look like the P wave after it, so only an irregular rhythm is judged by one cycle.
    """
    n_beats, n_leads, n_steps = waves.shape
    delayed = earlier.reshape(n_beats * n_leads, -1).T.copy()[_EARLIER]  # (delays, steps, beats and leads)
    own = waves.reshape(-1, n_steps).T.copy()
    products = np.einsum("dsk,sk->dk", delayed, own)
    energies = np.einsum("dsk,dsk->dk", delayed, delayed) - delayed.sum(axis=1) ** 2 / n_steps
    energies += (own * own).sum(axis=0)
    products, energies = np.array([products, energies]).reshape(2, 2, -1, n_beats, n_leads).sum(axis=-1)
    once, twice = 2 * products / np.maximum(energies, TINY)
    likeness = once + (twice - once) * np.interp(irregularity, STEADY_TO_IRREGULAR, SECOND_CYCLE_SHARE)
    return likeness[likeness.sum(axis=1).argmax()]


def _over_run(values: Floats) -> Floats:
    """Along each row, the median of each beat's run. At either end, the run keeps its length."""
    count = values.shape[1]
    length = min(RUN_BEATS, count)
    runs = cut_windows(values, np.arange(count - length + 1), length)
    runs.sort()
    medians = (runs[..., length // 2] + runs[..., (length - 1) // 2]) / 2
    return medians.take(np.arange(count) - length // 2, axis=0, mode="clip").T
