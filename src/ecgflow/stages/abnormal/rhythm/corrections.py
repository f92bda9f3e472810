"""A user's corrections, applied to the automatic labels."""

from bisect import bisect
from dataclasses import fields

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.beats.stage import LONGEST_UNSEEN_S
from ecgflow.stages.quality.runs import covered_before

MATCH_S = 0.15  # the matching window of ANSI/AAMI EC57
DELETE = "delete"
REASON = "corrected by the user"


def apply_corrections(
    beats: Beats, corrections: pd.DataFrame, recording: Recording, dead: Integers, poor: Integers
) -> Beats:
    """The beats after each correction in turn. One that lies outside the recording changes nothing.

    `dead` and `poor` are the runs in which every lead is so: no new interval spans them.
    """
    labels, removed = _resolve(beats.samples, corrections, recording)
    samples = np.array(sorted(labels), np.int64)
    kept = beats[~np.isin(beats.samples, removed)]
    added = _new_beats(np.setdiff1d(samples, kept.samples))
    joined = Beats(*(np.append(getattr(kept, f.name), getattr(added, f.name)) for f in fields(Beats)))
    corrected = joined[np.argsort(joined.samples)]

    old_labels = corrected.labels.copy()
    chosen = np.searchsorted(corrected.samples, samples)
    corrected.labels[chosen] = [labels[sample] for sample in samples]
    corrected.reasons[chosen] = np.where(corrected.labels[chosen] == "N", None, REASON)  # type: ignore[call-overload]
    corrected.is_paced[chosen] &= corrected.labels[chosen] == "Q"
    was_trusted = corrected.is_trusted.copy()
    corrected.is_trusted[chosen] |= corrected.labels[chosen] != "Q"
    corrected.is_corrected[chosen], corrected.is_premature[chosen] = True, corrected.labels[chosen] == "S"
    _regroup(corrected, old_labels)
    _renew_intervals(corrected, beats, was_trusted, dead, poor, recording.fs)
    return corrected


def _resolve(
    found: Integers, corrections: pd.DataFrame, recording: Recording
) -> tuple[dict[int, str], list[int]]:
    """The last label given to each sample that still has a beat, and the samples of the deleted beats."""
    labels: dict[int, str] = {}
    removed = []
    samples = found.tolist()
    for time_s, label in zip(corrections["time_s"], corrections["label"], strict=True):
        if not 0 <= time_s <= recording.duration_s:
            continue
        wanted = time_s * recording.fs
        after = bisect(samples, wanted)
        nearest = min(samples[max(after - 1, 0) : after + 1], key=lambda s: abs(s - wanted), default=None)
        if nearest is None or abs(nearest - wanted) > MATCH_S * recording.fs:
            if label != DELETE:
                samples.insert(after, min(round(wanted), recording.n_samples - 1))
                labels[samples[after]] = label
        elif label == DELETE:
            del samples[bisect(samples, nearest) - 1]
            labels.pop(nearest, None)
            removed.append(nearest)
        else:
            labels[nearest] = label
    return labels, removed


def _new_beats(samples: Integers) -> Beats:
    count = len(samples)
    return Beats(
        samples=samples,
        rr_ms=np.full(count, np.nan),
        is_trusted=np.zeros(count, bool),
        labels=np.full(count, "", "U1"),
        reasons=np.full(count, None),
        is_paced=np.zeros(count, bool),
        shape_groups=np.zeros(count, np.int64),
        is_corrected=np.ones(count, bool),
        is_premature=np.zeros(count, bool),
    )


def _regroup(beats: Beats, old_labels: np.ndarray) -> None:
    """A beat that changes its origin joins the normal shape, or a shape of the user's for its class.

    So no template mixes ventricular with conducted beats. A beat that has a shape of its own keeps it.
    """
    was_conducted = (old_labels == "N") | (old_labels == "S")
    beats.shape_groups[beats.is_corrected & beats.is_conducted & ~was_conducted] = 0
    conducted_groups = np.append(beats.shape_groups[beats.is_conducted], 0)
    is_misplaced = beats.is_corrected & np.isin(beats.shape_groups, conducted_groups)
    for label in "VFQ":
        chosen = is_misplaced & (beats.labels == label) & (old_labels != label)
        beats.shape_groups[chosen] = beats.shape_groups.max(initial=0) + 1


def _renew_intervals(
    beats: Beats, before: Beats, was_trusted: Booleans, dead: Integers, poor: Integers, fs: float
) -> None:
    """Intervals that no correction touches stay as they were."""
    if not len(beats):
        return
    place = np.searchsorted(before.samples, beats.samples)
    is_same = (np.diff(place) == 1) & was_trusted[1:] & was_trusted[:-1]
    is_known = beats.is_trusted[1:] & beats.is_trusted[:-1]
    is_known &= np.diff(covered_before(dead, beats.samples)) == 0
    is_known &= np.diff(covered_before(poor, beats.samples)) <= LONGEST_UNSEEN_S * fs
    renewed = np.where(is_known, np.diff(beats.samples) * 1000 / fs, np.nan)
    beats.rr_ms = np.append(np.nan, np.where(is_same, beats.rr_ms[1:], renewed))
