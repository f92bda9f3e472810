"""Finds the beats whose complex is unlike the normal ones around them, and measures them."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.normal_shape import EARLY_CYCLES, MatchedBeats
from ecgflow.stages.abnormal.default.p_waves import levelled
from ecgflow.stages.abnormal.default.summaries import following, group_medians, nearby, previous
from ecgflow.stages.abnormal.default.waveforms import QRS, TINY, between, powers, slopes_of, widths

WHOLE_BEAT, T_WAVE = between(-0.104, 0.304), between(0.14, 0.3)
T_PEAK_S = 0.22  # with less of the recording left, the complex must speak for the T wave
SEARCHED_AT_ONCE = 512  # beats: bounds the table of distances between them
# Chosen on MIT-BIH's DS1 and the tuning half of the supraventricular database.
LEAST_MISFIT = 0.003  # what sampling and breathing leave between normal beats in the cleanest signal
LEAST_TWIN_DISTANCE = 0.01
USUAL_BEATS, USUAL_PERCENTILE = 15, 75  # the normal beats nearby that say what misfit is usual
CYCLE_BEATS, LEAST_CYCLE_BEATS = 9, 4
ALONE_EARLY_CYCLES = 0.85  # so early a beat is early whatever its group does
CHANGED_DISTANCE, CHANGED_RARITY = 0.03, 4.0  # of a lead's slopes
STRAY_DISTANCE = 0.015  # of an early beat from the normal group that it has joined
LEAST_SAY_SHARE = 0.01  # of the best lead's ratio of signal to noise
ALONE_SHARE = 0.5  # of its distance, that of both its neighbours
TYPICAL_SHARE = 0.2  # of its group's distance
P_REACH_STEPS, TWIN_REACH_STEPS, STROKE_REACH_STEPS = 3, 4, 2


@dataclass(frozen=True, eq=False)
class Evidence:
    """One value for each of `beats`: the median over its group, as a shape that recurs is judged once.

    A rarity is a misfit as a multiple of what is usual among the normal beats nearby.
    """

    beats: Integers
    qrs_distance: Floats
    qrs_rarity: Floats
    t_rarity: Floats
    p_distance: Floats
    stroke_distance: Floats  # of the complex's slopes: between that in all leads and in their better half
    changed_leads: Floats  # how many show other slopes
    recurrence: Floats  # how many times nearer it is to its twin, another odd beat, than to the normal ones
    width: Floats  # as a multiple of the normal one
    aloneness: Floats  # 1 between two normal beats, 0 in a run
    coupling: Floats  # the interval before, in normal cycles
    pause: Floats  # the interval after
    own_coupling: Floats  # of this beat alone
    is_early: Booleans  # the group, or this beat alone
    is_typical: Booleans  # this beat shares its group's distance


def gather_evidence(
    waves: Floats,
    weights: Floats,
    rr_s: Floats,
    groups: Groups,
    matched: MatchedBeats,
    is_judged: Booleans,
    left_s: Floats,
) -> Evidence | None:
    """None if no beat in `is_judged` is odd. `waves` lie on their own fiducial points, as twins do.

    `left_s` is the time from each beat to the end of the recording.
    """
    is_normal = matched.is_normal
    if not (is_judged & (~is_normal | (matched.distances > STRAY_DISTANCE))).any():
        return None
    cycle_s = _normal_cycles(rr_s, is_normal)
    distances = matched.distances
    is_alone = np.fmax(previous(distances), following(distances)) < ALONE_SHARE * distances
    coupling, qrs_rarity = rr_s / cycle_s, _rarity(matched.distances, is_normal)
    is_stray = (matched.distances > STRAY_DISTANCE) & (qrs_rarity > CHANGED_RARITY)
    is_stray &= coupling < EARLY_CYCLES
    beats = np.flatnonzero(is_judged & (~is_normal | is_stray))
    if not len(beats) or not is_normal.any():
        return None

    own, models, own_weights = matched.waves[beats], matched.models[beats], weights[beats]
    in_better_half, changed_leads = _strokes_by_lead(matched, own_weights, beats)
    to_normal = compare(slopes_of(own), own_weights, slopes_of(models), reach=STROKE_REACH_STEPS)[0]
    to_twin = _twin_distances(slopes_of(waves[beats]), own_weights)
    t_rarity = _rarity(_t_misfits(matched, weights), is_normal)
    measures = {
        "qrs_distance": matched.distances[beats],
        "qrs_rarity": qrs_rarity[beats],
        "t_rarity": np.where(left_s < T_PEAK_S, np.sqrt(qrs_rarity), t_rarity)[beats],
        "p_distance": compare(levelled(own), own_weights, levelled(models), matched.p_part, P_REACH_STEPS)[0],
        "stroke_distance": np.sqrt(to_normal * in_better_half),
        "changed_leads": changed_leads,
        "recurrence": (to_normal + LEAST_TWIN_DISTANCE) / (to_twin + LEAST_TWIN_DISTANCE),
        "width": widths(own, own_weights) / widths(models, own_weights),
        "aloneness": is_alone[beats],
        "coupling": coupling[beats],
        "pause": (following(rr_s) / cycle_s)[beats],
    }
    of_beat = np.unique(groups.of_beat[beats], return_inverse=True)[1]
    pooled = {name: group_medians(values, of_beat)[of_beat] for name, values in measures.items()}
    return Evidence(
        beats=beats,
        own_coupling=coupling[beats],
        is_early=(pooled["coupling"] < EARLY_CYCLES) | (coupling[beats] < ALONE_EARLY_CYCLES),
        is_typical=measures["qrs_distance"] > TYPICAL_SHARE * pooled["qrs_distance"],
        **pooled,
    )


def _normal_cycles(rr_s: Floats, is_normal: Booleans) -> Floats:
    is_regular = is_normal & previous(is_normal)
    if is_regular.sum() >= LEAST_CYCLE_BEATS:
        return nearby(rr_s, is_regular, CYCLE_BEATS)
    return nearby((rr_s + previous(rr_s)) / 2, is_normal, CYCLE_BEATS)  # bigeminy throughout


def _rarity(misfits: Floats, is_normal: Booleans) -> Floats:
    usual = nearby(misfits, is_normal, USUAL_BEATS, USUAL_PERCENTILE)
    return (misfits + LEAST_MISFIT) / (usual + LEAST_MISFIT)


def _t_misfits(matched: MatchedBeats, weights: Floats) -> Floats:
    """As a share of the normal complex's power, since a flat T wave has no shape to compare."""
    misses = matched.waves[:, :, T_WAVE] - matched.models[:, :, T_WAVE]
    power = np.einsum("bls,bls,bl->b", misses, misses, weights) / misses.shape[2]
    return power / powers(matched.models, weights, QRS)


