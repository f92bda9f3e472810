"""The default method over a whole recording, a block of beats at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of
from ecgflow.core.marks import MARKS, QRS_PEAK, marker_frames
from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.markers.calibration import pair_marked_beats
from ecgflow.stages.markers.default.block import ECTOPIC, PACED, SINUS, VENTRICULAR, Block, median
from ecgflow.stages.markers.default.given_marks import Calibration
from ecgflow.stages.markers.default.marking import mark_block
from ecgflow.stages.markers.default.overlaps import separate_beats
from ecgflow.stages.markers.default.stretch import Stretch, cut_stretch
from ecgflow.stages.quality.spans import DEAD, runs_by_lead

BLOCK_S = 90.0  # templates are made anew this often, and so follow slow change
# While the rate holds, one template serves up to this many blocks. Such a change of RR moves QT by 15 ms.
MOST_JOINED_BLOCKS, STEADY_RR_SHARE = 2, 0.1
NEIGHBOUR_S = 2.0  # the waves of a beat further from a block cannot reach into it
MIN_ECTOPIC_BEATS = 4  # for an average P wave of their own; chosen on MIT-BIH
WITHOUT_P_WAVES = ("atrial_fibrillation", "atrial_flutter")
WITHOUT_WAVES = ("ventricular_fibrillation",)


def mark_by_templates(
    recording: Recording,
    spans: pd.DataFrame,
    beats: pd.DataFrame,
    episodes: pd.DataFrame | None,
    marked: Floats | None,
) -> dict[str, pd.DataFrame]:
    """The `markers` and `lead_markers` tables. `marked` holds the (beats, 8) marks to calibrate with."""
    samples = column_of(beats, "sample")
    shape_groups = column_of(beats, "shape_group")
    labels, is_paced = column_of(beats, "label", "U1"), column_of(beats, "is_paced", bool)
    lacks_p, lacks_waves = (_inside(episodes, kinds, samples) for kinds in (WITHOUT_P_WAVES, WITHOUT_WAVES))
    dead = runs_by_lead(spans, recording.leads, DEAD)
    given = _given_by_beat(marked, samples, recording.fs)
    is_calibration = ~np.isnan(given[:, QRS_PEAK])
    calibration = Calibration() if is_calibration.any() else None

    marks = np.full((len(samples), 1 + len(recording.leads), len(MARKS)), np.nan)
    rows = np.flatnonzero(~lacks_waves)
    # Blocks with marked beats go first: the others take their marks from them.
    blocks = sorted(
        _blocks(samples[rows], recording.fs), key=lambda run: not is_calibration[rows[run[0]]].any()
    )
    for own, wider in blocks:
        around = rows[wider]
        stretch = cut_stretch(recording, dead, int(samples[around][0]), int(samples[around][-1]))
        block = Block(
            stretch,
            positions=np.rint(stretch.to_steps(samples[around])).astype(np.int64),
            shape_groups=shape_groups[around],
            atrial_groups=_atrial_groups(labels[around], is_paced[around]),
            is_supraventricular=labels[around] == "S",
            lacks_p=lacks_p[around],
            given=stretch.to_steps(given[around]),
            calibration=calibration,
        )
        found = mark_block(block)[own.start - wider.start : own.stop - wider.start]
        marks[rows[own]] = stretch.to_samples(_without_dead(stretch, found))
    separate_beats(marks)
    np.copyto(marks[:, 0], given, where=~np.isnan(given))
    return marker_frames(recording, beats, marks[:, 0], marks[:, 1:], is_calibration)


def _inside(episodes: pd.DataFrame | None, kinds: tuple[str, ...], samples: Integers) -> Booleans:
    is_inside = np.zeros(len(samples), bool)
    if episodes is not None and len(episodes):
        columns = (column_of(episodes, name, object) for name in ("kind", "start_sample", "end_sample"))
        for kind, *bounds in zip(*columns, strict=True):
            if kind in kinds:
                is_inside[slice(*np.searchsorted(samples, bounds))] = True
    return is_inside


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
    if count == 1:
        yield slice(0, len(samples)), slice(0, len(samples))
        return
    borders = np.searchsorted(samples, np.linspace(samples[0], samples[-1] + 1, count + 1))
    for first, end in pairwise(_joined(np.unique(borders).tolist(), samples)):
        reach = (samples[first] - NEIGHBOUR_S * fs, samples[end - 1] + NEIGHBOUR_S * fs)
        yield slice(first, end), slice(*np.searchsorted(samples, np.array(reach, dtype=np.int64)).tolist())


def _joined(borders: list[int], samples: Integers) -> list[int]:
    """Without the borders across which the heart keeps its rate."""
    rrs = [
        median(np.diff(samples[first : end + 1])) if end - first > 1 else 0
        for first, end in pairwise(borders)
    ]
    kept, since = borders[:1], 0
    for block in range(1, len(rrs)):
        run = rrs[since : block + 1]
        if len(run) > MOST_JOINED_BLOCKS or not 0 < max(run) <= min(run) * (1 + STEADY_RR_SHARE):
            kept.append(borders[block])
            since = block
    return [*kept, borders[-1]]


def _atrial_groups(labels: np.ndarray, is_paced: np.ndarray) -> Integers:
    """Beats that should share a P wave, whatever their QRS."""
    groups = np.where(is_paced, PACED, SINUS)
    if np.count_nonzero(labels == "S") >= MIN_ECTOPIC_BEATS:
        groups[labels == "S"] = ECTOPIC
    groups[labels == "V"] = VENTRICULAR
    return groups


def _without_dead(stretch: Stretch, marks: Floats) -> Floats:
    """Drop a lead's marks where it is dead, and the combined marks where all leads are."""
    if not stretch.is_dead.any():
        return marks
    is_dead = np.concatenate([stretch.is_dead.all(axis=0, keepdims=True), stretch.is_dead])
    rows = np.arange(len(is_dead))[:, None]
    return np.where(is_dead[rows, np.rint(np.fmax(marks, 0)).astype(np.int64)], np.nan, marks)
