"""Placing each beat on the same deflection as the others of its shape.

Every shape keeps a mean outline with an anchor on top of one deflection. A beat is placed where the
anchor falls when the shape is laid over it, so the point stays put when R and S trade places in height,
or when a lead fails.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.beats.default.shapes import MEMORY_BEATS, N_SHAPES, WIDTH, Matches
from ecgflow.stages.quality.bands import RATE_HZ

CENTRE = WIDTH // 2
REACH = round(0.08 * RATE_HZ)

# A deflection's height is multiplied by these, and the highest is taken.
FIRST_LEAD_BONUS = 2.0
USUAL_BONUS = 2.2  # for the lead and sign of the commonest shape's anchor
PRESENT_BONUS = 1.3  # for the deflection that has the anchor now
EARLY_BONUS = np.exp(-(np.arange(WIDTH) - CENTRE) / (0.15 * RATE_HZ))  # R before S, if they are alike
NO_SIDE = -1


class Outlines(NamedTuple):
    """A side is a lead and a sign: twice the lead's number, plus 1 for a downward deflection."""

    means: Floats  # (shapes, leads, WIDTH)
    learnt: Floats  # (shapes, leads): how many clean beats each is the mean of
    anchors: Floats
    sides: Integers
    usual_side: Integers  # one value


def empty_outlines(n_leads: int) -> Outlines:
    return Outlines(
        np.zeros((N_SHAPES, n_leads, WIDTH), np.float32),
        np.zeros((N_SHAPES, n_leads), np.float32),
        np.full(N_SHAPES, float(CENTRE)),
        np.full(N_SHAPES, NO_SIDE),
        np.full(1, NO_SIDE),
    )


def settle(outlines: Outlines, commonest: int) -> None:
    """Choose all anchors afresh from the means, so that they do not hang on which beat came first."""
    outlines.usual_side[0] = NO_SIDE
    for shape in (commonest, *np.flatnonzero(outlines.learnt.any(axis=1))):
        outlines.anchors[shape], outlines.sides[shape] = _main_deflection(
            outlines.means[shape], outlines.learnt[shape], outlines.usual_side[0], NO_SIDE, 0.0
        )
        outlines.usual_side[0] = outlines.sides[commonest]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def place(outlines: Outlines, traces: Floats, matches: Matches, lead_weights: Floats) -> Floats:
    """Each candidate's fiducial point. `lead_weights` is (candidates, leads), and 1 for the best lead."""
    means, learnt, anchors, sides, usual_side = outlines
    points = np.empty(len(matches.shape))
    window = np.empty((len(traces), WIDTH), np.float32)
    for i, shape in enumerate(matches.shape):
        start, lesson = int(np.rint(matches.centre[i])) - CENTRE, matches.lesson[i]
        for lead in range(len(traces)):
            for u in range(WIDTH):
                window[lead, u] = traces[lead, min(max(start + u, 0), traces.shape[1] - 1)]
        if shape < 0:
            points[i] = start + _main_deflection(window, lead_weights[i], usual_side[0], NO_SIDE, 0.0)[0]
            continue
        if lesson > 0:
            if matches.is_new[i]:
                sides[shape] = NO_SIDE
            for lead in range(len(traces)):
                weight = lesson * lead_weights[i, lead]
                learnt[shape, lead] = min(
                    weight + (0 if matches.is_new[i] else learnt[shape, lead]), MEMORY_BEATS
                )
                rate = np.float32(weight / learnt[shape, lead] if learnt[shape, lead] > 0 else 1)
                for u in range(WIDTH):
                    means[shape, lead, u] += rate * (window[lead, u] - means[shape, lead, u])
            anchors[shape], sides[shape] = _main_deflection(
                means[shape], learnt[shape], usual_side[0], sides[shape], anchors[shape]
            )
            if matches.is_commonest[i]:
                usual_side[0] = sides[shape]
        points[i] = matches.centre[i] - CENTRE + anchors[shape]
    return points


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _main_deflection(
    outline: Floats, weights: Floats, usual_side: int, present_side: int, present: float
) -> tuple[float, int]:
    """Its top, between samples, and its side. Heights are from the level before: a T wave may follow."""
    best, top, best_side = 0.0, float(CENTRE), NO_SIDE
    for lead in range(len(outline)):
        level = (outline[lead, 0] + outline[lead, CENTRE - REACH - 1]) / 2
        for u in range(CENTRE - REACH, CENTRE + REACH + 1):
            rise, fall = outline[lead, u] - outline[lead, u - 1], outline[lead, u] - outline[lead, u + 1]
            height = outline[lead, u] - level
            if rise * height <= 0 or fall * height < 0:
                continue
            side = 2 * lead + (height < 0)
            fraction = (rise - fall) / (2 * (rise + fall))
            score = abs(height + fraction * (rise - fall) / 4) * weights[lead] * EARLY_BONUS[u]
            score *= FIRST_LEAD_BONUS if lead == 0 else 1.0
            score *= USUAL_BONUS if side == usual_side else 1.0
            score *= PRESENT_BONUS if side == present_side and abs(u - present) < 2 else 1.0
            if score > best:
                best, top, best_side = score, u + fraction, side
    return top, best_side
