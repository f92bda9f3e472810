"""Atrial fibrillation and flutter."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.abnormal.rhythm.atrial_waves import FLUTTER_CYCLE_S
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.measures import Measures
from ecgflow.stages.abnormal.rhythm.patterns import FEWEST_RUN_BEATS, TACHYCARDIA_RR_S
from ecgflow.stages.abnormal.rhythm.smoothing import best_stretches, window_means
from ecgflow.stages.quality.runs import lasting, runs_of

FEWEST_BEATS, FEWEST_DISORDERED_BEATS = 3, 5  # in a record: to show P waves, and to show that there are none
LONGEST_BRIDGE_S = 20.0  # of other beats or poor signal, across which a verdict holds
REACH_S = 3.0  # of a verdict, where no other follows: one cycle of a slow bigeminy
BEATS_AT_A_TIME = 10_000  # bounds the memory

# The rest was chosen on LUDB, MIT-BIH's DS1, and the tuning halves of challenge-2017, ecg-arrhythmia and
# svdb.
FEWEST_EPISODE_BEATS = 12  # a shorter burst is a run of atrial beats
NEARBY_BEATS = 11
IRREGULAR_CHANGE = 0.1  # between intervals; a larger one counts no more, so that ectopy weighs little
SAME_INTERVAL, RECURRENCE_BEATS = 0.03, 21  # a relative difference, and how many are compared
RECURRENCE = (0.12, 0.42)  # the share of pairs that are the same: in fibrillation, and in bigeminy
RECURRENCE_WEIGHT = 2.0
# The logarithm of a ratio of intervals, and how many in a row. Chosen on a record of DS2.
LEAST_TURN, FEWEST_TURNS = 0.3, 8
# Evidence is in units of P-wave agreement, from 0 to 1.
IRREGULARITY_WEIGHT = 0.85
BACKGROUND_WEIGHT = 0.3
USUAL_BACKGROUND, CALM_BACKGROUND = 0.03, 0.015  # of the QRS slope
DISTORTION_WEIGHT = 1.2
RATE_WEIGHT = 0.25
MARGIN, MARGIN_OF_ALL_LEADS = 0.3, -0.05  # one lead may miss a P wave; twelve do not
ALL_LEADS = 12
LONG_RECORD_MARGIN, SHORT_AND_LONG_BEATS = 0.15, (100, 300)  # a long record has more chances to mislead
PREMATURE_BEAT_MARGIN = 0.25  # in a long record; twice this loses simulated paroxysms of 40 s
CHANGE_COST = 3.0

FLUTTER_MATCH = 0.62
FLUTTER_CHANGE_COST = 0.5
# In a steady rhythm of these intervals, P, QRS and T are a flutter cycle apart. Flutter at 3:1 is rare.
SINUS_LIKE_RR_S = (0.495, 0.75)
SINUS_LIKE_HANDICAP = 0.2
STEADY_CHANGE = 0.05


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


def judge_atria(beats: Beats, is_atrial: Booleans, measures: Measures, recording: Recording) -> Atria:
    """`is_atrial` marks the conducted beats in good signal whose interval is known. Others follow them."""
    chosen, nowhere = np.flatnonzero(is_atrial), np.zeros(len(beats), bool)
    if len(chosen) < FEWEST_BEATS:
        return Atria(nowhere, nowhere, nowhere)
    times_s = beats.samples / recording.fs
    is_fluttering = _in_flutter(beats.rr_s[chosen], measures.flutter_match[times_s[chosen].astype(np.int64)])
    margin = np.interp(len(recording.leads), (1, ALL_LEADS), (MARGIN, MARGIN_OF_ALL_LEADS))
    is_early = beats.is_premature[chosen]
    order = np.arange(len(chosen))
    is_lone = is_early & ~(is_early[order - 1] & is_early[order - 2])  # a sinus rhythm was seen around it
    length = np.interp(len(chosen), SHORT_AND_LONG_BEATS, (0, 1))
    margins = margin + length * (LONG_RECORD_MARGIN + PREMATURE_BEAT_MARGIN * is_lone)
    fibrillation = _fibrillation_evidence(beats, chosen, measures) - margins
    is_fibrillating = _lasting(best_stretches(fibrillation, CHANGE_COST)) & ~is_fluttering
    # A fast, steadier stretch of fibrillation starts abruptly, and so passes for a run of S beats.
    is_racing = is_early & (beats.rr_s[chosen] <= TACHYCARDIA_RR_S)
    for start, end in lasting(runs_of(is_racing), FEWEST_RUN_BEATS):
        if is_fibrillating[max(start - FEWEST_RUN_BEATS, 0) : end + FEWEST_RUN_BEATS].any():
            is_fibrillating[start:end] = ~is_fluttering[start:end]
    if len(chosen) < FEWEST_DISORDERED_BEATS and (is_fluttering | is_fibrillating).any():
        return Atria(nowhere, nowhere, nowhere)
    nearest, is_judged = _nearest(times_s[chosen], times_s)
    is_judged &= beats.is_trusted
    return Atria(is_judged, is_judged & is_fibrillating[nearest], is_judged & is_fluttering[nearest])


def _fibrillation_evidence(beats: Beats, chosen: Integers, measures: Measures) -> Floats:
    """High where intervals are irregular and no P wave repeats. Either sign alone has other causes.

    A missing P wave says less in a restless background, or where noise distorts the complexes. At a fast
    rate the T wave lies where the P wave would, and both repeats and adds to the background, so more of
    each is allowed.
    """
    log_rr, follows_conducted = np.log(beats.rr_s[chosen]), beats.is_conducted[chosen - 1]
    irregularity = np.empty(len(chosen))
    for is_alike in (follows_conducted, ~follows_conducted):  # a pause is compared with other pauses
        irregularity[is_alike] = _irregularity(log_rr[is_alike])
    background = np.log((measures.p_background[chosen] + CALM_BACKGROUND) / USUAL_BACKGROUND)
    distortion = np.where(follows_conducted, 1 - measures.repetition[chosen].clip(0.5), 0)
    doubt = BACKGROUND_WEIGHT * background + RATE_WEIGHT * log_rr + DISTORTION_WEIGHT * distortion
    return (
        IRREGULARITY_WEIGHT * irregularity - measures.p_agreement[chosen] - window_means(doubt, NEARBY_BEATS)
    )


def _irregularity(log_rr: Floats) -> Floats:
    """At most 1. Frequent ectopy is irregular too, but its sinus intervals, couplings and pauses recur."""
    count = len(log_rr)
    if count < 2:
        return np.full(count, 0.5)
    changes = np.minimum(np.abs(np.diff(log_rr, prepend=log_rr[1])) / IRREGULAR_CHANGE, 1)
    width = min(RECURRENCE_BEATS, count)
    firsts, recurrence = (np.arange(count) - width // 2).clip(0, count - width), np.empty(count)
    for start in range(0, count, BEATS_AT_A_TIME):
        own = slice(start, start + BEATS_AT_A_TIME)
        is_same = np.abs(log_rr[firsts[own, None] + np.arange(width)] - log_rr[own, None]) < SAME_INTERVAL
        recurrence[own] = (is_same.sum(axis=1) - 1) / (width - 1)
    beyond_chance = window_means(recurrence, NEARBY_BEATS).clip(*RECURRENCE) - RECURRENCE[0]
    return np.where(_alternates(log_rr), 0, changes) - RECURRENCE_WEIGHT * beyond_chance


def _alternates(log_rr: Floats) -> Booleans:
    """Short and long intervals in strict turn, for longer than chance keeps it up: atrial bigeminy."""
    steps = np.diff(log_rr)
    is_turn = (steps[1:] * steps[:-1] < 0) & (np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) > LEAST_TURN)
    is_alternating = np.zeros(len(log_rr), bool)
    if is_turn.sum() >= FEWEST_TURNS:
        for start, end in lasting(runs_of(is_turn), FEWEST_TURNS):
            is_alternating[start : end + 2] = True
    return is_alternating


def _in_flutter(rr_s: Floats, match: Floats) -> Booleans:
    """The match is taken over some seconds, so an episode goes on for as long again if its rate does."""
    if not (match > FLUTTER_MATCH).any():
        return np.zeros(len(rr_s), bool)
    is_steady = np.abs(np.diff(rr_s, prepend=rr_s[0])) < STEADY_CHANGE * rr_s
    is_sinus_like = (rr_s > SINUS_LIKE_RR_S[0]) & (rr_s < SINUS_LIKE_RR_S[1])
    is_sinus_like &= window_means(is_steady, NEARBY_BEATS) > 0.5
    evidence = match - FLUTTER_MATCH - SINUS_LIKE_HANDICAP * is_sinus_like
    # Faster than 2:1 conduction allows, it is the beats that match themselves.
    evidence[rr_s < 2 * FLUTTER_CYCLE_S[0] * (1 - STEADY_CHANGE)] = -FLUTTER_MATCH
    found = _lasting(best_stretches(evidence, FLUTTER_CHANGE_COST))
    return binary_dilation(found, iterations=NEARBY_BEATS, mask=is_steady)


def _nearest(judged_s: Floats, times_s: Floats) -> tuple[Integers, Booleans]:
    """For each time, the nearest of the judged ones, and whether its verdict reaches that far."""
    after = np.searchsorted(judged_s, times_s)
    bounded_s = np.concatenate(([-np.inf], judged_s, [np.inf]))
    since_s, until_s = times_s - bounded_s[after], bounded_s[after + 1] - times_s
    is_reached = (since_s + until_s <= LONGEST_BRIDGE_S) | (np.minimum(since_s, until_s) <= REACH_S)
    return after - (since_s < until_s), is_reached


def _lasting(is_found: Booleans) -> Booleans:
    """Without the stretches that are too short, unless they are most of a short record."""
    for start, end in runs_of(is_found):
        if end - start < min(FEWEST_EPISODE_BEATS, len(is_found) / 2):
            is_found[start:end] = False
    return is_found