def _strokes_by_lead(matched: MatchedBeats, weights: Floats, beats: Integers) -> tuple[Floats, Integers]:
    """For each of `beats`, the distance in the better half of the leads, and how many leads have changed."""
    says = weights * matched.models[beats, :, QRS].var(axis=2)
    has_say = says >= LEAST_SAY_SHARE * says.max(axis=1, keepdims=True)
    normal = np.flatnonzero(matched.is_normal)
    usual = np.median(_stroke_distances(matched, normal[:: len(normal) // (2 * USUAL_BEATS) + 1]), axis=0)
    distances = _stroke_distances(matched, beats)
    ranked = np.sort(np.where(has_say, distances, np.inf), axis=1)
    is_changed = has_say & (distances > np.maximum(CHANGED_DISTANCE, CHANGED_RARITY * usual))
    return ranked[np.arange(len(beats)), (has_say.sum(axis=1) - 1) // 2], is_changed.sum(axis=1)


def _stroke_distances(matched: MatchedBeats, beats: Integers) -> Floats:
    """(beats, leads): movement bends a lead, but keeps its sharp strokes."""
    _, n_leads, n_steps = matched.waves.shape
    own, normal = (slopes_of(each[beats]).reshape(-1, 1, n_steps) for each in (matched.waves, matched.models))
    return compare(own, np.ones(1), normal)[0].reshape(-1, n_leads)


def _twin_distances(slopes: Floats, weights: Floats) -> Floats:
    """From each beat to the one most like it. A focus repeats its complex and T wave, and noise does not."""
    if len(slopes) < 2:
        return np.ones(len(slopes))
    rows = (slopes[:, :, WHOLE_BEAT] * np.sqrt(weights.mean(axis=0))[:, None]).reshape(len(slopes), -1)
    energies = np.einsum("bs,bs->b", rows, rows) + TINY
    twins = np.empty(len(rows), np.int64)
    for first in range(0, len(rows), SEARCHED_AT_ONCE):
        block = slice(first, first + SEARCHED_AT_ONCE)
        likeness = rows[block] @ rows.T / (energies[block, None] + energies)
        np.fill_diagonal(likeness[:, block], -1)
        twins[block] = likeness.argmax(axis=1)
    return compare(slopes, weights, slopes[twins], WHOLE_BEAT, TWIN_REACH_STEPS)[0]
