"""Labels the beats."""

from ecgflow.pipeline.steps.interface import Given, Output
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.stage import label_beats


def compute(given: Given, settings: AbnormalSettings) -> Output:
    spans, detections = given.table("signal_quality"), given.table("detections")
    return Output({"beats": label_beats(given.recording(), spans, detections, settings)})
