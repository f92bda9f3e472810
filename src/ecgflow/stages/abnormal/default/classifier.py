"""The steps of the default classifier, in order."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.abnormal.default.artefacts import at_an_edge, is_only_distorted, looks_like_noise
from ecgflow.stages.abnormal.default.escapes import find_escapes
from ecgflow.stages.abnormal.default.fibrillation import in_fibrillation
from ecgflow.stages.abnormal.default.grouping import group_by_shape
from ecgflow.stages.abnormal.default.normal_shape import early_groups, find_normal_shape, match_to_normal
from ecgflow.stages.abnormal.default.p_waves import PWaves
from ecgflow.stages.abnormal.default.pacing import paced_groups
from ecgflow.stages.abnormal.default.shape_groups import LEAST_NORMAL_VARIANT_BEATS, ShapeCatalogue
from ecgflow.stages.abnormal.default.summaries import previous
from ecgflow.stages.abnormal.default.supraventricular import find_supraventricular
from ecgflow.stages.abnormal.default.ventricular import (
    find_fusion,
    find_ventricular,
    gather_evidence,
    looks_aberrant,
)
from ecgflow.stages.abnormal.default.waveforms import (
    cut_waveforms,
    lead_weights,
    live_and_clean_leads,
    shifted,
)
from ecgflow.stages.abnormal.verdicts import Finding, Verdicts

EPOCH_BEATS = 3600  # about an hour: bounds the memory, and the drift of shape within one grouping
CONTEXT_BEATS = 450  # on each side of an epoch: longer than any run


def classify(
    recording: Recording, spans: pd.DataFrame, samples: Integers, rr_s: Floats, is_trusted: Booleans
) -> Verdicts:
    """A finding and a shape group for each of at least one beat."""
    is_live, is_clean = live_and_clean_leads(recording, spans, samples)
    is_live &= is_trusted[:, None]
    catalogue = ShapeCatalogue()
    findings, shapes = [], []
    for seen, own in _epochs(len(samples)):
        epoch = _classify_epoch(
            recording, samples[seen], rr_s[seen], is_live[seen], is_clean[seen], catalogue
        )
        findings.append(epoch.findings[own])
        shapes.append(epoch.shape_groups[own])
    found = np.concatenate(findings)
    found[at_an_edge(recording, samples) & (found != Finding.PACED)] = Finding.NORMAL
    return Verdicts(found, catalogue.ranked(np.concatenate(shapes)))


def _epochs(n_beats: int) -> Iterator[tuple[slice, slice]]:
    """Equal shares of the beats: each with its context, and its place within that."""
    borders = np.linspace(0, n_beats, -(-n_beats // EPOCH_BEATS) + 1).astype(int)
    for start, stop in pairwise(borders):
        first = max(start - CONTEXT_BEATS, 0)
        yield slice(first, stop + CONTEXT_BEATS), slice(start - first, stop - first)


def _classify_epoch(
    recording: Recording,
    samples: Integers,
    rr_s: Floats,
    is_live: Booleans,
    is_clean: Booleans,
    catalogue: ShapeCatalogue,
) -> Verdicts:
    """`is_live` and `is_clean` are by beat and lead."""
    waves = cut_waveforms(recording, samples)
    weights = lead_weights(waves, is_live, is_clean)
    is_readable = weights.sum(axis=1) > 0
    groups = group_by_shape(waves, weights)
    is_early = early_groups(groups, rr_s, is_readable)
    is_paced = paced_groups(recording, samples, groups, is_early)
    is_whole = is_readable & ~at_an_edge(recording, samples)
    normal = find_normal_shape(waves, weights, rr_s, is_whole, groups, is_early, is_paced)

    is_normal = normal.is_conducted[groups.of_beat] & is_readable
    waves = shifted(waves, groups.lags + normal.lags[groups.of_beat])
    models, distance, lags = match_to_normal(waves, weights, is_normal)
    waves = shifted(waves, lags)
    evidence = gather_evidence(waves, weights, models, distance, rr_s, is_normal, groups, normal.p_part)

    findings = find_ventricular(evidence)
    is_ventricular = findings != Finding.NORMAL
    findings[find_fusion(evidence, is_ventricular, groups, normal.lags, normal.dominant)] = Finding.FUSION
    is_noisy = is_clean.sum(axis=1) == 0
    findings[(findings != Finding.NORMAL) & looks_like_noise(evidence, groups, is_noisy)] = Finding.ARTEFACT
    findings[is_only_distorted(evidence, groups, findings == Finding.FUSION)] = Finding.NORMAL
    findings[is_paced[groups.of_beat]] = Finding.PACED
    findings[~is_readable] = Finding.UNTRUSTED

    is_ectopic = np.bincount(groups.of_beat, findings != Finding.NORMAL) > groups.sizes / 2
    is_distinct = is_ectopic | (groups.sizes >= LEAST_NORMAL_VARIANT_BEATS)
    shapes = catalogue.enter(groups, is_ectopic, is_distinct, normal.dominant)

    p_waves = PWaves.before_qrs(waves, weights, normal.p_part)
    return Verdicts(_read_atria(findings, p_waves, rr_s, looks_aberrant(evidence)), shapes[groups.of_beat])


def _read_atria(by_shape: Integers, p_waves: PWaves, rr_s: Floats, is_aberrant: Booleans) -> Integers:
    """Add the supraventricular findings to those that the QRS complex gave."""
    is_atrial = by_shape == Finding.NORMAL
    is_usable = is_atrial & previous(is_atrial) & np.isfinite(rr_s)
    is_organised = ~in_fibrillation(p_waves, rr_s, is_usable)
    early = find_supraventricular(p_waves, rr_s, is_usable & is_organised)
    findings = np.where(is_atrial & is_organised, early, by_shape)
    findings[(findings == Finding.EARLY_VENTRICULAR) & is_organised & is_aberrant] = Finding.ABERRANT
    findings[(findings == Finding.NORMAL) & find_escapes(p_waves, rr_s, is_usable)] = Finding.ESCAPE
    return findings
