"""Whether beats have the P wave that their template shows.

Every average has some bump before the QRS. It is a P wave if the beats agree on it, and if it is not one of
a train of flutter waves. An irregular rhythm calls for more proof.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.markers.default.matching import TINY, likeness_to_earlier
from ecgflow.stages.markers.default.stretch import steps
from ecgflow.stages.markers.default.templates import Template

RUN_BEATS = 15  # judged together: one beat alone says too little
NEEDED_AGREEMENT = (0.22, 0.62)  # in a steady and an irregular rhythm, beyond what few beats reach by chance
MAX_CHANCE_AGREEMENT = 0.32
FEW_BEATS_AGREEMENT = 1.3  # over the root of their number: two or three beats often agree on noise
STEADY_TO_IRREGULAR = (0.3, 0.75)  # the irregularity over which the one need grows into the other
NEEDED_HEIGHT = (0.008, 0.025)  # likewise, as a share of the QRS complex's
SECOND_CYCLE_SHARE = (0.5, 0.0)  # likewise, in the likeness to earlier flutter waves
FLUTTER_MARGIN = 0.45  # by which agreement must exceed recurrence in a wholly irregular rhythm
SHIFTED_AGREEMENT, SHIFTED_RECURRENCE = 0.97, 0.4
IRREGULAR_CHANGE = 0.15  # of RR from beat to beat

# One beat lacks the wave of its run, as a junctional beat does, if it agrees this much less than the run,
# or has under this share of the wave's size where the wave is clear.
LONE_DISAGREEMENT = 0.8
LONE_SIZE, CLEAR_AGREEMENT = 0.25, 0.9

# The slopes are smooth enough to be read at every third step.
_WAVE = np.arange(-steps(0.072), steps(0.072) + 1, 3)
_FLUTTER_CYCLES = np.arange(steps(0.15), steps(0.29), 2)


def p_wave_fit(slopes: Floats, middles: Integers, lags: Floats, irregularity: Floats) -> Floats:
    """How well the beats around each one agree on the wave, up to 1; 0 for a beat that lacks it.

    Beats are judged by their weighted `slopes` around the step where the template has the wave's middle.
    """
    waves = _waves_at(slopes, middles)
    run_agreement = _over_run(_agreement(waves))
    recurrence = _over_run(_recurrence(slopes, middles, waves, irregularity))
    moved = _waves_at(slopes, middles + np.rint(lags).astype(np.int64))
    own_agreement = _agreement(moved)
    run_own_agreement = _over_run(own_agreement)

    by_chance = min(1 / np.sqrt(len(middles)), MAX_CHANCE_AGREEMENT)
    needed = by_chance + np.interp(irregularity, STEADY_TO_IRREGULAR, NEEDED_AGREEMENT)
    needed = np.maximum(needed, FEW_BEATS_AGREEMENT / np.sqrt(len(middles)))
    is_agreed = (run_agreement > needed) & (run_agreement > recurrence + FLUTTER_MARGIN * irregularity)
    # Where PR varies, as in Wenckebach block, the waves agree only once each is moved into place.
    is_shifting = (run_own_agreement > SHIFTED_AGREEMENT) & (recurrence < SHIFTED_RECURRENCE)
    sizes = np.einsum("lbs,ls->b", moved, moved.mean(axis=1))
    is_lacking = (run_own_agreement > CLEAR_AGREEMENT) & (sizes < LONE_SIZE * _over_run(sizes))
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
    run_changes, run_counts = uniform_filter1d([changes, counts], RUN_BEATS)
    return run_changes / np.maximum(run_counts, 1 / RUN_BEATS)


def _waves_at(slopes: Floats, middles: Integers) -> Floats:
    """(leads, beats, steps), without the mean slope, which is wander or the tail of a T wave."""
    waves = slopes.take(middles[:, None] + _WAVE, axis=1)
    return waves - waves.mean(axis=-1, keepdims=True)


def _agreement(waves: Floats) -> Floats:
    """The correlation of each beat's wave with the mean of the others."""
    units = waves / np.sqrt(np.einsum("lbs,lbs->b", waves, waves) + TINY)[:, None]
    others = units.sum(axis=1, keepdims=True) - units
    return np.einsum("lbs,lbs->b", units, others) / np.sqrt(np.einsum("lbs,lbs->b", others, others) + TINY)


def _recurrence(slopes: Floats, middles: Integers, waves: Floats, irregularity: Floats) -> Floats:
    """How like each wave is, in shape and size, to the signal one and two flutter cycles before; at most 1.

    A T wave may well look like the P wave after it, so only an irregular rhythm is judged by one cycle.
    """
    positions = middles[:, None] + _WAVE
    once, twice = (likeness_to_earlier(slopes, waves, positions, n * _FLUTTER_CYCLES) for n in (1, 2))
    share = np.interp(irregularity, STEADY_TO_IRREGULAR, SECOND_CYCLE_SHARE)[:, None]
    likeness = (1 - share) * once + share * twice
    return likeness[:, likeness.sum(axis=0).argmax()]


def _over_run(values: Floats) -> Floats:
    """The median of each beat's run. At either end, the run keeps its length."""
    length = min(RUN_BEATS, len(values))
    runs = np.sort(values[np.arange(len(values) - length + 1)[:, None] + np.arange(length)], axis=1)
    medians = (runs[:, length // 2] + runs[:, (length - 1) // 2]) / 2
    return medians.take(np.arange(len(values)) - length // 2, mode="clip")
