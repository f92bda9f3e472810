"""Which groups of beats came down the conduction system, and what a normal beat looks like at each moment."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.summaries import following, group_medians, nearby, nearby_mean
from ecgflow.stages.abnormal.default.waveforms import (
    QRS,
    STEP_S,
    powers,
    shifted,
    slopes_of,
    steepness,
    widths,
)

P_SEARCH_STEPS = round(0.216 / STEP_S)  # the longest normal PR interval, and a little more
SINUS_S = 0.8  # an ordinary interval: a tachycardia gains no say by its rate, nor an escape rhythm
P_REACH_STEPS = round(0.04 / STEP_S)  # how far a bundle-branch block moves the fiducial point
# Chosen on MIT-BIH's DS1, the QT database, LUDB and the tuning half of the supraventricular database.
EARLY_CYCLES = 0.9
LATE_RATIO = 1.25  # to the next interval, as the normal beats of bigeminy are
PACE_SETTING_SHARE = 0.8  # of the beats: such a group seems early only by chance, in a short irregular strip
EARLY_GROUP_SHARE = 0.15  # of its time counts when the normal shape is chosen
NEARLY_NORMAL_DISTANCE = 0.1  # what breathing and posture explain
SAME_STROKES_DISTANCE = 0.2  # between slopes, which a shifted ST segment leaves alone
WIDER_RATIO, NO_WIDER_RATIO, NARROWER_RATIO = 1.25, 1.1, 0.8  # to the dominant group's width
SAME_P_DISTANCE, OTHER_P_DISTANCE = 0.3, 0.6
STEADY_SHARE = 0.4  # of a group's beats follow one of their kind, if it is a rhythm and not ectopy
LEAST_RHYTHM_BEATS, LASTING_RHYTHM_BEATS = 4, 100
MODEL_BEATS = 6
STROKE_SHARE, FOOT_SHARE = 0.3, 0.1  # of a complex's steepest slope


@dataclass(frozen=True, eq=False)
class NormalShape:
    """The groups that are the heart's own conducted beats."""

    dominant: int  # the group that stands for the record's own rhythm
    is_conducted: Booleans  # by group
    lags: Floats  # by group: aligns it with the dominant one
    p_part: slice  # of the waveform


@dataclass(frozen=True, eq=False)
class MatchedBeats:
    """Every beat, aligned with its model: what a normal beat looked like at that moment."""

    is_normal: Booleans
    waves: Floats
    models: Floats
    distances: Floats  # between their QRS complexes
    p_part: slice


