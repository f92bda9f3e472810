"""Placing each beat on the same deflection as the others of its shape.

Every shape keeps a mean outline with an anchor on top of one deflection. A beat is placed where the
anchor falls when the shape is laid over it, so the point stays put when R and S trade places in height,
or when a lead fails.
"""

import math
from typing import NamedTuple

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.beats.default.shapes import MEMORY_BEATS, N_SHAPES, WIDTH_SAMPLES, Matches
from ecgflow.stages.quality.bands import RATE_HZ

CENTRE_SAMPLE = WIDTH_SAMPLES // 2
REACH_SAMPLES = round(0.08 * RATE_HZ)  # half of a wide complex

# A deflection's height is multiplied by these, and the highest is taken. Chosen on MIT-BIH and LUDB.
FIRST_LEAD_BONUS = 2.0
USUAL_BONUS = 2.2  # for the lead and sign of the commonest shape's anchor
PRESENT_BONUS = 1.3  # for the deflection that has the anchor now
# R before S, if they are alike.
EARLY_BONUS = np.exp(-(np.arange(WIDTH_SAMPLES) - CENTRE_SAMPLE) / (0.15 * RATE_HZ))
NO_SIDE = -1


class Outlines(NamedTuple):
    """A side is a lead and a sign: twice the lead's number, plus 1 for a downward deflection."""

    means: Floats  # (shapes, leads, WIDTH_SAMPLES)
    learnt: Floats  # (shapes, leads): how many clean beats each is the mean of
    anchors: Floats
    sides: Integers
    usual_side: Integers  # one value


def empty_outlines(n_leads: int) -> Outlines:
    """With no shape learnt yet."""
    return Outlines(
        np.zeros((N_SHAPES + 1, n_leads, WIDTH_SAMPLES), np.float32),
        np.zeros((N_SHAPES + 1, n_leads), np.float32),
        np.full(N_SHAPES + 1, float(CENTRE_SAMPLE)),
        np.full(N_SHAPES + 1, NO_SIDE),
        np.full(1, NO_SIDE),
    )


def place(outlines: Outlines, traces: Floats, matches: Matches, lead_weights: Floats) -> Floats:
    """Each candidate's fiducial point. `lead_weights` is (candidates, leads), and 1 for the best lead."""
    points = np.empty(len(matches.shape))
    _place(*outlines, traces, *matches[1:], lead_weights, points)
    return points


def settle(outlines: Outlines, traces: Floats, commonest: int) -> None:
    """Choose all anchors afresh from the means, so that they do not hang on which beat came first."""
    outlines.usual_side[:] = outlines.sides[:] = NO_SIDE
    shapes = np.append(commonest, np.flatnonzero(outlines.learnt.any(axis=1)))
    ones, no_weights = np.ones(len(shapes)), np.zeros((len(shapes), len(traces)), np.float32)
    # A lesson of no weight leaves a mean as it is, but has its anchor chosen again.
    place(outlines, traces, Matches(ones, shapes, ones, ones, ones == 0, shapes == commonest), no_weights)


@compiled
def _place(
    means: Floats,
    learnt: Floats,
    anchors: Floats,
    sides: Integers,
    usual_side: Integers,
    traces: Floats,
    shapes: Integers,
    centres: Floats,
    lessons: Floats,
    is_new: Booleans,
    is_commonest: Booleans,
    lead_weights: Floats,
    points: Floats,
) -> None:
    """The last of the outlines is a spare, in which a beat that is akin to no shape stands for itself."""
    n_leads, length = traces.shape
    for i in range(shapes.shape[0]):
        is_lone, start = shapes[i] < 0, math.floor(centres[i] + 0.5) - CENTRE_SAMPLE
        shape = N_SHAPES if is_lone else shapes[i]
        if is_lone or lessons[i] > 0:
            is_fresh = is_lone or is_new[i]
            for lead in range(n_leads):
                weight = lead_weights[i, lead] * (1.0 if is_lone else lessons[i])
                total = weight if is_fresh else weight + learnt[shape, lead]
                learnt[shape, lead] = total if total < MEMORY_BEATS else MEMORY_BEATS
                rate = np.float32(weight / learnt[shape, lead] if learnt[shape, lead] > 0 else 1)
                for u in range(means.shape[2]):
                    sample = 0 if start + u < 0 else start + u if start + u < length else length - 1
                    means[shape, lead, u] += rate * (traces[lead, np.uint64(sample)] - means[shape, lead, u])
            sides[shape] = NO_SIDE if is_fresh else sides[shape]
            _choose_anchor(means, learnt, anchors, sides, shape, usual_side[0])
            usual_side[0] = sides[shape] if is_commonest[i] else usual_side[0]
        points[i] = (start if is_lone else centres[i] - CENTRE_SAMPLE) + anchors[shape]


@compiled(is_inner=True)
def _choose_anchor(
    means: Floats, learnt: Floats, anchors: Floats, sides: Integers, shape: int, usual_side: int
) -> None:
    """The top of the main deflection, between samples. Heights count from the level before it."""
    best, top, best_side = 0.0, np.float64(CENTRE_SAMPLE), NO_SIDE
    for lead in range(means.shape[1]):
        level = (means[shape, lead, 0] + means[shape, lead, CENTRE_SAMPLE - REACH_SAMPLES - 1]) / 2
        for u in range(CENTRE_SAMPLE - REACH_SAMPLES, CENTRE_SAMPLE + REACH_SAMPLES + 1):
            value = means[shape, lead, u]
            rise, fall = value - means[shape, lead, u - 1], value - means[shape, lead, u + 1]
            if rise * (value - level) <= 0 or fall * (value - level) < 0:
                continue
            side = 2 * lead + (value < level)
            fraction = (rise - fall) / (2 * (rise + fall))
            score = abs(value - level + fraction * (rise - fall) / 4) * learnt[shape, lead] * EARLY_BONUS[u]
            score *= FIRST_LEAD_BONUS if lead == 0 else 1.0
            score *= USUAL_BONUS if side == usual_side else 1.0
            score *= PRESENT_BONUS if side == sides[shape] and abs(u - anchors[shape]) < 2 else 1.0
            if score > best:
                best, top, best_side = score, u + fraction, side
    anchors[shape], sides[shape] = top, best_side
