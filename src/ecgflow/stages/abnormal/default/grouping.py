"""The distance between two shapes, and groups of beats by the shape of their QRS complex."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.average import average_beat
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.abnormal.default.waveforms import QRS, STEP_S, TINY, shifted

# Chosen on MIT-BIH's DS1.
SAME_SHAPE_DISTANCE = 0.06  # from a draft that a beat helps to form
JOINING_DISTANCE = 0.09  # from a finished draft
MOST_TEMPLATES = 48
AVERAGED_BEATS = 100  # at most, spread over the group
LEAST_WEIGHT_SHARE = 0.05  # of a lead's usual weight: a beat with less stays out of that lead's average
REACH_STEPS = round(0.064 / STEP_S)  # how far a fiducial point may lie from its template's


@dataclass(frozen=True, eq=False)
class Groups:
    """Beats of nearly the same QRS shape. A beat like no other is a group by itself."""

    of_beat: Integers
    lags: Floats  # by beat: aligns it with its group
    sizes: Integers
    templates: Floats  # (groups, leads, TIMES_S): the average beat
    weights: Floats  # (groups, leads)


def group_by_shape(waves: Floats, weights: Floats) -> Groups:
    """Draft templates in one pass over the beats, and give each beat to one of them in a second."""
    n_leads = waves.shape[1]
    drafts = np.zeros((MOST_TEMPLATES, n_leads, QRS.stop - QRS.start), np.float32)
    counts, last_used = np.zeros((2, MOST_TEMPLATES), np.int64)
    work = np.empty((2, 2 * REACH_STEPS + 1), np.float32)
    _draft(waves, weights, QRS.start, drafts, counts, last_used, work)
    chosen, lags = _assign(
        waves, weights, drafts[np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]]
    )
    sizes = np.bincount(chosen)
    of_beat, sizes = (np.cumsum(sizes > 0) - 1)[chosen], sizes[sizes > 0]
    order, starts = np.argsort(of_beat, kind="stable"), np.cumsum(sizes) - sizes
    mean_weights = np.add.reduceat(weights[order], starts) / sizes[:, None].astype(np.float32)
    templates = waves[order[starts]]
    for group in np.flatnonzero(sizes > 1):
        members = order[starts[group] : starts[group] + sizes[group] : sizes[group] // AVERAGED_BEATS + 1]
        is_usable = weights[members] > LEAST_WEIGHT_SHARE * mean_weights[group]
        templates[group] = average_beat(shifted(waves[members], lags[members]), is_usable)
    return Groups(of_beat, lags, sizes, templates, mean_weights)


def _assign(waves: Floats, weights: Floats, drafts: Floats) -> tuple[Integers, Floats]:
    """Each beat goes to the nearest draft, the commoner being preferred, or else stands alone."""
    beats = np.arange(len(waves))
    chosen, lags, nearest = beats + len(drafts), np.zeros(len(waves)), np.full(len(waves), JOINING_DISTANCE)
    work = np.empty((2, 2 * REACH_STEPS + 1), np.float32)
    for group in range(len(drafts)):
        distances, at = np.empty((2, len(beats)))
        _compare(waves, weights, beats, QRS.start, drafts[group : group + 1], distances, at, work)
        is_nearer = distances < nearest[beats]
        moved = beats[is_nearer]
        chosen[moved], lags[moved], nearest[moved] = group, at[is_nearer], distances[is_nearer] / 2
        beats = beats[nearest[beats] >= SAME_SHAPE_DISTANCE / 3]
    return chosen, lags


def compare(
    waves: Floats, weights: Floats, models: Floats, part: slice = QRS, reach: int = REACH_STEPS
) -> tuple[Floats, Floats]:
    """The distance of a part of each waveform from its model's, and the lag at which it is least.

    The distance is the energy of the difference over that of both: 0 for equal shapes, 1 for unrelated ones.
    `weights` and `models` have a row for each waveform, or one for all.
    """
    _, n_leads, n_steps = waves.shape
    if not reach <= part.start < part.stop <= n_steps - reach:
        raise ValueError("the part and its reach must lie inside the waveforms")
    templates = models[..., part].reshape(-1, n_leads, part.stop - part.start)
    distances, lags = np.empty((2, len(waves)))
    _compare(
        np.ascontiguousarray(waves, np.float32),
        np.ascontiguousarray(weights, np.float32).reshape(-1, n_leads),
        np.arange(len(waves)),
        part.start,
        np.array(templates, np.float32, order="C"),
        distances,
        lags,
        np.empty((2, 2 * reach + 1), np.float32),
    )
    return distances, lags


# `work` holds a beat's energy at each lag in its first row, and its likeness to a template in its second.


@compiled(fastmath=True, is_inner=True)
def _measure_energies(beat: Floats, weights: Floats, start: int, width: int, work: Floats) -> None:
    """The weighted energy about its mean of the beat's window at each lag."""
    n_lags = work.shape[1]
    first = start - n_lags // 2
    for lag in range(n_lags):
        work[0, lag] = 0
    for lead in range(beat.shape[0]):
        total = squares = 0.0
        for step in range(width + n_lags - 1):
            value = beat[lead, np.uint64(first + step)]
            total += value
            squares += value * value
            if step >= width - 1:
                work[0, np.uint64(step - width + 1)] += weights[lead] * (squares - total * total / width)
                value = beat[lead, np.uint64(first + step - width + 1)]
                total -= value
                squares -= value * value


