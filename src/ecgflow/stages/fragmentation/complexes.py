"""The QRS complexes that the earlier stages found, and which of them stand for the record."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgflow.core.frames import floats_of
from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.fragmentation.morphology import CONDUCTED, PACED, VENTRICULAR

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
    """From the tables of the earlier stages."""
    onset, offset = np.full((2, len(beats)), np.nan)
    numbers = beats["beat"].to_numpy(), markers["beat"].to_numpy()
    _, in_beats, in_markers = np.intersect1d(*numbers, assume_unique=True, return_indices=True)
    onset[in_beats] = floats_of(markers, "qrs_on")[in_markers]
    offset[in_beats] = floats_of(markers, "qrs_off")[in_markers]
    qrs_ms = (offset - onset) * 1000 / recording.fs
    label = beats["label"].to_numpy(object).astype("U1")
    origin = np.where(beats["is_paced"].to_numpy(bool), PACED, np.where(label == "V", VENTRICULAR, CONDUCTED))
    everything = Complexes(
        np.arange(len(beats)),
        onset,
        qrs_ms,
        origin,
        beats["shape_group"].to_numpy(int),
        label,
        _is_intact(recording, spans, onset, offset),
        np.broadcast_to(np.array([0, QRS_RANGE_MS[1]], np.int16), (len(beats), 1, 2)),
    )
    has_bounds = (qrs_ms >= QRS_RANGE_MS[0]) & (qrs_ms <= QRS_RANGE_MS[1])
    return everything[has_bounds & beats["is_trusted"].to_numpy(bool)]


def with_own_bounds(
    complexes: Complexes, recording: Recording, beats: pd.DataFrame, lead_markers: pd.DataFrame
) -> Complexes:
    """With each lead's own QRS bounds, where it has them."""
    beat = pd.Index(beats["beat"].to_numpy()[complexes.row]).get_indexer(lead_markers["beat"])
    lead = pd.Index(recording.leads).get_indexer(lead_markers["lead"])
    marks = np.column_stack([floats_of(lead_markers, name) for name in ("qrs_on", "qrs_off")])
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


def _is_intact(recording: Recording, spans: pd.DataFrame, onset: Floats, offset: Floats) -> Booleans:
    is_intact = np.ones((len(onset), len(recording.leads)), bool)
    if not len(spans):
        return is_intact
    # Noise is left out: it is measured on the complexes themselves, against the size of a notch.
    is_damage = spans["kind"].to_numpy(object) != "noisy"
    leads = spans["lead"].to_numpy(object)
    starts, ends = spans["start_sample"].to_numpy(), spans["end_sample"].to_numpy()
    for position, lead in enumerate(recording.leads):
        own = is_damage & (leads == lead)
        begun = np.searchsorted(np.sort(starts[own]), offset, "right")
        ended = np.searchsorted(np.sort(ends[own]), onset, "right")
        is_intact[:, position] = begun == ended
    return is_intact
