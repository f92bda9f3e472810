"""The QRS shapes that a recording has shown so far, which tell its beats from artefacts."""

import math
from typing import NamedTuple

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.quality.bands import RATE_HZ

# Chosen on MIT-BIH and the noise-stress records.
N_SHAPES = 12
WIDTH_SAMPLES = round(0.25 * RATE_HZ)  # holds the widest complex
SHIFT_SAMPLES = round(0.05 * RATE_HZ)  # how far a shape slides to fit a candidate
MIDDLE_SAMPLE = WIDTH_SAMPLES // 2 + SHIFT_SAMPLES

KINDRED_CORRELATION = 0.65  # at which a beat is placed by the shape
SAME_CORRELATION = 0.85  # and at which it is averaged into the shape
ENOUGH_AGREEMENT = 0.93  # ends the search

HALF_CLEAR_NOISE = 0.07  # as a share of the beats' height: a beat in it teaches half as much as a clean one
MEMORY_BEATS = 10.0
KNOWN_AFTER_BEATS = 2.5
FORGOTTEN_SHARE = 0.005  # of each shape's count, with every clean beat
TINY = 1e-30


class Catalogue(NamedTuple):
    """Channels are each lead's two bands in turn. Beats are counted by their clarity, from 0 to 1."""

    shapes: Floats  # (shapes, channels, WIDTH_SAMPLES)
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
    """One that knows no shape yet."""
    return Catalogue(
        np.zeros((N_SHAPES, n_channels, WIDTH_SAMPLES), np.float32),
        np.zeros((N_SHAPES, n_channels), np.float32),
        np.zeros(N_SHAPES),
        np.arange(N_SHAPES),
    )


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
    count = len(positions)
    matches = Matches(
        np.full(count, -1.0), np.empty(count, np.int64), *np.zeros((2, count)), *np.zeros((2, count), bool)
    )
    clarity = 1 / (1 + np.square(np.square(np.minimum(noise / HALF_CLEAR_NOISE, 1e9))))
    is_whole = (positions >= MIDDLE_SAMPLE) & (positions <= waves.shape[1] - MIDDLE_SAMPLE)
    window, weights, products = (
        np.empty(shape, np.float32)
        for shape in ((len(waves), 2 * MIDDLE_SAMPLE), (len(waves),), (2 * SHIFT_SAMPLES + 1,))
    )
    gains, clearest = shares / levels / levels, np.ascontiguousarray(clarity.T).max(axis=0).astype(float)
    shapes, learnt, counts, order = catalogue
    _recognise(
        shapes, learnt, counts, order,
        waves, positions, gains, clarity, clearest, teaches & is_whole,
        window, weights, products,
        *matches,
    )  # fmt: skip
    return matches


# These loops take plain arrays and call nothing that they can do without, so that they compile quickly.


@compiled
def _recognise(
    shapes: Floats,
    learnt: Floats,
    counts: Floats,
    order: Integers,
    waves: Floats,
    positions: Integers,
    gains: Floats,
    clarity: Floats,
    clearest: Floats,
    teaches: Booleans,
    window: Floats,
    weights: Floats,
    products: Floats,
    likeness: Floats,
    matched: Integers,
    centres: Floats,
    lessons: Floats,
    is_new: Booleans,
    is_commonest: Booleans,
) -> None:
    n_channels, length = waves.shape
    for i in range(positions.shape[0]):
        start = positions[i] - MIDDLE_SAMPLE
        for c in range(n_channels):
            if 0 <= start <= length - window.shape[1]:  # the usual case, which vectorises
                for u in range(window.shape[1]):
                    window[c, u] = waves[c, np.uint64(start + u)]
            else:
                for u in range(window.shape[1]):
                    window[c, u] = waves[c, start + u] if 0 <= start + u < length else 0
        commonest = rarest = 0
        for shape in range(counts.shape[0]):
            commonest = shape if counts[shape] > counts[commonest] else commonest
            rarest = shape if counts[shape] < counts[rarest] else rarest

        best, match, offset = KINDRED_CORRELATION, -1, 1.0 * SHIFT_SAMPLES
        for rank in range(order.shape[0]):
            shape = order[rank]
            if counts[shape] == 0 or likeness[i] > ENOUGH_AGREEMENT:
                break
            for c in range(n_channels):
                weights[c] = gains[i, c] * learnt[shape, c] / (learnt[shape, c] + clarity[i, c] + TINY)
            correlation, agreement, shift = _fit(window, shapes, shape, weights, products)
            if correlation > best:
                best, match, offset = correlation, shape, shift
            # A record that is never clean must still come to know its commonest shapes.
            is_common = counts[shape] > KNOWN_AFTER_BEATS or counts[shape] > counts[commonest] / 2
            if is_common and counts[shape] > KNOWN_AFTER_BEATS * clearest[i] and agreement > likeness[i]:
                likeness[i] = agreement if agreement > 0 else 0.0

        if teaches[i]:
            if best < SAME_CORRELATION:
                match, offset, is_new[i] = rarest, 1.0 * SHIFT_SAMPLES, True
                counts[match] = 0
            lessons[i], is_commonest[i] = clearest[i] + TINY, counts[match] >= counts[commonest]
            for c in range(n_channels):
                total = clarity[i, c] if is_new[i] else learnt[match, c] + clarity[i, c]
                learnt[match, c] = total if total < MEMORY_BEATS else MEMORY_BEATS
                rate = clarity[i, c] / learnt[match, c] if total > 0 else np.float32(1)
                for u in range(shapes.shape[2]):
                    value = window[c, np.uint64(offset + 0.5) + np.uint64(u)]
                    shapes[match, c, u] += rate * (value - shapes[match, c, u])
            _count(counts, order, match, lessons[i])
        matched[i], centres[i] = match, positions[i] - SHIFT_SAMPLES + offset


@compiled(fastmath=True, is_inner=True)
def _fit(
    window: Floats, shapes: Floats, shape: int, weights: Floats, products: Floats
) -> tuple[float, float, float]:
    """The correlation, the agreement (in which size counts too), and the shift at which they are best."""
    shift = 0
    for trial in range(products.shape[0]):
        products[trial] = 0
        for c in range(window.shape[0]):
            total = np.float32(0)
            for u in range(WIDTH_SAMPLES):
                total += window[c, trial + u] * shapes[shape, c, u]
            products[trial] += weights[c] * total
        if products[trial] > products[shift]:
            shift = trial
    shape_energy = window_energy = TINY
    for c in range(window.shape[0]):
        own = other = np.float32(0)
        for u in range(WIDTH_SAMPLES):
            value = window[c, np.uint64(shift + u)]
            own += shapes[shape, c, u] * shapes[shape, c, u]
            other += value * value
        shape_energy += weights[c] * own
        window_energy += weights[c] * other
    product, fraction = np.float64(products[shift]), 0.0
    if 0 < shift < 2 * SHIFT_SAMPLES:
        rise, fall = product - products[shift - 1], product - products[shift + 1]
        fraction = (rise - fall) / (2 * (rise + fall))  # to the top of the parabola through the three
        product += fraction * (rise - fall) / 4
    correlation = product / math.sqrt(shape_energy * window_energy)
    return correlation, 2 * product / (shape_energy + window_energy), shift + fraction


@compiled(is_inner=True)
def _count(counts: Floats, order: Integers, shape: int, clarity: float) -> None:
    displaced = shape
    for rank in range(order.shape[0]):
        counts[rank] *= 1 - FORGOTTEN_SHARE * clarity
        if rank == 0 or displaced != shape:
            order[rank], displaced = displaced, order[rank]
    counts[shape] += clarity
