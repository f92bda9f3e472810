"""Which groups of beats came down the conduction system, and what a normal beat looks like at each moment."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.summaries import following, group_medians, nearby, nearby_mean
from ecgflow.stages.abnormal.default.waveforms import QRS, STEP_S, TINY, shifted, steepness, widths

EARLY = 0.9  # of the interval that was due
LATE = 1.25  # of the next interval, as the normal beats of bigeminy are
PACE_SETTING_SHARE = 0.8  # of the beats: such a group seems early only by chance, in a short irregular strip
EARLY_GROUP_HANDICAP = 0.15
NEARLY_NORMAL = 0.1  # distance that breathing and posture explain
WIDER, NO_WIDER, NARROWER = 1.25, 1.1, 0.8  # of the dominant group's width
SAME_P, OTHER_P = 0.3, 0.6  # distance
STEADY_SHARE = 0.4  # of a group's beats follow one of their kind, if it is a rhythm and not ectopy
LEAST_RHYTHM_BEATS = 4
LASTING_RHYTHM_BEATS = 100
MODEL_BEATS = 6
P_SEARCH_STEPS = round(0.216 / STEP_S)
P_REACH = round(0.04 / STEP_S)


@dataclass(frozen=True, eq=False)
class NormalShape:
    dominant: int  # the group that stands for the record's own rhythm
    is_conducted: Booleans  # by group
    lags: Floats  # by group: aligns it with the dominant one
    p_part: slice  # of the waveform


def early_groups(groups: Groups, rr_s: Floats, is_readable: Booleans) -> Booleans:
    """By group. The cycle is the mean of two intervals, as a pause makes up for an early beat."""
    cycle_s = nearby((rr_s + following(rr_s)) / 2, is_readable, 9)
    sets_the_pace = np.bincount(groups.of_beat, is_readable) > PACE_SETTING_SHARE * is_readable.sum()
    return (group_medians(rr_s / cycle_s, groups.of_beat) < EARLY) & ~sets_the_pace


def find_normal_shape(
    waves: Floats,
    weights: Floats,
    rr_s: Floats,
    is_whole: Booleans,
    groups: Groups,
    is_early: Booleans,
    is_paced: Booleans,
) -> NormalShape:
    """A group is conducted if it is on time and nearly the dominant shape, or forms a rhythm of its own.

    That rhythm must be narrow or keep the P wave, as intermittent bundle-branch block does.
    Only the beats in `is_whole`, readable and not cut short, speak for their group.
    """
    of_beat = groups.of_beat
    is_late = group_medians(rr_s / following(rr_s), of_beat) > LATE
    readable_beats = np.bincount(of_beat, is_whole)
    width = widths(groups.templates, groups.weights)
    dominant = int(np.argmax(readable_beats * np.where(is_early, EARLY_GROUP_HANDICAP, 1) / width**2))
    width = width / width[dominant]

    normal, shared_weights = groups.templates[dominant], np.minimum(groups.weights, groups.weights[dominant])
    distance, lags = compare(groups.templates, shared_weights, normal)
    p_part = _before_qrs(normal, groups.weights[dominant])
    aligned = shifted(groups.templates, lags)
    p_distance = compare(aligned, shared_weights, normal, p_part, P_REACH)[0]
    resized = _resized(aligned, shared_weights, normal)  # a change of gain leaves the P wave its share
    p_distance = np.minimum(p_distance, compare(resized, shared_weights, normal, p_part, P_REACH)[0])
    members = np.flatnonzero(of_beat == dominant)
    members = members[:: len(members) // LASTING_RHYTHM_BEATS + 1]
    has_clear_p = np.median(compare(waves[members], weights[members], normal, p_part, 2)[0]) < SAME_P

    repeats = np.bincount(
        of_beat[1:], compare(waves[1:], weights[1:], waves[:-1])[0] < NEARLY_NORMAL, len(lags)
    )
    is_rhythm = (repeats >= STEADY_SHARE * groups.sizes) & ((width < WIDER) | (p_distance < SAME_P))
    is_rhythm = (is_rhythm | (is_late & (width < NO_WIDER))) & (readable_beats >= LEAST_RHYTHM_BEATS)
    lost_p = has_clear_p & (p_distance > OTHER_P) & (repeats < LASTING_RHYTHM_BEATS)
    is_conducted = ~is_early & ~lost_p & ((distance < NEARLY_NORMAL) | is_rhythm)
    if is_paced[dominant]:  # the patient's own beats are then early by nature
        is_conducted |= (width < NARROWER) & (readable_beats >= LEAST_RHYTHM_BEATS)
    is_conducted[dominant] = True
    return NormalShape(dominant, is_conducted, lags, p_part)


def match_to_normal(waves: Floats, weights: Floats, is_normal: Booleans) -> tuple[Floats, Floats, Floats]:
    """Each beat's model, its distance to it, and the lag that aligns the two.

    The model is the mean of the normal beats just before or just after, whichever fits better, so that it
    follows both slow drift and a sudden turn of the body.
    """
    models = nearby_mean(waves, weights, is_normal, MODEL_BEATS, 0)
    later_models = nearby_mean(waves, weights, is_normal, 0, MODEL_BEATS)
    distance, lags = compare(waves, weights, models)
    later_distance, later_lags = compare(waves, weights, later_models)
    use_later = later_distance < distance
    models[use_later] = later_models[use_later]
    return models, np.minimum(distance, later_distance), np.where(use_later, later_lags, lags)


def _resized(templates: Floats, weights: Floats, normal: Floats) -> Floats:
    """Each template, scaled so that its complex is as large as the normal one."""
    sizes, wanted = ((waves[..., QRS].var(axis=-1) * weights).sum(axis=1) for waves in (templates, normal))
    return templates * np.sqrt(wanted / (sizes + TINY))[:, None, None]


def _before_qrs(normal: Floats, weights: Floats) -> slice:
    """Where the P wave would be: up to the foot of the complex's first steep stroke."""
    slope = steepness(normal, weights)
    onset = QRS.start + int(np.argmax(slope[QRS] >= 0.3))
    while onset > QRS.start - 2 and slope[onset - 1] > 0.1:
        onset -= 1
    return slice(onset - 1 - P_SEARCH_STEPS, onset - 1)
