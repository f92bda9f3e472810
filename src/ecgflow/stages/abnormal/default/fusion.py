"""Fusion beats: the sinus impulse and a ventricular focus each reach a part of the ventricles."""

from itertools import product

import numpy as np

from ecgflow.core.recording import Booleans, Integers
from ecgflow.stages.abnormal.default.evidence import Evidence
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.normal_shape import NormalShape
from ecgflow.stages.abnormal.default.waveforms import STEP_S, shifted
from ecgflow.stages.abnormal.verdicts import Finding

# Chosen on MIT-BIH's DS1.
LEAST_QRS_DISTANCE, LEAST_QRS_RARITY = 0.12, 8.0
MOST_P_DISTANCE, MOST_P_DISTANCE_IF_VENTRICULAR = 0.7, 0.35
FUSED_SHAPES = 3  # the commonest ventricular ones
LAG_STEPS = np.linspace(-0.064, 0.064, 9) / STEP_S  # either wavefront may start first
VENTRICULAR_SHARES = (0.25, 0.5)
NEARER_TO_BLEND = 0.5  # of the distance to the normal shape


def find_fusion(evidence: Evidence, findings: Integers, groups: Groups, normal: NormalShape) -> Booleans:
    """Beats on time and after a P wave, whose shape is part way to one of the record's ventricular shapes."""
    e = evidence
    most_p = np.where(findings == Finding.VENTRICULAR, MOST_P_DISTANCE_IF_VENTRICULAR, MOST_P_DISTANCE)
    is_candidate = e.is_typical & ~e.is_early & (e.p_distance < most_p) & (e.width > 1)
    is_candidate &= (e.qrs_distance > LEAST_QRS_DISTANCE) & (e.qrs_rarity > LEAST_QRS_RARITY)
    is_ventricular = (findings == Finding.EARLY_VENTRICULAR) | (findings == Finding.VENTRICULAR)
    is_ventricular &= ~is_candidate
    if not is_candidate.any() or not is_ventricular.any():
        return np.zeros_like(is_candidate)
    of_beat = groups.of_beat[e.beats]
    counts = np.bincount(of_beat, is_ventricular)
    candidates = np.unique(of_beat[is_candidate])
    templates = shifted(groups.templates[candidates], normal.lags[candidates])
    to_blend = np.full(len(counts), np.inf)
    for group in np.argsort(-counts, kind="stable")[: min(FUSED_SHAPES, np.count_nonzero(counts))]:
        meeting = shifted(groups.templates[[group] * len(LAG_STEPS)], LAG_STEPS)
        for ventricular, share in product(meeting, VENTRICULAR_SHARES):
            blend = share * ventricular + (1 - share) * groups.templates[normal.dominant]
            distances = compare(templates, groups.weights[candidates], blend)[0]
            to_blend[candidates] = np.minimum(to_blend[candidates], distances)
    return is_candidate & (to_blend[of_beat] < e.qrs_distance * NEARER_TO_BLEND)
