"""Supraventricular beats: of normal shape, but sooner than the sinus node would have sent them."""

import numpy as np
from scipy.ndimage import convolve1d

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.atrial_runs import BEYOND_BLOCK, find_runs
from ecgflow.stages.abnormal.default.p_waves import PWaves, at_every_pr
from ecgflow.stages.abnormal.default.summaries import following, nearby, previous
from ecgflow.stages.abnormal.verdicts import Finding

PREMATURE = 0.85  # of the sinus interval
PREMATURE_WITH_OTHER_P = 0.89
BARELY_PREMATURE = 0.9
SINUS_P_HANDICAP = 0.05
ALWAYS_PREMATURE, ALWAYS_WITH_OTHER_P = 0.7, 0.8  # however much the sinus rhythm varies
VARIATIONS, VARIATIONS_WITH_OTHER_P = 3.5, 2.0  # beyond the usual change from beat to beat
USUAL_VARIATION = 0.03
RETURN_CYCLE = 0.92  # the sinus interval, as a share of the pause after a premature atrial beat
LEAST_PAUSE = 0.08  # beyond the sinus interval
LEAST_SINUS_S = 0.7
ENDS_RUN = 1.6  # of the interval before
SAME_P, OTHER_P, UNRELATED_P = 0.15, 0.3, 0.6  # distance
ABOVE_NOISE, FAR_ABOVE_NOISE = 3.5, 8.0


def find_supraventricular(p_waves: PWaves, rr_s: Floats, is_usable: Booleans) -> Integers:
    """`is_usable` marks the intervals between two readable beats that are neither ventricular nor paced."""
    in_run = find_runs(p_waves, rr_s, is_usable)
    is_sinus, sinus_s, variation = _sinus_rhythm(rr_s, is_usable, in_run)
    is_model = is_sinus & (rr_s >= 0.95 * sinus_s)
    models = p_waves.model(is_model)
    misfit = p_waves.energy(p_waves.waves - models) / p_waves.noise(models, is_model)
    distance = p_waves.distance(models)
    has_other_p = (distance > OTHER_P) & (misfit > ABOVE_NOISE)
    has_sinus_p = (distance < SAME_P) & (misfit <= ABOVE_NOISE)

    is_usable = is_usable & ~_only_seems_early(p_waves, models, rr_s, sinus_s, is_usable)
    limit = np.where(
        has_other_p,
        np.clip(1 - VARIATIONS_WITH_OTHER_P * variation, ALWAYS_WITH_OTHER_P, PREMATURE_WITH_OTHER_P),
        np.clip(1 - VARIATIONS * variation, ALWAYS_PREMATURE, PREMATURE) - SINUS_P_HANDICAP * has_sinus_p,
    )
    is_early = is_usable & (rr_s < limit * sinus_s)
    is_sudden = is_early & ~(rr_s >= (limit + USUAL_VARIATION) * previous(rr_s))
    is_sudden |= is_usable & _resets_sinus_node(rr_s, sinus_s, variation) & ~has_sinus_p

    in_run &= (rr_s < PREMATURE_WITH_OTHER_P * sinus_s) & (~has_sinus_p | (rr_s < sinus_s / 2))
    in_run |= previous(in_run) & following(in_run) & ~has_sinus_p & (rr_s < sinus_s)
    in_run &= is_usable & ~(rr_s > ENDS_RUN * previous(rr_s))
    in_run |= is_early & previous(is_sudden) & ~has_sinus_p
    is_escape = previous(is_sudden | in_run) & (distance > UNRELATED_P) & (misfit > FAR_ABOVE_NOISE)
    return np.select(
        [is_sudden & has_other_p, is_sudden, in_run, is_escape],
        [Finding.ECTOPIC_P, Finding.PREMATURE, Finding.RUN, Finding.ESCAPE],
        Finding.NORMAL,
    )


def _only_seems_early(
    p_waves: PWaves, models: Floats, rr_s: Floats, sinus_s: Floats, is_usable: Booleans
) -> Booleans:
    """Where beats are often dropped, the pauses pass for the rhythm and the ordinary intervals for early."""
    is_ordinary = rr_s > np.maximum(BARELY_PREMATURE * nearby(rr_s, is_usable, 15, 40), LEAST_SINUS_S)
    is_suspect = is_ordinary & (rr_s > BEYOND_BLOCK * sinus_s) & (rr_s < ALWAYS_PREMATURE * sinus_s)
    by_pr = [*map(p_waves.of(is_suspect).distance, at_every_pr(models[is_suspect]))]
    is_suspect[is_suspect] = np.min(by_pr, axis=0) < OTHER_P
    return is_suspect


def _resets_sinus_node(rr_s: Floats, sinus_s: Floats, variation: Floats) -> Booleans:
    """A slightly short interval and then a long one: breathing changes the rate more gradually."""
    is_short = rr_s < BARELY_PREMATURE * np.minimum(sinus_s, previous(rr_s))
    return is_short & (
        following(rr_s) > (1 + np.maximum(VARIATIONS_WITH_OTHER_P * variation, LEAST_PAUSE)) * sinus_s
    )


def _sinus_rhythm(rr_s: Floats, is_usable: Booleans, in_run: Booleans) -> tuple[Booleans, Floats, Floats]:
    """The beats above suspicion, the interval that is due at each beat, and its usual relative change."""
    is_short = rr_s < PREMATURE * nearby(rr_s, is_usable & ~in_run, 15)
    is_dip = previous(is_usable) & (rr_s < PREMATURE * np.minimum(previous(rr_s), following(rr_s)))
    is_suspect = in_run | is_short | is_dip
    is_sinus = is_usable & ~is_suspect
    is_undisturbed = is_sinus & ~previous(is_suspect)
    # In atrial bigeminy every sinus beat ends a pause, and the pauses are all there is to go by.
    has_undisturbed = convolve1d(is_undisturbed.astype(np.int64), np.ones(21), mode="constant") >= 2
    sinus_s = np.where(
        has_undisturbed, nearby(rr_s, is_undisturbed, 9), RETURN_CYCLE * nearby(rr_s, is_sinus, 9)
    )
    variation = nearby(np.abs(rr_s - previous(rr_s)) / sinus_s, is_undisturbed & previous(is_undisturbed), 31)
    return is_sinus, sinus_s, np.nan_to_num(variation, nan=USUAL_VARIATION)
