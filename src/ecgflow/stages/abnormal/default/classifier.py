"""The steps of the default classifier, in order."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.abnormal.default.escapes import find_escapes
from ecgflow.stages.abnormal.default.evidence import gather_evidence
from ecgflow.stages.abnormal.default.fusion import find_fusion
from ecgflow.stages.abnormal.default.grouping import group_by_shape
from ecgflow.stages.abnormal.default.normal_shape import (
    WIDER_RATIO,
    early_groups,
    find_normal_shape,
    match_to_normal,
)
from ecgflow.stages.abnormal.default.p_waves import PWaves
from ecgflow.stages.abnormal.default.pacing import paced_groups
from ecgflow.stages.abnormal.default.shape_groups import ShapeCatalogue
from ecgflow.stages.abnormal.default.summaries import previous
from ecgflow.stages.abnormal.default.supraventricular import find_supraventricular
from ecgflow.stages.abnormal.default.tachycardia import in_sustained_tachycardia
from ecgflow.stages.abnormal.default.ventricular import judge_shapes
from ecgflow.stages.abnormal.default.waveforms import cut_waveforms, lead_weights, live_and_clean_leads
from ecgflow.stages.abnormal.verdicts import Finding, Verdicts

EPOCH_BEATS = 3600  # about an hour: bounds the memory, and the drift of shape within one grouping
CONTEXT_BEATS = 100  # on each side of an epoch: longer than a run that is known by its P wave
EDGE_S = 0.06  # half a QRS complex: nearer to an end of the record, it may have lost its main deflection


def classify(
    recording: Recording, spans: pd.DataFrame, samples: Integers, rr_s: Floats, is_trusted: Booleans
) -> Verdicts:
    """A finding and a shape group for each of at least one beat."""
    is_live, is_clean = live_and_clean_leads(recording, spans, samples)
    is_live &= is_trusted[:, None]
    catalogue = ShapeCatalogue()
    epochs = []
    for seen, own in _epochs(len(samples)):
        epoch = _classify_epoch(
            recording, samples[seen], rr_s[seen], is_live[seen], is_clean[seen], catalogue
        )
        epochs.append([by_beat[own] for by_beat in epoch])
    findings, shapes, lacks_sinus = map(np.concatenate, zip(*epochs, strict=True))
    findings[(findings == Finding.NORMAL) & in_sustained_tachycardia(rr_s, lacks_sinus)] = Finding.RUN
    return Verdicts(findings, catalogue.ranked(shapes))


def _epochs(n_beats: int) -> Iterator[tuple[slice, slice]]:
    """Equal shares of the beats: each with its context, and its place within that."""
    n_epochs = -(-n_beats // EPOCH_BEATS)
    for start, stop in pairwise(n_beats * border // n_epochs for border in range(n_epochs + 1)):
        first = max(start - CONTEXT_BEATS, 0)
        yield slice(first, stop + CONTEXT_BEATS), slice(start - first, stop - first)


def _classify_epoch(
    recording: Recording,
    samples: Integers,
    rr_s: Floats,
    is_live: Booleans,
    is_clean: Booleans,
    catalogue: ShapeCatalogue,
) -> tuple[Integers, Integers, Booleans]:
    """Findings, shape numbers, and where no sinus rhythm shows. `is_live` and `is_clean` are by lead too."""
    waves = cut_waveforms(recording, samples)
    weights = lead_weights(waves, is_live, is_clean)
    is_readable = weights.sum(axis=1) > 0
    left_s = (recording.n_samples - 1 - samples) / recording.fs
    is_cut_short = np.minimum(samples / recording.fs, left_s) < EDGE_S
    groups = group_by_shape(waves, weights)
    is_early = early_groups(groups, rr_s, is_readable)
    is_paced = paced_groups(recording, samples, groups, is_early)
    normal = find_normal_shape(waves, weights, rr_s, is_readable & ~is_cut_short, groups, is_early, is_paced)
    matched = match_to_normal(waves, weights, groups, normal)

    findings = np.full(len(samples), Finding.NORMAL.value)
    is_judged = is_readable & ~is_paced[groups.of_beat]
    evidence = gather_evidence(waves, weights, rr_s, groups, matched, is_judged, left_s)
    if evidence:
        found = judge_shapes(evidence, is_clean[evidence.beats].sum(axis=1) == 0)
        found[find_fusion(evidence, found, groups, normal)] = Finding.FUSION
        found[is_cut_short[evidence.beats] & (evidence.width < WIDER_RATIO)] = Finding.NORMAL
        findings[evidence.beats] = found
    findings[is_paced[groups.of_beat]] = Finding.PACED
    findings[~is_readable] = Finding.UNTRUSTED
    shapes = catalogue.enter(groups, findings != Finding.NORMAL, normal.dominant)

    p_waves = PWaves.before_qrs(matched.waves, weights, normal.p_part)
    findings, lacks_sinus = _read_atria(findings, p_waves, rr_s)
    is_sure = (findings == Finding.PACED) | (findings == Finding.EARLY_VENTRICULAR)
    findings[is_cut_short & ~is_sure] = Finding.NORMAL
    return findings, shapes, lacks_sinus


def _read_atria(by_shape: Integers, p_waves: PWaves, rr_s: Floats) -> tuple[Integers, Booleans]:
    """Add the supraventricular findings to those that the QRS complex gave."""
    is_normal = by_shape == Finding.NORMAL
    is_atrial = is_normal | (by_shape == Finding.ABERRANT)
    is_usable = is_atrial & previous(is_atrial) & np.isfinite(rr_s)
    is_ventricular = (by_shape == Finding.VENTRICULAR) | (by_shape == Finding.EARLY_VENTRICULAR)
    follows_ventricular = is_atrial & previous(is_ventricular) & previous(is_atrial, 2) & np.isfinite(rr_s)
    by_timing, lacks_sinus = find_supraventricular(p_waves, rr_s, is_usable, follows_ventricular)
    findings = np.where(is_normal, by_timing, by_shape)
    findings[(findings == Finding.NORMAL) & find_escapes(p_waves, rr_s, is_usable)] = Finding.ESCAPE
    return findings, lacks_sinus
