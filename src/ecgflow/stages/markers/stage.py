"""The markers stage: P, QRS and T marks of every beat, by the chosen method."""

import pandas as pd

from ecgflow.core.recording import Recording
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.markers.calibration import marked_beats_from_references, usable_marks
from ecgflow.stages.markers.default.method import mark_by_templates
from ecgflow.stages.markers.last.stage import mark_as_published
from ecgflow.stages.markers.settings import MarkerSettings


def compute(inputs: StageInput, settings: MarkerSettings) -> StageOutput:
    """Places the P, QRS and T markers."""
    spans, beats, marked_beats = inputs.table("signal_quality"), inputs.table("beats"), inputs.marked_beats()
    if marked_beats is None and settings.template == "calibrated":
        marked_beats = marked_beats_from_references(inputs.table("reference_annotations"), settings)
    episodes = inputs.table("episodes")
    return StageOutput(place_markers(inputs.recording(), spans, beats, settings, marked_beats, episodes))


def place_markers(
    recording: Recording,
    spans: pd.DataFrame,
    beats: pd.DataFrame,
    settings: MarkerSettings,
    marked_beats: pd.DataFrame | None = None,
    episodes: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """The `markers` and `lead_markers` tables.

    `marked_beats` is for `template=calibrated`: a few beats with the eight marks as sample numbers.
    `episodes` tells `default` where there are no P waves, or no waves at all.
    """
    if settings.method != "default":
        return mark_as_published(recording, spans, beats, settings, marked_beats)
    marked = usable_marks(marked_beats, recording) if settings.template == "calibrated" else None
    return mark_by_templates(recording, spans, beats, episodes, marked)
