"""Groups beats by the shape of their QRS complex."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.abnormal.default.waveforms import QRS, STEP_S, TINY, shifted

SAME_SHAPE = 0.06  # the greatest unlikeness within a group
MOST_TEMPLATES = 48
REACH = round(0.064 / STEP_S)  # how far a fiducial point may lie from its template's
SEARCHED = slice(QRS.start - REACH, QRS.stop + REACH)


@dataclass(frozen=True, eq=False)
class Groups:
    """Beats of nearly the same QRS shape. A beat like no other is a group by itself."""

    of_beat: Integers
    lags: Floats  # by beat: aligns it with its group
    sizes: Integers
    templates: Floats  # (groups, leads, TIMES_S): the mean beat, in which noisy beats count less
    weights: Floats  # (groups, leads)


def group_by_shape(waves: Floats, weights: Floats) -> Groups:
    complexes = np.ascontiguousarray(waves[:, :, SEARCHED])
    drafts, counts = _gather(complexes, weights, QRS.stop - QRS.start, SAME_SHAPE, MOST_TEMPLATES)
    drafts = drafts[np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]]
    chosen, lags = _assign(complexes, weights, drafts, SAME_SHAPE)
    _, of_beat, sizes = np.unique(chosen, return_inverse=True, return_counts=True)
    order, starts = np.argsort(of_beat, kind="stable"), np.cumsum(sizes) - sizes
    totals = np.add.reduceat(weights[order], starts)
    sums = np.add.reduceat((shifted(waves, lags) * weights[:, :, None])[order], starts)
    return Groups(of_beat, lags, sizes, sums / (totals[:, :, None] + TINY), totals / sizes[:, None])


def compare(
    waves: Floats, weights: Floats, models: Floats, part: slice = QRS, reach: int = REACH
) -> tuple[Floats, Floats]:
    """The unlikeness of a part of each waveform to its model's, and the lag at which it is least.

    Unlikeness is the energy of the difference over that of both: 0 for equal shapes, 1 for unrelated ones.
    `weights` and `models` have a row for each waveform, or one for all.
    """
    searched = waves[:, :, part.start - reach : part.stop + reach]
    templates = models[..., part] - models[..., part].mean(axis=-1, keepdims=True)
    return _compare(
        np.array(searched, np.float32, order="C"),
        np.array(np.broadcast_to(weights, waves.shape[:2]), np.float32, order="C"),
        np.array(np.broadcast_to(templates, (*waves.shape[:2], templates.shape[-1])), np.float32, order="C"),
    )


@njit(cache=True, nogil=True, fastmath=True)
def _energies(beat: Floats, weights: Floats, width: int) -> Floats:
    """The weighted energy about its mean of the beat's window at each lag."""
    energies = np.zeros(beat.shape[1] - width + 1, np.float32)
    for lead in range(len(beat)):
        total = squares = 0.0
        for step in range(beat.shape[1]):
            total += beat[lead, step]
            squares += beat[lead, step] ** 2
            lag = step - width + 1
            if lag >= 0:
                energies[lag] += weights[lead] * (squares - total**2 / width)
                total -= beat[lead, lag]
                squares -= beat[lead, lag] ** 2
    return energies


@njit(cache=True, nogil=True, fastmath=True)
def _match(beat: Floats, weights: Floats, energies: Floats, template: Floats) -> tuple[float, float]:
    """The least unlikeness to a template of zero mean, and its lag, refined by a parabola."""
    likeness = np.zeros(len(energies), np.float32)
    own = np.float32(1e-20)
    for lead in range(len(beat)):
        for step in range(template.shape[1]):
            weighted = weights[lead] * template[lead, step]
            own += weighted * template[lead, step]
            for lag in range(len(energies)):
                likeness[lag] += weighted * beat[lead, step + lag]
    best = len(energies) // 2
    for lag in range(len(energies)):
        likeness[lag] *= 2 / (abs(energies[lag]) + own)
    for lag in range(len(energies)):
        if likeness[lag] > likeness[best]:
            best = lag
    top, fraction = float(likeness[best]), 0.0
    if 0 < best < len(energies) - 1:
        before, after = likeness[best - 1], likeness[best + 1]
        fraction = (after - before) / (4 * top - 2 * before - 2 * after + 1e-9)
        top += (after - before) * fraction / 4
    return max(1 - top, 0.0), best + fraction - len(energies) // 2


@njit(cache=True, nogil=True)
def _gather(
    complexes: Floats, weights: Floats, width: int, limit: float, most: int
) -> tuple[Floats, Integers]:
    """Each beat in turn joins the mean of the first template like it, or replaces the least used."""
    templates = np.zeros((most, complexes.shape[1], width), np.float32)
    counts = np.zeros(most, np.int64)
    last_used = np.zeros(most, np.int64)
    for beat in range(len(complexes)):
        energies = _energies(complexes[beat], weights[beat], width)
        chosen, lag, spare, nearest = -1, 0.0, 0, limit
        for slot in range(most):
            if (counts[slot], last_used[slot]) < (counts[spare], last_used[spare]):
                spare = slot
            if counts[slot] == 0 or nearest < limit / 2:
                break
            unlikeness, at = _match(complexes[beat], weights[beat], energies, templates[slot])
            if unlikeness < nearest:
                chosen, lag, nearest = slot, at, unlikeness
        if chosen < 0:
            chosen, counts[spare] = spare, 0
        counts[chosen] += 1
        last_used[chosen] = beat
        start = len(energies) // 2 + round(lag)
        for lead in range(complexes.shape[1]):
            window = complexes[beat, lead, start : start + width]
            level = window.mean()
            for step in range(width):
                templates[chosen, lead, step] += (
                    window[step] - level - templates[chosen, lead, step]
                ) / counts[chosen]
    return templates, counts


@njit(cache=True, nogil=True)
def _assign(complexes: Floats, weights: Floats, templates: Floats, limit: float) -> tuple[Integers, Floats]:
    """Each beat goes to the nearest template, the commoner being preferred, or else stands alone."""
    groups = np.arange(len(complexes)) + len(templates)
    lags = np.zeros(len(complexes))
    for beat in range(len(complexes)):
        energies = _energies(complexes[beat], weights[beat], templates.shape[2])
        nearest = 1.5 * limit
        for group in range(len(templates)):
            unlikeness, lag = _match(complexes[beat], weights[beat], energies, templates[group])
            if unlikeness < nearest:
                groups[beat], lags[beat], nearest = group, lag, unlikeness / 2
            if nearest < limit / 3:
                break
    return groups, lags


@njit(cache=True, nogil=True)
def _compare(complexes: Floats, weights: Floats, templates: Floats) -> tuple[Floats, Floats]:
    unlikeness, lags = np.empty(len(complexes)), np.empty(len(complexes))
    for beat in range(len(complexes)):
        energies = _energies(complexes[beat], weights[beat], templates.shape[2])
        unlikeness[beat], lags[beat] = _match(complexes[beat], weights[beat], energies, templates[beat])
    return unlikeness, lags
