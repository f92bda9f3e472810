"""Odd shapes that are no evidence of a ventricular beat, because the recording made them."""

import numpy as np

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.stages.abnormal.default.grouping import Groups
from ecgflow.stages.abnormal.default.ventricular import RECURRING_BEATS, UNHEARD_OF, Evidence

SAME_STROKES, SAME_STROKES_IF_EARLY = 0.12, 0.025  # distance
COMMON_BEATS = 10
INTERPOLATED = 1.2  # cycles: the intervals on both sides add up to a normal one
EDGE_S = 0.06  # nearer to an end of the record, a complex may have lost its main deflection


def is_only_distorted(evidence: Evidence, groups: Groups, is_fusion: Booleans) -> Booleans:
    """Rare shapes in which the normal complex still shows: movement bends a lead but keeps its strokes."""
    limit = np.where(evidence.is_early, SAME_STROKES_IF_EARLY, SAME_STROKES)
    is_clear_fusion = is_fusion & (evidence.rarity > UNHEARD_OF)  # which keeps them too
    return (
        (groups.sizes[groups.of_beat] < COMMON_BEATS) & (evidence.stroke_distance < limit) & ~is_clear_fusion
    )


def looks_like_noise(evidence: Evidence, groups: Groups, is_noisy: Booleans) -> Booleans:
    """Shapes that do not recur in clean signal, and either lie in noise or leave the rhythm undisturbed."""
    recurs_when_clean = np.bincount(groups.of_beat, ~is_noisy)[groups.of_beat] >= RECURRING_BEATS
    is_doubtful = is_noisy | (evidence.cycles < INTERPOLATED)
    return is_doubtful & ~recurs_when_clean & (evidence.rarity < UNHEARD_OF)


def at_an_edge(recording: Recording, samples: Integers) -> Booleans:
    return np.minimum(samples, recording.n_samples - 1 - samples) < EDGE_S * recording.fs
