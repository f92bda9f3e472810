"""The QRS complexes that the earlier stages found, and which of them stand for the record."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgflow.core.frames import column_of
from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.fragmentation.morphology import CONDUCTED, PACED, VENTRICULAR
from ecgflow.stages.quality.spans import DAMAGED, are_clear, runs_by_lead

QRS_RANGE_MS = (20, 400)  # bounds beyond this are not those of one complex
MIN_BEATS = 3  # the fewest whose median can drop an odd one
MAX_BEATS = 400  # more would not lower the median's noise to any purpose


@dataclass(frozen=True, eq=False)
class Complexes:
    """An entry per beat that is trusted and has QRS bounds."""

    row: Integers  # in the table `beats`
    onset: Floats  # in samples
    qrs_ms: Floats
    origin: Integers
    shape_group: Integers
    label: np.ndarray
    is_intact: Booleans  # (beats, leads): clear of gaps, flat spans and clipping
    own_bounds_ms: Integers  # (beats, leads or 1, 2): the first and last ms from the onset that a lead shows

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Complexes":
        return Complexes(*(values[chosen] for values in vars(self).values()))


def find_complexes(
    recording: Recording, spans: pd.DataFrame, beats: pd.DataFrame, markers: pd.DataFrame
) -> Complexes:
    """From the tables of the earlier stages. `markers` has a row for each row of `beats`."""
    onset, offset = column_of(markers, "qrs_on", float), column_of(markers, "qrs_off", float)
    qrs_ms = (offset - onset) * 1000 / recording.fs
    label, is_paced = column_of(beats, "label", "U1"), column_of(beats, "is_paced", bool)
    origin = np.where(is_paced, PACED, np.where(label == "V", VENTRICULAR, CONDUCTED))
    everything = Complexes(
        np.arange(len(beats)),
        onset,
        qrs_ms,
        origin,
        column_of(beats, "shape_group"),
        label,
        # Noise is left out: it is measured on the complexes themselves, against the size of a notch.
        are_clear(runs_by_lead(spans, recording.leads, DAMAGED), onset, offset),
        np.broadcast_to(np.array([0, QRS_RANGE_MS[1]], np.int16), (len(beats), 1, 2)),
    )
    has_bounds = (qrs_ms >= QRS_RANGE_MS[0]) & (qrs_ms <= QRS_RANGE_MS[1])
    return everything[has_bounds & column_of(beats, "is_trusted", bool)]


def with_own_bounds(
    complexes: Complexes, recording: Recording, beats: pd.DataFrame, lead_markers: pd.DataFrame
) -> Complexes:
    """With each lead's own QRS bounds, where it has them."""
    beat = pd.Index(column_of(beats, "beat")[complexes.row]).get_indexer(lead_markers["beat"])
    lead = pd.Index(recording.leads).get_indexer(lead_markers["lead"])
    marks = np.column_stack([column_of(lead_markers, name, float) for name in ("qrs_on", "qrs_off")])
    is_known = (beat >= 0) & (lead >= 0) & np.isfinite(marks).all(axis=1)
    beat, lead = beat[is_known], lead[is_known]
    bounds_ms = complexes.own_bounds_ms.repeat(len(recording.leads), axis=1)
    from_onset_ms = (marks[is_known] - complexes.onset[beat, None]) * 1000 / recording.fs
    bounds_ms[beat, lead] = np.rint(from_onset_ms).clip(0, QRS_RANGE_MS[1])
    return replace(complexes, own_bounds_ms=bounds_ms)


def of_usual_shape(complexes: Complexes) -> Booleans:
    """The normal beats of the commonest shape. With too few, supraventricular or else paced beats serve."""
    is_normal = complexes.label == "N"
    for candidates in (is_normal, is_normal | (complexes.label == "S"), complexes.origin == PACED):
        sizes = np.bincount(complexes.shape_group[candidates], minlength=1)
        if sizes.max() >= MIN_BEATS:
            return candidates & (complexes.shape_group == sizes.argmax())
    return np.zeros(len(complexes), bool)


def representatives(complexes: Complexes) -> Integers:
    """The positions of beats of the usual shape, from all over the record."""
    usual = np.flatnonzero(of_usual_shape(complexes))
    if len(usual) <= MAX_BEATS:
        return usual
    return usual[np.linspace(0, len(usual) - 1, MAX_BEATS).round().astype(int)]
