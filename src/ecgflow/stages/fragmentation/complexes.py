"""The QRS complexes that the earlier stages found, and which of them stand for the record."""

from dataclasses import dataclass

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

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Complexes":
        return Complexes(*(values[chosen] for values in vars(self).values()))


def find_complexes(
    recording: Recording, spans: pd.DataFrame, beats: pd.DataFrame, markers: pd.DataFrame
) -> Complexes:
    """From the tables of the earlier stages."""
    onset, offset = np.full((2, len(beats)), np.nan)
    numbers = (table["beat"].to_numpy() for table in (beats, markers))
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
    )
    has_bounds = (qrs_ms >= QRS_RANGE_MS[0]) & (qrs_ms <= QRS_RANGE_MS[1])
    return everything[has_bounds & beats["is_trusted"].to_numpy(bool)]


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
