"""Places the P, QRS and T markers."""

import pandas as pd

from ecgflow.io.marked_beats import read_marked_beats
from ecgflow.pipeline.steps.interface import Given, Output
from ecgflow.stages.markers.calibration import marked_beats_from_references
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.markers.stage import delineate


def compute(given: Given, settings: MarkerSettings) -> Output:
    spans, beats = given.table("signal_quality"), given.table("beats")
    return Output(delineate(given.recording(), spans, beats, settings, _marked_beats(given, settings)))


def _marked_beats(given: Given, settings: MarkerSettings) -> pd.DataFrame | None:
    if settings.calibration_file is not None:
        return read_marked_beats(settings.calibration_file, given.dataset, given.record)
    if settings.template == "calibrated":
        return marked_beats_from_references(given.table("reference_annotations"), settings)
    return None