@compiled(fastmath=True, is_inner=True)
def _match(beat: Floats, weights: Floats, start: int, template: Floats, work: Floats) -> tuple[float, float]:
    """The least distance from a template, and its lag, refined by a parabola."""
    n_lags, width = work.shape[1], template.shape[1]
    reach = n_lags // 2
    for lag in range(n_lags):
        work[1, lag] = 0
    own = np.float32(TINY)
    for lead in range(beat.shape[0]):
        level = np.float32(0)
        for step in range(width):
            level += template[lead, step]
        level /= np.float32(width)
        for step in range(width):
            weighted = weights[lead] * (template[lead, step] - level)
            own += weighted * (template[lead, step] - level)
            for lag in range(n_lags):
                work[1, lag] += weighted * beat[lead, np.uint64(start - reach + step + lag)]
    best = reach
    for lag in range(n_lags):
        work[1, lag] *= 2 / (abs(work[0, lag]) + own)
    for lag in range(n_lags):
        best = lag if work[1, lag] > work[1, best] else best
    top, fraction = np.float64(work[1, best]), 0.0
    if 0 < best < n_lags - 1:
        before, after = work[1, best - 1], work[1, best + 1]
        fraction = (after - before) / (4 * top - 2 * before - 2 * after + 1e-9)
        top += (after - before) * fraction / 4
    return 1 - top if top < 1 else 0.0, best + fraction - reach


@compiled
def _draft(
    waves: Floats,
    weights: Floats,
    start: int,
    drafts: Floats,
    counts: Integers,
    last_used: Integers,
    work: Floats,
) -> None:
    """Each beat in turn joins the mean of the first draft like it, or replaces the least used."""
    for beat in range(waves.shape[0]):
        _measure_energies(waves[beat], weights[beat], start, drafts.shape[2], work)
        chosen, lag, spare, nearest = -1, 0.0, 0, SAME_SHAPE_DISTANCE
        for slot in range(drafts.shape[0]):
            is_older = counts[slot] == counts[spare] and last_used[slot] < last_used[spare]
            spare = slot if counts[slot] < counts[spare] or is_older else spare
            if counts[slot] == 0 or nearest < SAME_SHAPE_DISTANCE / 2:
                break
            distance, at = _match(waves[beat], weights[beat], start, drafts[slot], work)
            if distance < nearest:
                chosen, lag, nearest = slot, at, distance
        if chosen < 0:
            chosen, counts[spare] = spare, 0
        counts[chosen] += 1
        last_used[chosen] = beat
        first = np.int64(start + lag + 0.5)
        for lead in range(drafts.shape[1]):
            for step in range(drafts.shape[2]):
                change = waves[beat, lead, first + step] - drafts[chosen, lead, step]
                drafts[chosen, lead, step] += change / counts[chosen]


@compiled
def _compare(
    waves: Floats,
    weights: Floats,
    beats: Integers,
    start: int,
    templates: Floats,
    distances: Floats,
    lags: Floats,
    work: Floats,
) -> None:
    for row in range(beats.shape[0]):
        beat = beats[row]
        own_weights = weights[beat if weights.shape[0] > 1 else 0]
        template = templates[beat if templates.shape[0] > 1 else 0]
        _measure_energies(waves[beat], own_weights, start, templates.shape[2], work)
        distances[row], lags[row] = _match(waves[beat], own_weights, start, template, work)
