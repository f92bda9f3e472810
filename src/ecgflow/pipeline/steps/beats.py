"""Finds the beats."""

from ecgflow.pipeline.steps.interface import Given, Output
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats


def compute(given: Given, settings: BeatSettings) -> Output:
    annotations = given.table("reference_annotations") if settings.method == "reference" else None
    detections = find_beats(given.recording(), given.table("signal_quality"), settings, annotations)
    return Output({"detections": detections})
