"""The abnormal-beat stage: detections in, labelled beats and episodes out."""

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of
from ecgflow.core.recording import Recording
from ecgflow.stages.abnormal.default.classifier import classify
from ecgflow.stages.abnormal.lee import find_outliers
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.episodes import find_rhythm
from ecgflow.stages.abnormal.rhythm.tables import beats_table, coverage_table, episodes_table
from ecgflow.stages.abnormal.rhythm.timeline import PoorSignal
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.verdicts import LABEL_AND_REASON, Finding, Verdicts
from ecgflow.stages.interface import StageInput, StageOutput

_LABELS = np.array([LABEL_AND_REASON[finding][0] for finding in Finding], dtype="U1")
_REASONS = np.array([LABEL_AND_REASON[finding][1] for finding in Finding], dtype=object)


def compute(inputs: StageInput, settings: AbnormalSettings) -> StageOutput:
    """Labels the beats, and finds the episodes."""
    spans, detections = inputs.table("signal_quality"), inputs.table("detections")
    return StageOutput(analyse_beats(inputs.recording(), spans, detections, settings, inputs.corrections))


def analyse_beats(
    recording: Recording,
    spans: pd.DataFrame,
    detections: pd.DataFrame,
    settings: AbnormalSettings,
    corrections: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables `beats`, `episodes` and `rhythm_coverage`."""
    signal = PoorSignal.of(recording, spans)
    beats = _classified(recording, spans, detections, settings)
    is_reconciled = settings.method == "default"  # Lee's labels stay as published
    rhythm = find_rhythm(recording, signal, beats, corrections, is_reconciled)
    return {
        "beats": beats_table(rhythm, recording.fs, is_reconciled),
        "episodes": episodes_table(rhythm, recording.fs),
        "rhythm_coverage": coverage_table(rhythm, recording.fs),
    }


def _classified(
    recording: Recording, spans: pd.DataFrame, detections: pd.DataFrame, settings: AbnormalSettings
) -> Beats:
    samples = column_of(detections, "sample")
    rr_ms = column_of(detections, "rr_ms", float)
    is_trusted = column_of(detections, "is_trusted", bool)
    if len(samples) == 0:
        verdicts = Verdicts(np.empty(0, np.int64), np.empty(0, np.int64))
    elif settings.method == "default":
        verdicts = classify(recording, spans, samples, rr_ms / 1000, is_trusted)
    else:
        verdicts = find_outliers(recording, samples, rr_ms / 1000, settings)
    findings = np.where(is_trusted, verdicts.findings, Finding.UNTRUSTED)
    return Beats(
        samples=samples,
        rr_ms=rr_ms,
        is_trusted=is_trusted,
        labels=_LABELS[findings],
        reasons=_REASONS[findings],
        is_paced=findings == Finding.PACED,
        shape_groups=verdicts.shape_groups.astype(np.int64),
        is_corrected=np.zeros(len(samples), bool),
        is_premature=_LABELS[findings] == "S",
    )
