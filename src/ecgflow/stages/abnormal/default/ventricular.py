"""Judges each odd shape by two questions: did it come from the ventricles, and could noise have made it?

Both are answered in points. A point is a doubling of a measure, so strong signs make up for weak ones.
"""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.evidence import Evidence
from ecgflow.stages.abnormal.verdicts import Finding

# All were chosen on MIT-BIH's DS1, the QT database, the tuning halves of the supraventricular database and
# of the hand-held strips, and single leads and short strips cut from the first and the third.
VENTRICULAR_POINTS = -1.5
LEAST_RARITY = 2.5  # timing alone makes no beat ventricular
UNDISTURBED_POINTS, REFRACTORY_POINTS = 4.5, 3.0
UNKNOWN_PAUSE_SHARE = 0.3  # of the points for a full pause, at the last beat before a break
LEAST_P_DISTANCE, LEAST_STROKE_DISTANCE = 0.05, 0.005  # below these, one sign would outvote all others

CERTAIN_POINTS = 6.75
EARLY_POINTS, PAUSE_POINTS, NOISY_POINTS = 2.5, 2.0, 2.5
COMPANY_POINTS = 2.0  # beside a certain ventricular beat: within a run, no beat has a pause
MOST_T_RARITY = 24.0  # motion bends a T wave further than any heart does

OTHER_STROKE_DISTANCE, ODD_RARITY = 0.12, 4.0  # below either, the normal complex still shows

# In normal cycles: where a sign begins to count, and where it counts in full.
EARLY_CYCLES, CLEARLY_EARLY_CYCLES = (1.0, 0.9), (1.0, 0.8)
REFRACTORY_CYCLES = (0.55, 0.4)  # a bundle branch may not have recovered by then
PAUSE_CYCLES = (1.0, 1.25)
OFF_BEAT_CYCLES = (0.25, 0.0)  # from where the sinus node would have put the next beat
INTERPOLATED_CYCLES = 1.05  # both intervals together: the next beat is conducted a little slowly
BEYOND_INTERPOLATED_CYCLES = (1.2, 1.4)  # for both intervals, which add up to one around a false beat


def judge_shapes(evidence: Evidence, is_noisy: Booleans) -> Integers:
    """A finding for each beat of `evidence`. `is_noisy` marks those at which no lead is clean."""
    stands_out = evidence.is_typical & (evidence.qrs_rarity > LEAST_RARITY)
    is_ventricular = stands_out & (_ventricular_points(evidence) > VENTRICULAR_POINTS)
    certainty = _certainty_points(evidence, is_noisy)
    sure_beats = evidence.beats[is_ventricular & (certainty > CERTAIN_POINTS)]
    has_company = np.isin(evidence.beats + 1, sure_beats) | np.isin(evidence.beats - 1, sure_beats)
    is_certain = certainty + COMPANY_POINTS * (has_company & evidence.is_early) > CERTAIN_POINTS
    is_odd = (evidence.stroke_distance > OTHER_STROKE_DISTANCE) & (evidence.qrs_rarity > ODD_RARITY)
    splits_a_cycle = evidence.coupling + evidence.pause < BEYOND_INTERPOLATED_CYCLES[0]
    looks_ectopic = splits_a_cycle | (is_odd & (is_ventricular | evidence.is_early))
    findings = np.where(looks_ectopic & ~is_certain, Finding.ARTEFACT, Finding.NORMAL)
    findings[is_certain & is_odd & evidence.is_early] = Finding.ABERRANT
    findings[is_ventricular & is_certain] = Finding.VENTRICULAR
    findings[is_ventricular & is_certain & evidence.is_early] = Finding.EARLY_VENTRICULAR
    return findings


def _ventricular_points(evidence: Evidence) -> Floats:
    """A ventricular beat has other strokes, another T wave and no P wave, and leaves the sinus node alone."""
    e = evidence
    shape = (e.stroke_distance + LEAST_STROKE_DISTANCE) * e.t_rarity * (e.p_distance + LEAST_P_DISTANCE)
    cycles = e.coupling + e.pause
    has_full_pause = _share(np.abs(cycles - 2), OFF_BEAT_CYCLES, UNKNOWN_PAUSE_SHARE)
    is_interpolated = e.aloneness * _share(np.abs(cycles - INTERPOLATED_CYCLES), OFF_BEAT_CYCLES)
    is_undisturbed = np.maximum(has_full_pause, is_interpolated)
    return (
        np.log2(shape)
        + UNDISTURBED_POINTS * is_undisturbed * _share(e.coupling, EARLY_CYCLES)
        - REFRACTORY_POINTS * (1 - is_undisturbed) * _share(e.coupling, REFRACTORY_CYCLES)
    )


def _certainty_points(evidence: Evidence, is_noisy: Booleans) -> Floats:
    """Noise does not repeat itself, seldom changes many leads, and leaves the rhythm as it was."""
    e = evidence
    shape = np.sqrt(e.qrs_rarity * np.minimum(e.t_rarity, MOST_T_RARITY))
    early = _share(np.fmin(e.coupling, e.own_coupling), CLEARLY_EARLY_CYCLES)
    takes_a_turn = _share(e.coupling + e.pause, BEYOND_INTERPOLATED_CYCLES, if_unknown=1)
    return (
        np.log2(shape * np.maximum(e.recurrence, 1) * np.maximum(e.changed_leads, 0.5))
        + EARLY_POINTS * np.minimum(early, takes_a_turn)
        + PAUSE_POINTS * _share(e.pause, PAUSE_CYCLES)
        - NOISY_POINTS * is_noisy
    )


def _share(values: Floats, bounds: tuple[float, float], if_unknown: float = 0) -> Floats:
    """From 0 at the first bound to 1 at the second."""
    shares = ((values - bounds[0]) / (bounds[1] - bounds[0])).clip(0, 1)
    return np.where(np.isnan(shares), if_unknown, shares)
