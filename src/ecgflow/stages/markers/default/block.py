"""A block of consecutive beats, and what the searches for their P and T waves share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgflow.core.marks import QRS_OFF, QRS_ON
from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.markers.default.given_marks import Calibration
from ecgflow.stages.markers.default.presence import irregularity_of
from ecgflow.stages.markers.default.stretch import RATE_HZ, Stretch, steps
from ecgflow.stages.markers.default.templates import Template

VENTRICULAR, SINUS, ECTOPIC, PACED = range(4)  # the atrial groups. Ventricular beats have no P wave.

# Chosen on QTDB.
WAVE_REACH_S = 0.04  # how far a beat's P or T wave may lie from where its template has it
WAVE_MARGIN_S = 0.02  # the corners of a wave are matched too
LONE_RR_S = 0.8  # assumed for a beat without neighbours


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive beats, at steps of their stretch. Beats of one group share a template.

    `given` (beats, 8) holds the steps that a user marked, and NaN elsewhere.
    """

    stretch: Stretch
    positions: Integers
    shape_groups: Integers
    atrial_groups: Integers
    is_supraventricular: Booleans
    lacks_p: Booleans  # by its rhythm
    given: Floats
    calibration: Calibration | None

    def calibrate(self, found: Floats, wave: slice, group: int, beats: Integers, template: Template) -> None:
        """Overwrite the combined marks of a template with the user's, where there are any."""
        if self.calibration is not None:
            given = self.given[beats, wave] - template.starts[:, None]
            marks = self.calibration.marks_for(wave, group, template, given)
            found[0] = np.where(np.isnan(marks), found[0], marks.clip(0, template.slopes.shape[1] - 1))


@dataclass(frozen=True, eq=False)
class Complexes:
    """Each beat's QRS bounds as whole steps, its (leads, beats) sizes, and the rhythm around it."""

    onsets: Integers
    offsets: Integers
    heights: Floats
    st_shifts: Floats
    usual_rr_s: float
    rr_before_s: Floats
    rr_after_s: Floats
    irregularity: Floats

    @classmethod
    def of(cls, block: Block, marks: Floats) -> "Complexes":
        """From the QRS marks of a block whose complexes are not yet erased."""
        bounds = np.rint(marks[:, 0, [QRS_ON, QRS_OFF]]).astype(np.int64)
        onsets, offsets = bounds.T
        slopes = block.stretch.slopes
        heights = np.add.reduceat(np.abs(slopes), bounds.ravel(), axis=1)[:, ::2] / 2
        st_shifts = np.add.reduceat(slopes, bounds.ravel(), axis=1)[:, ::2]
        rr_s = np.diff(onsets) / RATE_HZ
        usual_rr_s = median(rr_s) if len(rr_s) else LONE_RR_S
        padded = np.concatenate([[usual_rr_s], rr_s, [usual_rr_s]])
        irregularity = irregularity_of(onsets, block.atrial_groups == VENTRICULAR)
        return cls(onsets, offsets, heights, st_shifts, usual_rr_s, padded[:-1], padded[1:], irregularity)


def follow_wave(stretch: Stretch, template: Template, marks: Floats) -> Floats:
    """Each beat's lag. A wave cut by a gap or the record's edge would match badly, so it stays in place."""
    known = marks[~np.isnan(marks)]
    if not len(known):
        return np.zeros(len(template.starts))
    margin = steps(WAVE_MARGIN_S)
    lags = template.follow(known.min() - margin, known.max() + margin, WAVE_REACH_S)
    is_dead = stretch.is_dead[:, template.starts[:, None] + known.astype(np.int64)]
    return lags * ~np.any(is_dead.all(axis=0), axis=1)


def members(groups: Integers) -> Iterator[tuple[int, Integers]]:
    """Each group's number, and the positions of its beats."""
    for group in sorted(set(groups.tolist())):
        yield group, np.flatnonzero(groups == group)


def median(values: Floats | Integers) -> Any:
    """Along the last axis. Several times quicker than numpy's on a few dozen values."""
    ranked, count = np.sort(values).T, values.shape[-1]
    return (ranked[count // 2] + ranked[(count - 1) // 2]) / 2
