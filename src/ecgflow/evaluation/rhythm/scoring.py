"""Episode and duration statistics of ANSI/AAMI EC57, as WFDB's epicmp counts them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.recording import Integers
from ecgflow.evaluation.matching import flutter_stretches
from ecgflow.stages.abnormal.rhythm import kinds
from ecgflow.stages.quality.runs import NO_RUNS, contains, covered_before, lasting, union, without

NOISE = "(NOISE"
KIND_OF_NOTE = {
    "(AFIB": kinds.ATRIAL_FIBRILLATION,
    "(AF": kinds.ATRIAL_FIBRILLATION,
    "(AFL": kinds.ATRIAL_FLUTTER,
    "(SVTA": kinds.SUPRAVENTRICULAR_TACHYCARDIA,
    "(VT": kinds.VENTRICULAR_TACHYCARDIA,
    "(VF": kinds.VENTRICULAR_FIBRILLATION,
    "(VFIB": kinds.VENTRICULAR_FIBRILLATION,
    "(VFL": kinds.VENTRICULAR_FIBRILLATION,
    "(B": kinds.BIGEMINY,
    "(T": kinds.TRIGEMINY,
}


@dataclass(frozen=True, eq=False)
class Reference:
    """One record's annotated rhythms, as runs of samples."""

    episodes: dict[str, Integers]
    noise: Integers
    has_notes: bool  # without them, only ventricular fibrillation is marked

    @classmethod
    def of(cls, annotations: pd.DataFrame, n_samples: int) -> "Reference":
        """A note such as `(AFIB` holds until the next. Fibrillation may also stand between `[` and `]`."""
        notes = (
            annotations[annotations["symbol"] == "+"]
            .dropna(subset="aux")
            .sort_values("sample", kind="stable")
        )
        notes = notes[[note.startswith("(") for note in notes["aux"]]] if len(notes) else notes
        borders = np.append(notes["sample"].to_numpy(np.int64), n_samples).clip(0, n_samples)
        runs = np.column_stack([borders[:-1], borders[1:]])
        names = np.array(
            [KIND_OF_NOTE.get(note.strip("\0 "), note.strip("\0 ")) for note in notes["aux"]], object
        )
        episodes = {kind: _joined(runs[names == kind]) for kind in KIND_OF_NOTE.values()}
        bracketed = flutter_stretches(annotations).clip(0, n_samples).astype(np.int64)
        fibrillation = kinds.VENTRICULAR_FIBRILLATION
        episodes[fibrillation] = union([episodes[fibrillation], _joined(bracketed)])
        return cls(episodes, _joined(runs[names == NOISE]), len(notes) > 0)


def count_episodes(
    reference: Reference, episodes: pd.DataFrame, beats: pd.DataFrame, scored: tuple[str, ...], start: int
) -> Counter[str]:
    """One record's counts for the kinds in `scored` taken together, from the sample `start` on.

    Lengths are in samples. An episode is matched if any part of it is.
    """
    ignored = union([reference.noise, _joined(np.array([[0, start]]))])
    if scored == (kinds.ATRIAL_FIBRILLATION,):
        ignored = union([ignored, reference.episodes[kinds.ATRIAL_FLUTTER]])
    wanted = union(reference.episodes[kind] for kind in scored)
    found = _joined(
        episodes.loc[episodes["kind"].isin(scored), ["start_sample", "end_sample"]].to_numpy(np.int64)
    )
    counts: Counter[str] = Counter()
    for side, own, other in (("reference", wanted, found), ("found", found, wanted)):
        lengths = _overlaps(own, without(own, ignored))
        matched = _overlaps(own, without(other, ignored))
        counts[side] = int(np.count_nonzero(lengths))
        counts[f"{side}_matched"] = int(np.count_nonzero(matched))
        counts[f"{side}_length"] = int(lengths.sum())
        counts["shared_length"] = int(matched.sum())
    labels = beats["label"][contains(without(wanted, ignored), beats["sample"].to_numpy(np.int64))]
    counts["beats"], counts["normal_beats"] = len(labels), int((labels == "N").sum())
    return counts


def _joined(runs: Integers) -> Integers:
    return union([lasting(runs.reshape(-1, 2), 1)]) if len(runs) else NO_RUNS


def _overlaps(runs: Integers, others: Integers) -> Integers:
    """How many samples of each run lie in `others`."""
    return covered_before(others, runs[:, 1]) - covered_before(others, runs[:, 0])


def percent(part: float, whole: float) -> float:
    """Rounded for a table; NaN of nothing."""
    return round(100 * part / whole, 1) if whole else np.nan
