"""Ventricular, fusion and aberrant beats: those whose complex is unlike the normal beats around them."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.normal_shape import EARLY
from ecgflow.stages.abnormal.default.summaries import following, group_medians, nearby, previous
from ecgflow.stages.abnormal.default.waveforms import QRS, ST_T, STEP_S, TINY, shifted, widths
from ecgflow.stages.abnormal.verdicts import Finding

SLIGHT, CLEAR, MARKED, GROSS = 0.06, 0.12, 0.25, 0.45  # distance of a QRS complex
UNUSUAL, RARE, UNHEARD_OF = 4.0, 8.0, 30.0  # the same, as a multiple of that among nearby normal beats
LEAST_SCATTER = 0.003
WIDE, NARROW = 1.15, 0.8  # of the normal width
OTHER_WAVE = 0.35  # distance of a P or T wave
QUIET = 0.15  # misfit before the complex, as a share of the misfit within it
RECURRING_BEATS = 3
FULL_PAUSE_TOLERANCE = 0.08  # of a cycle
REFRACTORY = 0.55  # of a cycle: a bundle branch may not have recovered by then
RESET_CYCLES = (1.25, 1.75)  # neither interpolated nor compensated: the sinus node was reset
FUSED_WITH = 3  # the commonest ventricular shapes
FUSION_LAGS = np.linspace(-0.064, 0.064, 5) / STEP_S  # either wavefront may start first
FUSION_SHARES = (0.25, 0.5)
NEARER_TO_BLEND = 0.5  # of the distance to the normal shape


@dataclass(frozen=True, eq=False)
class Evidence:
    """By beat, the median over its group: a shape that recurs is judged once, on all its beats."""

    distance: Floats
    rarity: Floats
    width: Floats
    p_distance: Floats
    t_distance: Floats
    unrest: Floats
    stroke_distance: Floats  # of the slopes, in the better half of the leads
    coupling: Floats  # the interval before, in normal cycles
    cycles: Floats  # the intervals before and after together
    recurs: Booleans
    is_early: Booleans  # the group, or this beat alone
    is_typical: Booleans  # this beat shares its group's distance


def gather_evidence(
    waves: Floats,
    weights: Floats,
    models: Floats,
    distance: Floats,
    rr_s: Floats,
    is_normal: Booleans,
    groups: Groups,
    p_part: slice,
) -> Evidence:
    """Measure the beats that are not normal against their models, with which they are aligned."""
    scatter = nearby(distance, is_normal, 15, 75) + LEAST_SCATTER
    is_regular = is_normal & previous(is_normal)
    cycle_s = nearby(rr_s, is_regular if is_regular.sum() > RECURRING_BEATS else is_normal, 9)

    def pooled(values: Floats) -> Floats:
        return group_medians(values, groups.of_beat)[groups.of_beat]

    def pooled_over_others(values: Floats) -> Floats:
        everywhere = np.full(len(is_normal), np.nan)
        everywhere[~is_normal] = values
        return pooled(everywhere)

    waves, weights, models = waves[~is_normal], weights[~is_normal], models[~is_normal]
    before, within = (
        ((waves - models)[:, :, part].var(axis=2) * weights).sum(axis=1) for part in (p_part, QRS)
    )
    coupling = pooled(rr_s / cycle_s)
    return Evidence(
        distance=pooled(distance),
        rarity=pooled(distance / scatter),
        width=pooled_over_others(widths(waves, weights) / widths(models, weights)),
        p_distance=pooled_over_others(compare(waves, weights, models, p_part, 3)[0]),
        t_distance=pooled_over_others(compare(waves, weights, models, ST_T, 2)[0]),
        unrest=pooled_over_others(before / (within + TINY)),
        stroke_distance=pooled_over_others(_stroke_distance(waves, models)),
        coupling=coupling,
        cycles=pooled((rr_s + following(rr_s)) / cycle_s),
        recurs=groups.sizes[groups.of_beat] >= RECURRING_BEATS,
        is_early=(coupling < EARLY) | (rr_s / cycle_s < EARLY - 0.05),
        is_typical=~is_normal & (distance > pooled(distance) / 3),
    )


def _stroke_distance(waves: Floats, models: Floats) -> Floats:
    n_beats, n_leads, n_steps = waves.shape
    own, normal = (np.gradient(each, axis=2).reshape(-1, 1, n_steps) for each in (waves, models))
    by_lead = compare(own, np.ones(1), normal)[0].reshape(n_beats, n_leads)
    return np.sort(by_lead, axis=1)[:, (n_leads - 1) // 2]


def find_ventricular(evidence: Evidence) -> Integers:
    """An early beat needs less of a change in shape than one on time, which noise also produces."""
    e = evidence
    signs = np.sum([e.width > WIDE, e.t_distance > OTHER_WAVE, e.distance > MARKED], axis=0)
    has_full_pause = e.recurs & (np.abs(e.cycles - 2) < FULL_PAUSE_TOLERANCE)
    is_clear = (e.distance > CLEAR) & ((signs + has_full_pause >= 1) | (e.rarity > UNHEARD_OF))
    is_slight = (e.distance > SLIGHT) & (signs + has_full_pause >= 2) & (e.rarity > RARE)
    stands_out = e.rarity > np.where(e.width < NARROW, RARE + 2, UNUSUAL)
    early = e.is_early & stands_out & (is_clear | is_slight)

    is_convincing = (e.recurs & (signs >= 2)) | (
        (signs == 3) & ((e.unrest < QUIET) | (e.rarity > UNHEARD_OF))
    )
    on_time = is_convincing & (e.distance > 0.2) & (e.rarity > RARE) & (e.p_distance > OTHER_WAVE)
    return np.select(
        [~e.is_typical, e.is_early & (early | on_time), on_time],
        [Finding.NORMAL, Finding.EARLY_VENTRICULAR, Finding.VENTRICULAR],
        Finding.NORMAL,
    )


def looks_aberrant(evidence: Evidence) -> Booleans:
    """Very early beats that reset the sinus node and keep the normal T wave came from the atria."""
    e = evidence
    is_reset = (e.cycles > RESET_CYCLES[0]) & (e.cycles < RESET_CYCLES[1])
    return (e.coupling < REFRACTORY) & is_reset & (e.distance < GROSS) & (e.t_distance < OTHER_WAVE)


def find_fusion(
    evidence: Evidence, is_ventricular: Booleans, groups: Groups, lags: Floats, dominant: int
) -> Booleans:
    """Beats on time and after a P wave, whose shape is part way to one of the record's ventricular shapes."""
    e = evidence
    is_candidate = e.is_typical & ~e.is_early & ~is_ventricular & (e.p_distance < 2 * OTHER_WAVE)
    is_candidate &= (e.distance > CLEAR) & (e.rarity > UNUSUAL) & (e.width > 1)
    if not is_candidate.any():
        return is_candidate
    counts = np.bincount(groups.of_beat, is_ventricular)
    candidates = np.unique(groups.of_beat[is_candidate])
    templates, weights = shifted(groups.templates[candidates], lags[candidates]), groups.weights[candidates]
    to_blend = np.full(len(counts), np.inf)
    for group in np.argsort(-counts, kind="stable")[: min(FUSED_WITH, np.count_nonzero(counts))]:
        meeting = shifted(groups.templates[[group] * len(FUSION_LAGS)], FUSION_LAGS)
        for ventricular, share in product(meeting, FUSION_SHARES):
            blend = share * ventricular + (1 - share) * groups.templates[dominant]
            to_blend[candidates] = np.minimum(to_blend[candidates], compare(templates, weights, blend)[0])
    return is_candidate & (to_blend[groups.of_beat] < e.distance * NEARER_TO_BLEND)
