"""Atrial fibrillation and flutter."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.measures import Measures
from ecgflow.stages.abnormal.rhythm.smoothing import best_stretches, window_means
from ecgflow.stages.quality.runs import runs_of

FEWEST_BEATS, FEWEST_DISORDERED_BEATS = 3, 5  # in a record: to show P waves, and to show that there are none
LONGEST_BRIDGE_S = 20.0  # of other beats or poor signal, between two conducted beats
REACH_S = 3.0  # of a conducted beat's verdict, where no other follows

# Chosen on the tuning halves of challenge-2017, ecg-arrhythmia and svdb, and on DS1 of MIT-BIH.
IRREGULAR_CHANGE = 0.1  # between intervals; a larger one counts no more, so that ectopy weighs little
IRREGULARITY_WEIGHT = 0.75
BACKGROUND_WEIGHT = 0.3
USUAL_BACKGROUND = 0.03
RATE_WEIGHT = 0.25
CALM = 0.5
LAG2 = 0.3
MARGIN = 0.3
CHANGE_COST = 2.0
FEWEST_EPISODE_BEATS = 12  # a shorter burst is a run of atrial beats

FLUTTER_MATCH = 0.6
SINUS_LIKE_RR_S = (0.51, 0.75)
SINUS_LIKE_HANDICAP = 0.2
FLUTTER_CHANGE_COST = 0.5


@dataclass(frozen=True, eq=False)
class Atria:
    """By beat."""

    is_judged: Booleans
    is_fibrillating: Booleans
    is_fluttering: Booleans

    @property
    def is_disordered(self) -> Booleans:
        """Where no beat is premature, because none is due."""
        return self.is_fibrillating | self.is_fluttering


def judge_atria(beats: Beats, is_atrial: Booleans, measures: Measures, fs: float) -> Atria:
    """`is_atrial` marks the conducted beats in good signal whose interval is known. Others follow them."""
    chosen = np.flatnonzero(is_atrial)
    if len(chosen) < FEWEST_BEATS:
        return Atria(*np.zeros((3, len(beats)), bool))
    times_s = beats.samples / fs
    flutter = measures.flutter_match[times_s[chosen].astype(np.int64)] - FLUTTER_MATCH
    rr_s = beats.rr_s[chosen]
    is_steady = window_means(np.abs(np.diff(rr_s, prepend=rr_s[0])) < 0.05 * rr_s, 9) > 0.5
    flutter -= SINUS_LIKE_HANDICAP * (is_steady & (rr_s > SINUS_LIKE_RR_S[0]) & (rr_s < SINUS_LIKE_RR_S[1]))
    is_fluttering = _lasting(best_stretches(flutter, FLUTTER_CHANGE_COST))
    is_fibrillating = _lasting(best_stretches(_fibrillation_evidence(beats, chosen, measures), CHANGE_COST))
    if len(chosen) < FEWEST_DISORDERED_BEATS and (is_fluttering | is_fibrillating).any():
        return Atria(*np.zeros((3, len(beats)), bool))

    after = np.searchsorted(chosen, np.arange(len(beats))).clip(max=len(chosen) - 1)
    before = np.maximum(after - 1, 0)
    since_s, until_s = np.abs(times_s - times_s[chosen[before]]), np.abs(times_s[chosen[after]] - times_s)
    is_bridged = (before < after) & (times_s < times_s[chosen[-1]]) & (since_s + until_s <= LONGEST_BRIDGE_S)
    is_judged = (is_bridged | (np.minimum(since_s, until_s) <= REACH_S)) & beats.is_trusted
    nearest = np.where(since_s < until_s, before, after)
    return Atria(
        is_judged, is_judged & (is_fibrillating & ~is_fluttering)[nearest], is_judged & is_fluttering[nearest]
    )


def _fibrillation_evidence(beats: Beats, chosen: Integers, measures: Measures) -> Floats:
    """Above 0 where intervals are irregular and no P wave repeats. Either sign alone has other causes.

    A missing P wave says less in a restless background. At a fast rate the T wave lies where the P wave
    would, and both repeats and adds to the background, so more of each is allowed.
    """
    log_rr = np.log(beats.rr_s[chosen])
    background = np.log(measures.p_background[chosen] / USUAL_BACKGROUND + CALM)
    return (
        IRREGULARITY_WEIGHT * _irregularity(log_rr, beats.is_conducted[chosen - 1])
        - measures.p_agreement[chosen]
        - BACKGROUND_WEIGHT * window_means(background, 9)
        - RATE_WEIGHT * window_means(log_rr, 9)
        - MARGIN
    )


def _irregularity(log_rr: Floats, follows_conducted: Booleans) -> Floats:
    """From 0 to 1. The pause after a ventricular beat is compared with the last such pause."""
    changes = np.zeros(len(log_rr))
    for is_alike in (follows_conducted, ~follows_conducted):
        own = log_rr[is_alike]
        if len(own) > 3:
            by_lag = [np.abs(own[lag:] - own[:-lag]) for lag in (1, 2, 3)]
            steps = np.column_stack(
                [
                    np.append(each[: lag + 1], each)[: len(own)]
                    if len(each) > lag
                    else np.resize(each, len(own))
                    for lag, each in enumerate(by_lag)
                ]
            )
            steps = np.minimum(steps / IRREGULAR_CHANGE, 1)
            changes[is_alike] = (1 - LAG2) * steps[:, 0] + LAG2 * window_means(steps, 11).min(axis=1)
        else:
            changes[is_alike] = 0.5
    return changes


def _lasting(is_found: Booleans) -> Booleans:
    """Without the stretches that are too short, unless they are most of a short record."""
    for start, end in runs_of(is_found):
        if end - start < min(FEWEST_EPISODE_BEATS, len(is_found) / 2):
            is_found[start:end] = False
    return is_found
