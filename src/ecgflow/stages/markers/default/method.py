"""The default delineator over a whole recording, a block of beats at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS, QRS_PEAK, marker_frames
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.stages.markers.calibration import pair_marked_beats
from ecgflow.stages.markers.default.block import ECTOPIC, PACED, SINUS, VENTRICULAR, Block
from ecgflow.stages.markers.default.given_marks import Calibration
from ecgflow.stages.markers.default.marking import mark_block
from ecgflow.stages.markers.default.overlaps import separate_beats
from ecgflow.stages.markers.default.stretch import Stretch, cut_stretch

BLOCK_S = 90.0  # templates are made anew this often, and so follow slow change
NEIGHBOUR_S = 2.0
MIN_ECTOPIC_BEATS = 4


def delineate_by_templates(
    recording: Recording, spans: pd.DataFrame, beats: pd.DataFrame, marked: Floats | None
) -> dict[str, pd.DataFrame]:
    """The `markers` and `lead_markers` tables. `marked` holds the (beats, 8) marks to calibrate with."""
    samples = beats["sample"].to_numpy(dtype=np.int64)
    shape_groups = beats["shape_group"].to_numpy(dtype=np.int64)
    labels, is_paced = beats["label"].to_numpy(dtype="U1"), beats["is_paced"].to_numpy(dtype=bool)
    dead_spans = _dead_spans(recording, spans)
    given = _given_by_beat(marked, samples, recording.fs)
    is_calibration = ~np.isnan(given[:, QRS_PEAK])
    calibration = Calibration() if is_calibration.any() else None

    marks = np.full((len(samples), 1 + len(recording.leads), len(MARKS)), np.nan)
    # Blocks with marked beats go first: the others take their marks from them.
    for own, around in sorted(
        _blocks(samples, recording.fs), key=lambda run: not is_calibration[run[0]].any()
    ):
        stretch = cut_stretch(recording, dead_spans, int(samples[around][0]), int(samples[around][-1]))
        block = Block(
            stretch,
            positions=np.rint(stretch.to_steps(samples[around])).astype(np.int64),
            shape_groups=shape_groups[around],
            atrial_groups=_atrial_groups(labels[around], is_paced[around]),
            is_supraventricular=labels[around] == "S",
            given=stretch.to_steps(given[around]),
            calibration=calibration,
        )
        found = mark_block(block)[own.start - around.start : own.stop - around.start]
        marks[own] = stretch.to_samples(_without_dead(stretch, found))
    separate_beats(marks)
    np.copyto(marks[:, 0], given, where=~np.isnan(given))
    return marker_frames(recording, beats, marks[:, 0], marks[:, 1:], is_calibration)


def _given_by_beat(marked: Floats | None, samples: Integers, fs: float) -> Floats:
    given = np.full((len(samples), len(MARKS)), np.nan)
    if marked is not None:
        paired, rows = pair_marked_beats(marked, samples, fs)
        given[rows] = marked[paired]
    return given


def _blocks(samples: Integers, fs: float) -> Iterator[tuple[slice, slice]]:
    """Runs of beats of about BLOCK_S each, and the same with the neighbours whose waves may reach in."""
    if not len(samples):
        return
    count = max(round((samples[-1] - samples[0]) / fs / BLOCK_S), 1)
    borders = np.searchsorted(samples, np.linspace(samples[0], samples[-1] + 1, count + 1))
    for first, end in pairwise(np.unique(borders).tolist()):
        reach = (samples[first] - NEIGHBOUR_S * fs, samples[end - 1] + NEIGHBOUR_S * fs)
        yield slice(first, end), slice(*np.searchsorted(samples, np.array(reach, dtype=np.int64)).tolist())


def _atrial_groups(labels: np.ndarray, is_paced: np.ndarray) -> Integers:
    """Beats that should share a P wave, whatever their QRS."""
    groups = np.where(is_paced, PACED, SINUS)
    if np.count_nonzero(labels == "S") >= MIN_ECTOPIC_BEATS:
        groups[labels == "S"] = ECTOPIC
    groups[labels == "V"] = VENTRICULAR
    return groups


def _dead_spans(recording: Recording, spans: pd.DataFrame) -> Integers:
    columns = (spans[name].tolist() for name in ("kind", "lead", "start_sample", "end_sample"))
    rows = [
        (recording.leads.index(lead), start, end)
        for kind, lead, start, end in zip(*columns, strict=True)
        if kind in ("gap", "flat")
    ]
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def _without_dead(stretch: Stretch, marks: Floats) -> Floats:
    """Drop a lead's marks where it is dead, and the combined marks where all leads are."""
    is_dead = np.concatenate([stretch.is_dead.all(axis=0, keepdims=True), stretch.is_dead])
    rows = np.arange(len(is_dead))[:, None]
    return np.where(is_dead[rows, np.rint(np.fmax(marks, 0)).astype(np.int64)], np.nan, marks)
