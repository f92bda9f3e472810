"""The abnormal-beat stage: detections in, labelled beats out."""

import numpy as np
import pandas as pd

from ecgflow.core.recording import Recording
from ecgflow.stages.abnormal.default.classifier import classify
from ecgflow.stages.abnormal.lee import find_outliers
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.verdicts import LABEL_AND_REASON, Finding, Verdicts
from ecgflow.stages.interface import StageInput, StageOutput

_TEXT = pd.StringDtype(na_value=np.nan)
_LABELS = np.array([LABEL_AND_REASON[finding][0] for finding in Finding], dtype=object)
_REASONS = np.array([LABEL_AND_REASON[finding][1] for finding in Finding], dtype=object)


def compute(inputs: StageInput, settings: AbnormalSettings) -> StageOutput:
    """Labels the beats."""
    spans, detections = inputs.table("signal_quality"), inputs.table("detections")
    return StageOutput({"beats": label_beats(inputs.recording(), spans, detections, settings)})


def label_beats(
    recording: Recording, spans: pd.DataFrame, detections: pd.DataFrame, settings: AbnormalSettings
) -> pd.DataFrame:
    """The `beats` table: `detections` with each beat's AAMI label, the reason for it, and its shape group."""
    samples = detections["sample"].to_numpy(np.int64)
    rr_s = detections["rr_ms"].to_numpy(np.float64, na_value=np.nan) / 1000
    is_trusted = detections["is_trusted"].to_numpy(bool)
    if len(samples) == 0:
        verdicts = Verdicts(np.empty(0, np.int64), np.empty(0, np.int64))
    elif settings.method == "default":
        verdicts = classify(recording, spans, samples, rr_s, is_trusted)
    else:
        verdicts = find_outliers(recording, samples, rr_s, settings.method)
    findings = np.where(is_trusted, verdicts.findings, Finding.UNTRUSTED)
    return pd.DataFrame(
        {name: detections[name].array for name in detections.columns}
        | {
            "label": pd.array(_LABELS[findings], dtype=_TEXT),
            "is_abnormal": findings != Finding.NORMAL,
            "reason": pd.array(_REASONS[findings], dtype=_TEXT),
            "is_paced": findings == Finding.PACED,
            "shape_group": verdicts.shape_groups.astype(np.int64),
        }
    )