def early_groups(groups: Groups, rr_s: Floats, is_readable: Booleans) -> Booleans:
    """By group. The cycle is the mean of two intervals, as a pause makes up for an early beat."""
    sets_the_pace = np.bincount(groups.of_beat, is_readable) > PACE_SETTING_SHARE * is_readable.sum()
    if sets_the_pace.all():
        return ~sets_the_pace
    cycle_s = nearby((rr_s + following(rr_s)) / 2, is_readable, 9)
    return (group_medians(rr_s / cycle_s, groups.of_beat) < EARLY_CYCLES) & ~sets_the_pace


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

    That rhythm must be narrow, or keep the P wave as intermittent bundle-branch block does, or keep the
    strokes of the complex as an aberrantly conducted tachycardia does.
    Only the beats in `is_whole`, readable and not cut short, speak for their group.
    """
    if len(groups.sizes) == 1:
        return NormalShape(
            0, np.ones(1, bool), np.zeros(1), _before_qrs(groups.templates[0], groups.weights[0])
        )
    of_beat = groups.of_beat
    whole_beats = np.bincount(of_beat, is_whole)
    width = widths(groups.templates, groups.weights)
    time_s = np.bincount(of_beat, is_whole * np.fmin(rr_s, SINUS_S))
    dominant = int(np.argmax(time_s * np.where(is_early, EARLY_GROUP_SHARE, 1) / width**2))
    width = width / width[dominant]

    normal, shared_weights = groups.templates[dominant], np.minimum(groups.weights, groups.weights[dominant])
    distance, lags = compare(groups.templates, shared_weights, normal)
    stroke_distance = compare(slopes_of(groups.templates), shared_weights, slopes_of(normal))[0]
    p_part = _before_qrs(normal, groups.weights[dominant])
    p_distance = _p_distances(shifted(groups.templates, lags), shared_weights, normal, p_part)
    members = np.flatnonzero(of_beat == dominant)
    members = members[:: len(members) // LASTING_RHYTHM_BEATS + 1]
    has_clear_p = np.median(compare(waves[members], weights[members], normal, p_part, 2)[0]) < SAME_P_DISTANCE

    is_repeat = of_beat[1:] == of_beat[:-1]
    changes = np.flatnonzero(~is_repeat)
    is_repeat[changes] = (
        compare(waves[changes + 1], weights[changes + 1], waves[changes])[0] < NEARLY_NORMAL_DISTANCE
    )
    repeats = np.bincount(of_beat[1:], is_repeat, len(lags))
    is_akin = (
        (width < WIDER_RATIO) | (p_distance < SAME_P_DISTANCE) | (stroke_distance < SAME_STROKES_DISTANCE)
    )
    is_late = group_medians(rr_s / following(rr_s), of_beat) > LATE_RATIO
    is_rhythm = ((repeats >= STEADY_SHARE * groups.sizes) & is_akin) | (is_late & (width < NO_WIDER_RATIO))
    is_rhythm &= whole_beats >= LEAST_RHYTHM_BEATS
    lost_p = has_clear_p & (p_distance > OTHER_P_DISTANCE) & (repeats < LASTING_RHYTHM_BEATS)
    lost_p &= width > NARROWER_RATIO  # or else it is the dominant shape that is not the sinus one
    is_conducted = ~is_early & ~lost_p & ((distance < NEARLY_NORMAL_DISTANCE) | is_rhythm)
    if is_paced[dominant]:  # the patient's own beats are then early by nature
        is_conducted |= (width < NARROWER_RATIO) & (whole_beats >= LEAST_RHYTHM_BEATS)
    is_conducted[dominant] = True
    return NormalShape(dominant, is_conducted, lags, p_part)


def match_to_normal(waves: Floats, weights: Floats, groups: Groups, shape: NormalShape) -> MatchedBeats:
    """A beat's model is the mean of the normal beats just before it, or of those just after.

    Whichever fits better is taken, so that it follows both slow drift and a sudden turn of the body.
    """
    is_normal = shape.is_conducted[groups.of_beat] & weights.any(axis=1)
    waves = shifted(waves, groups.lags + shape.lags[groups.of_beat])
    models = nearby_mean(waves, weights, is_normal, MODEL_BEATS, 0)
    later_models = nearby_mean(waves, weights, is_normal, 0, MODEL_BEATS)
    distances, lags = compare(waves, weights, models)
    later_distances, later_lags = compare(waves, weights, later_models)
    use_later = later_distances < distances
    models[use_later] = later_models[use_later]
    waves = shifted(waves, np.where(use_later, later_lags, lags))
    return MatchedBeats(is_normal, waves, models, np.minimum(distances, later_distances), shape.p_part)


def _p_distances(templates: Floats, weights: Floats, normal: Floats, p_part: slice) -> Floats:
    """As found or at the normal complex's size, since a change of gain leaves the P wave its share."""
    gains = np.sqrt(powers(normal, weights, QRS) / powers(templates, weights, QRS))
    as_found, resized = (
        compare(each, weights, normal, p_part, P_REACH_STEPS)[0]
        for each in (templates, templates * gains[:, None, None])
    )
    return np.minimum(as_found, resized)


def _before_qrs(normal: Floats, weights: Floats) -> slice:
    """Where the P wave would be: up to the foot of the complex's first steep stroke."""
    slope = steepness(normal, weights)
    onset = QRS.start + int(np.argmax(slope[QRS] >= STROKE_SHARE))
    while onset > QRS.start - 2 and slope[onset - 1] > FOOT_SHARE:
        onset -= 1
    return slice(onset - 1 - P_SEARCH_STEPS, onset - 1)
