"""Supraventricular beats: of normal shape, but sooner than the sinus node would have sent them."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.atrial_runs import BEYOND_BLOCK_CYCLES, find_runs, in_irregular_runs
from ecgflow.stages.abnormal.default.p_waves import UNHURRIED_CYCLES, PWaves, at_every_pr
from ecgflow.stages.abnormal.default.summaries import following, nearby, previous
from ecgflow.stages.abnormal.verdicts import Finding

# Chosen on MIT-BIH's DS1, the QT database, and the tuning halves of the supraventricular database and of the
# hand-held strips. A cycle is the sinus interval.
PREMATURE_CYCLES = 0.15  # of evidence: how early the beat is, with the three terms below
PAUSE_WEIGHT, PAUSE_RANGE_CYCLES = 0.5, (-0.05, 0.2)
P_DOUBLING_CYCLES, P_RARITY_RANGE = 0.025, (1.0, 32.0)
VARIATION_WEIGHT, VARIATION_RANGE_CYCLES = 1.5, (0.0, 0.08)
LEAST_EARLY_CYCLES = 0.1
SHORT_CYCLES, SHORT_IN_RUN_CYCLES, VERY_SHORT_CYCLES = 0.85, 0.89, 0.7
MOST_VARIATION_CYCLES, NO_P_DISTANCE = 0.065, 0.3  # beyond both, the sinus beats predict nothing
AFTER_VENTRICULAR_CYCLES = 0.6
INTERPOLATED_CYCLES = 1.3  # at most, for the intervals on both sides of a ventricular beat
ON_TIME_CYCLES = 0.12
USUAL_VARIATION_CYCLES = 0.03
BIGEMINY_BEATS = 10  # to each side
RETURN_SHARE = 0.92  # the sinus interval, as a share of the pause after a premature atrial beat
ENDS_RUN_RATIO = 1.6  # to the interval before
ORDINARY_SHARE, LEAST_ORDINARY_S = 0.9, 0.7
SAME_P_DISTANCE, OTHER_P_DISTANCE, UNRELATED_P_DISTANCE = 0.15, 0.3, 0.6
OTHER_P_RARITY, UNRELATED_P_RARITY = 3.5, 8.0
FASTEST_ESCAPE_S = 0.85  # physiology: no lower pacemaker escapes at over 70 a minute


def find_supraventricular(
    p_waves: PWaves, rr_s: Floats, is_usable: Booleans, follows_ventricular: Booleans
) -> tuple[Integers, Booleans]:
    """The findings, and where there is no sinus rhythm against which a beat could be early.

    `is_usable` marks the intervals between two readable beats that are neither ventricular nor paced,
    and `follows_ventricular` those from a ventricular beat to a conducted one.
    """
    judged_s = rr_s[is_usable | follows_ventricular]
    if not is_usable.any() or judged_s.min() > (1 - LEAST_EARLY_CYCLES) * judged_s.max():
        return np.full(len(rr_s), Finding.NORMAL.value), np.zeros(len(rr_s), bool)
    in_run = find_runs(p_waves, rr_s, is_usable)
    is_sinus, sinus_s, variation = _sinus_rhythm(rr_s, is_usable, in_run)
    is_usable = is_usable & ~in_irregular_runs(rr_s, in_run)
    cycles = rr_s / sinus_s
    is_model = is_sinus & (cycles >= UNHURRIED_CYCLES)
    models = p_waves.model(is_model)
    rarity = p_waves.energy(p_waves.waves - models) / p_waves.noise(models, is_model)
    distance = p_waves.distance(models)
    has_other_p = (distance > OTHER_P_DISTANCE) & (rarity > OTHER_P_RARITY)
    has_sinus_p = (distance < SAME_P_DISTANCE) & (rarity <= OTHER_P_RARITY)

    lacks_sinus = (variation > MOST_VARIATION_CYCLES) & (nearby(distance, is_model, 15) > NO_P_DISTANCE)
    is_usable = is_usable & ~lacks_sinus & ~_only_seems_early(p_waves, models, rr_s, cycles, is_usable)
    is_sudden = is_usable & _is_premature(rr_s, sinus_s, rarity, variation)
    in_run &= (cycles < SHORT_IN_RUN_CYCLES) & (~has_sinus_p | (cycles < BEYOND_BLOCK_CYCLES))
    in_run &= ~(rr_s > ENDS_RUN_RATIO * previous(rr_s))
    in_run |= previous(is_sudden) & (cycles < np.where(has_other_p, SHORT_IN_RUN_CYCLES, VERY_SHORT_CYCLES))
    # The sinus beat after an interpolated one ends a short interval too, but is on time.
    in_run &= ~_on_time(cycles + previous(cycles), following(cycles), previous(cycles, 2))
    is_escape = previous(is_sudden | in_run) & (cycles > 1) & (rr_s > FASTEST_ESCAPE_S)
    is_escape &= (distance > UNRELATED_P_DISTANCE) & (rarity > UNRELATED_P_RARITY)
    findings = np.where(is_escape, Finding.ESCAPE, Finding.NORMAL)
    is_off_beat = (cycles < AFTER_VENTRICULAR_CYCLES) & (cycles + previous(cycles) > INTERPOLATED_CYCLES)
    findings[follows_ventricular & ~lacks_sinus & is_off_beat] = Finding.PREMATURE
    findings[in_run & is_usable] = Finding.RUN
    findings[is_sudden] = np.where(has_other_p, Finding.ECTOPIC_P, Finding.PREMATURE)[is_sudden]
    return findings, lacks_sinus


def _is_premature(rr_s: Floats, sinus_s: Floats, p_rarity: Floats, variation: Floats) -> Booleans:
    """An ectopic beat comes at once, with another P wave and a pause. Breathing works gradually."""
    early = 1 - rr_s / np.fmin(sinus_s, previous(rr_s))
    evidence = (
        early
        + PAUSE_WEIGHT * np.nan_to_num(following(rr_s) / sinus_s - 1).clip(*PAUSE_RANGE_CYCLES)
        + P_DOUBLING_CYCLES * np.log2(np.fmax(p_rarity, 0).clip(*P_RARITY_RANGE))
        - VARIATION_WEIGHT * variation.clip(*VARIATION_RANGE_CYCLES)
    )
    return (early > LEAST_EARLY_CYCLES) & (evidence > PREMATURE_CYCLES)


def _count_around(is_counted: Booleans, reach: int) -> Floats:
    return np.convolve(is_counted, np.ones(2 * reach + 1))[reach:-reach]


def _on_time(*cycles: Floats) -> Booleans:
    return np.abs(np.array(cycles) - 1).max(axis=0) < ON_TIME_CYCLES


def _only_seems_early(
    p_waves: PWaves, models: Floats, rr_s: Floats, cycles: Floats, is_usable: Booleans
) -> Booleans:
    """Where beats are often dropped, the pauses pass for the rhythm and the ordinary intervals for early."""
    is_suspect = (rr_s > LEAST_ORDINARY_S) & (cycles > BEYOND_BLOCK_CYCLES) & (cycles < VERY_SHORT_CYCLES)
    if is_suspect.any():
        is_suspect &= rr_s > ORDINARY_SHARE * nearby(rr_s, is_usable, 15, 40)
        by_pr = [*map(p_waves.of(is_suspect).distance, at_every_pr(models[is_suspect]))]
        is_suspect[is_suspect] = np.min(by_pr, axis=0) < OTHER_P_DISTANCE
    return is_suspect


def _sinus_rhythm(rr_s: Floats, is_usable: Booleans, in_run: Booleans) -> tuple[Booleans, Floats, Floats]:
    """The beats above suspicion, the interval that is due at each beat, and its usual change in cycles."""
    is_short = rr_s < SHORT_CYCLES * nearby(rr_s, is_usable & ~in_run, 15)
    is_dip = previous(is_usable) & (rr_s < SHORT_CYCLES * np.minimum(previous(rr_s), following(rr_s)))
    is_suspect = in_run | is_short | is_dip
    is_sinus = is_usable & ~is_suspect
    is_undisturbed = is_sinus & ~previous(is_suspect)
    # In atrial bigeminy every sinus beat ends a pause, and the pauses are all there is to go by.
    is_bigeminy = _count_around(is_undisturbed, BIGEMINY_BEATS) < 2
    sinus_s = nearby(rr_s, is_undisturbed, 9)
    if is_bigeminy.any():
        sinus_s[is_bigeminy] = RETURN_SHARE * nearby(rr_s, is_sinus, 9)[is_bigeminy]
    variation = nearby(np.abs(rr_s - previous(rr_s)) / sinus_s, is_undisturbed & previous(is_undisturbed), 31)
    return is_sinus, sinus_s, np.nan_to_num(variation, nan=USUAL_VARIATION_CYCLES)
