"""The stage's three tables."""

import numpy as np
import pandas as pd

from ecgflow.core.frames import frame_of, texts
from ecgflow.core.recording import Integers
from ecgflow.stages.abnormal.rhythm import kinds
from ecgflow.stages.abnormal.rhythm.episodes import Rhythm
from ecgflow.stages.quality.runs import NO_RUNS, contains


def beats_table(rhythm: Rhythm, fs: float, is_reconciled: bool) -> pd.DataFrame:
    """The `beats` table. `is_reconciled` says whether the automatic labels were made to fit the rhythm."""
    beats = rhythm.beats
    rhythms = np.full(len(beats), None)
    rhythms[~rhythm.is_sinus] = kinds.UNKNOWN
    for kind in kinds.RHYTHMS:
        if len(rhythm.episodes.get(kind, NO_RUNS)):
            rhythms[contains(rhythm.episodes[kind], beats.samples)] = kind
    columns = {
        "beat": np.arange(len(beats)),
        "sample": beats.samples,
        "time_s": beats.samples / fs,
        "rr_ms": beats.rr_ms,
        "is_trusted": beats.is_trusted,
        "label": texts(beats.labels.astype(object)),
        "is_abnormal": beats.labels != "N",
        "reason": texts(beats.reasons),
        "is_paced": beats.is_paced,
        "shape_group": beats.shape_groups,
        "is_corrected": beats.is_corrected,
        "rhythm": texts(rhythms),
        "is_reconciled": is_reconciled & ~beats.is_corrected,
    }
    return frame_of(columns)


def episodes_table(rhythm: Rhythm, fs: float) -> pd.DataFrame:
    """The `episodes` table, in order of time."""
    beats = rhythm.beats
    runs = np.concatenate([NO_RUNS, *rhythm.episodes.values()])
    names = np.repeat(np.array([*rhythm.episodes], object), [len(each) for each in rhythm.episodes.values()])
    order = np.argsort(runs[:, 0], kind="stable")
    (starts, ends), names = runs[order].T, names[order]
    has_beats = (names != kinds.PAUSE) & (names != kinds.VENTRICULAR_FIBRILLATION)
    first, last = np.searchsorted(beats.samples, starts), np.searchsorted(beats.samples, ends)
    last = np.where(has_beats, last, first)
    # The interval before an episode's first beat belongs to the rhythm before it.
    is_known = np.isfinite(beats.rr_ms)
    count, total_ms = (
        sums[last] - sums[np.minimum(first + 1, last)]
        for sums in (np.append(0, np.cumsum(each)) for each in (is_known, np.where(is_known, beats.rr_ms, 0)))
    )
    columns = {
        "episode": np.arange(len(starts)),
        "kind": texts(names),
        "start_sample": starts,
        "end_sample": ends,
        "start_s": starts / fs,
        "end_s": ends / fs,
        "duration_s": (ends - starts) / fs,
        "n_beats": last - first,
        "mean_heart_rate_bpm": 60_000 * count / np.where(count > 0, total_ms, np.nan),
    }
    return frame_of(columns)


def coverage_table(rhythm: Rhythm, fs: float) -> pd.DataFrame:
    """The one row of `rhythm_coverage`."""
    judged_s, atria_judged_s = (_length(runs) / fs for runs in (rhythm.judged, rhythm.atria_judged))
    reason = None
    if not judged_s:
        reason = "no trusted beats in good signal"
    elif not atria_judged_s:
        reason = "too few conducted beats in good signal to judge the atria"
    columns = {
        "judged_s": np.array([judged_s]),
        "atrial_judged_s": np.array([atria_judged_s]),
        "reason": texts([reason]),
    }
    return frame_of(columns)


def _length(runs: Integers) -> int:
    return int((runs[:, 1] - runs[:, 0]).sum())
