"""The QRS shapes that a recording has shown so far, which tell its beats from artefacts."""

from typing import NamedTuple

import numpy as np
from numba import njit

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.quality.bands import RATE_HZ

N_SHAPES = 12
WIDTH = round(0.25 * RATE_HZ)
SHIFT = round(0.05 * RATE_HZ)  # how far a shape slides to fit a candidate
MIDDLE = WIDTH // 2 + SHIFT

KINDRED_SHAPE = 0.65  # a correlation at which a beat is placed by the shape
SAME_SHAPE = 0.85  # and at which it is averaged into the shape
CLOSE_ENOUGH = 0.93  # an agreement that ends the search

HALF_CLEAR_NOISE = 0.07  # a beat in this much noise teaches half as much as a clean one
MEMORY_BEATS = 10.0
KNOWN_AFTER_BEATS = 2.5
FORGETTING = 0.005  # of each shape's count, with every clean beat
TINY = 1e-30


class Catalogue(NamedTuple):
    """Channels are each lead's two bands in turn. Beats are counted by their clarity, from 0 to 1."""

    shapes: Floats  # (shapes, channels, WIDTH)
    learnt: Floats  # (shapes, channels): how many beats each is the mean of
    counts: Floats  # how many beats lately had the shape
    order: Integers  # the latest to be taught comes first


class Matches(NamedTuple):
    """A row for each candidate."""

    likeness: Floats  # its agreement with the nearest known shape; -1 while none is known
    shape: Integers  # -1 if it is akin to none
    centre: Floats  # where that shape's centre falls
    lesson: Floats  # the clarity with which it was averaged into the shape, or 0
    is_new: Booleans  # it began the shape
    is_commonest: Booleans


def empty_catalogue(n_channels: int) -> Catalogue:
    return Catalogue(
        np.zeros((N_SHAPES, n_channels, WIDTH), np.float32),
        np.zeros((N_SHAPES, n_channels), np.float32),
        np.zeros(N_SHAPES),
        np.arange(N_SHAPES),
    )


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def recognise(
    catalogue: Catalogue,
    waves: Floats,
    positions: Integers,
    shares: Floats,
    levels: Floats,
    noise: Floats,
    teaches: Booleans,
) -> Matches:
    """Match the candidates in turn, and learn those in `teaches`.

    `shares`, `levels` and `noise` are (candidates, channels).
    """
    shapes, learnt, counts, order = catalogue
    n = len(positions)
    likeness, matched, centres, lessons = np.empty(n), np.empty(n, np.int64), np.empty(n), np.zeros(n)
    is_new, is_commonest = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    window = np.empty((len(waves), WIDTH + 2 * SHIFT), np.float32)
    weights, clarity = np.empty(len(waves), np.float32), np.empty(len(waves), np.float32)
    products = np.empty(2 * SHIFT + 1, np.float32)
    for i, position in enumerate(positions):
        start, clearest, commonest = position - MIDDLE, 0.0, 0.0
        for c in range(len(waves)):
            for u in range(window.shape[1]):
                window[c, u] = waves[c, start + u] if 0 <= start + u < waves.shape[1] else 0
            clarity[c] = 1 / (1 + (noise[i, c] / HALF_CLEAR_NOISE) ** 4)
            clearest = max(clearest, clarity[c])
        for count in counts:
            commonest = max(commonest, count)
        # A record that is never clean must still come to know its commonest shapes.
        known_from = max(min(KNOWN_AFTER_BEATS, commonest / 2), KNOWN_AFTER_BEATS * clearest)

        best, match, offset, likeness[i] = 0.0, 0, 0.0, -1.0
        for shape in order:
            if counts[shape] == 0 or likeness[i] > CLOSE_ENOUGH:
                break
            for c in range(len(waves)):
                certainty = learnt[shape, c] / (learnt[shape, c] + clarity[c] + TINY)
                weights[c] = certainty * shares[i, c] / levels[i, c] ** 2
            correlation, agreement, shift = _fit(window, shapes[shape], weights, products)
            if correlation > best:
                best, match, offset = correlation, shape, shift
            if counts[shape] > known_from:
                likeness[i] = max(likeness[i], agreement, 0.0)

        if best < KINDRED_SHAPE:
            match, offset = -1, float(SHIFT)
        if teaches[i] and MIDDLE <= position <= waves.shape[1] - MIDDLE:
            if best < SAME_SHAPE:
                match, offset, is_new[i] = int(counts.argmin()), float(SHIFT), True
                counts[match], learnt[match] = 0, 0
            _average_in(shapes[match], learnt[match], window, int(np.rint(offset)), clarity)
            lessons[i], is_commonest[i] = clearest + TINY, counts[match] >= commonest
            _count(counts, order, match, lessons[i])
        matched[i], centres[i] = match, position - SHIFT + offset
    return Matches(likeness, matched, centres, lessons, is_new, is_commonest)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _fit(window: Floats, shape: Floats, weights: Floats, products: Floats) -> tuple[float, float, float]:
    """The correlation, the agreement (in which size counts too), and the shift at which they are best."""
    shift = 0
    for trial in range(2 * SHIFT + 1):
        products[trial] = 0
        for c in range(len(window)):
            total = np.float32(0)
            for u in range(WIDTH):
                total += window[c, trial + u] * shape[c, u]
            products[trial] += weights[c] * total
        if products[trial] > products[shift]:
            shift = trial
    shape_energy = window_energy = TINY
    for c in range(len(window)):
        own = other = np.float32(0)
        for u in range(WIDTH):
            own += shape[c, u] ** 2
            other += window[c, np.uint64(shift + u)] ** 2
        shape_energy += weights[c] * own
        window_energy += weights[c] * other
    product, fraction = float(products[shift]), 0.0
    if 0 < shift < 2 * SHIFT:
        rise, fall = product - products[shift - 1], product - products[shift + 1]
        fraction = (rise - fall) / (2 * (rise + fall))  # to the top of the parabola through the three
        product += fraction * (rise - fall) / 4
    correlation = product / np.sqrt(shape_energy * window_energy)
    return correlation, 2 * product / (shape_energy + window_energy), shift + fraction


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _average_in(shape: Floats, learnt: Floats, window: Floats, shift: int, clarity: Floats) -> None:
    for c in range(len(window)):
        learnt[c] = min(learnt[c] + clarity[c], MEMORY_BEATS)
        rate = clarity[c] / learnt[c] if learnt[c] > 0 else np.float32(1)
        for u in range(WIDTH):
            shape[c, u] += rate * (window[c, np.uint64(shift + u)] - shape[c, u])


@njit(cache=True, nogil=True)
def _count(counts: Floats, order: Integers, shape: int, clarity: float) -> None:
    for other in range(N_SHAPES):
        counts[other] *= 1 - FORGETTING * clarity
    counts[shape] += clarity
    displaced = shape
    for rank in range(N_SHAPES):
        order[rank], displaced = displaced, order[rank]
        if displaced == shape:
            break
