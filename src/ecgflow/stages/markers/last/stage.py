"""Runs one of Last's methods on a recording, and gives its marks to the rows of `beats`."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS, QRS_PEAK, marker_frames
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.dsp.chunks import pieces_around
from ecgflow.stages.markers.calibration import pair_marked_beats, pair_with_beats, usable_marks
from ecgflow.stages.markers.last import cross_correlation, multi_component, non_syntactic, templates
from ecgflow.stages.markers.last.filters import clean
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.quality.runs import contains, intersection, union

# The paper leaves both open; chosen on QTDB.
TRAINING_BEATS = 20  # averaged into an automatic template
WORST_BAD_SHARE = 0.5  # of its length, for a lead to be used

Marker = Callable[[Floats, int], Floats]  # a clean piece and its first sample -> (beats, 8) marks in it


def mark_as_published(
    recording: Recording,
    spans: pd.DataFrame,
    beats: pd.DataFrame,
    settings: MarkerSettings,
    marked_beats: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """`markers`, NULL for a beat that the method's own detection missed, and an empty `lead_markers`.

    Beats that calibrated the templates keep the marks that they were given.
    """
    is_calibrated = settings.template == "calibrated"
    given = usable_marks(marked_beats, recording) if is_calibrated else np.empty((0, len(MARKS)))
    samples = beats["sample"].to_numpy(dtype=np.int64)
    given_rows, calibrating = pair_marked_beats(given, samples, recording.fs)
    marks = np.full((len(samples), len(MARKS)), np.nan)
    if len(samples):
        leads = _usable_leads(recording, spans)[: 1 if settings.method == "non_syntactic" else None]
        mark_piece = _train(recording, leads, beats, given, settings)
        for rows, start, piece in pieces_around(recording, samples):
            found = start + mark_piece(clean(piece[:, leads], recording.fs), start)
            paired, partners = pair_with_beats(found[:, QRS_PEAK], samples, recording.fs)
            is_own = (partners >= rows.start) & (partners < rows.stop)
            marks[partners[is_own]] = found[paired[is_own]]
        dead = spans[spans["kind"].isin(["gap", "flat"])]
        marks[contains(intersection([_runs(dead, recording.leads[lead]) for lead in leads]), marks)] = np.nan

    marks[calibrating] = given[given_rows]
    is_calibration = np.isin(np.arange(len(samples)), calibrating)
    no_lead_marks = np.empty((len(samples), 0, len(MARKS)))
    return marker_frames(recording, beats, marks, no_lead_marks, is_calibration, leads=[])


def _train(
    recording: Recording, leads: Integers, beats: pd.DataFrame, given: Floats, settings: MarkerSettings
) -> Marker:
    fs, interval_s = recording.fs, settings.correlation_interval_s
    if settings.method == "non_syntactic":
        threshold = settings.threshold or non_syntactic.THRESHOLD
        return lambda piece, start: non_syntactic.mark_beats(piece[0], fs, start, threshold)
    if len(given):
        training = templates.calibrated_beats(recording, leads, given)
    else:
        training = templates.automatic_beats(recording, leads, _first_normal_beats(beats))
    if settings.method == "cross_correlation":
        template = templates.make_beat_template(training)
        threshold = settings.threshold or cross_correlation.THRESHOLD
        return lambda piece, _: cross_correlation.mark_beats(piece, fs, template, interval_s, threshold)
    waves = multi_component.make_templates(templates.split_by_shape(training) if len(given) else [training])
    return lambda piece, _: multi_component.mark_beats(piece, fs, waves, interval_s, settings.threshold)


def _first_normal_beats(beats: pd.DataFrame) -> Integers:
    """The first trusted beats of the normal shape, or the first of any kind if there are none."""
    samples = beats["sample"].to_numpy(dtype=np.int64)
    is_normal = beats["is_trusted"].to_numpy(dtype=bool) & (beats["shape_group"].to_numpy() == 0)
    return (samples[is_normal] if is_normal.any() else samples)[:TRAINING_BEATS]


def _usable_leads(recording: Recording, spans: pd.DataFrame) -> Integers:
    """The leads that are good most of the time, or else the least bad."""
    bad_shares = (
        np.array([np.diff(_runs(spans, lead)).sum() for lead in recording.leads]) / recording.n_samples
    )
    return np.flatnonzero(bad_shares <= max(WORST_BAD_SHARE, bad_shares.min()))


def _runs(spans: pd.DataFrame, lead: str) -> Integers:
    edges = np.column_stack([spans["start_sample"], spans["end_sample"]]).astype(np.int64)
    return union([edges[spans["lead"].to_numpy() == lead]])
