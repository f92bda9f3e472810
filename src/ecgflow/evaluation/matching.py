"""Pairing detections with references, and the part of a record that EC57 scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.recording import Booleans, Integers

EC57_WINDOW_S = 0.15
LEARNING_PERIOD_S = 300.0
SHORTEST_WITH_LEARNING_S = 360.0  # anything shorter would leave under a minute to score


@dataclass(frozen=True, eq=False)
class BeatComparison:
    """The scored beats of one record, as row positions in its annotations and in its detections."""

    matched_references: Integers
    matched_detections: Integers  # in step with matched_references
    missed_references: Integers
    false_detections: Integers


def match(references: ArrayLike, detections: ArrayLike, window: float) -> tuple[Integers, Integers]:
    """Pair times one to one, the closest first, if they are at most `window` apart (all in one unit).

    Returns each pair's position in `references`, ascending, and in `detections`. The times may
    come in any order, and NaN pairs with nothing.
    """
    wanted, found = np.asarray(references, dtype=float), np.asarray(detections, dtype=float)
    rows, columns = _pairs_within(wanted, found, window)
    closest_first = np.argsort(np.abs(wanted[rows] - found[columns]), kind="stable")
    partners, is_taken = [-1] * len(wanted), [False] * len(found)
    for row, column in zip(rows[closest_first].tolist(), columns[closest_first].tolist(), strict=True):
        if partners[row] < 0 and not is_taken[column]:
            partners[row], is_taken[column] = column, True
    partner = np.array(partners, dtype=np.int64)
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


def is_scored(samples: ArrayLike, annotations: pd.DataFrame, fs: float, duration_s: float) -> Booleans:
    """Which samples lie after the learning period and outside flutter, from `[` to `]` or the end."""
    samples = np.asarray(samples)
    learning_s = LEARNING_PERIOD_S if duration_s >= SHORTEST_WITH_LEARNING_S else 0.0
    brackets = annotations[annotations["symbol"].isin(["[", "]"])]
    opens = (brackets["symbol"] == "[").to_numpy(dtype=bool)
    edges = brackets["sample"].to_numpy(dtype=np.int64) + ~opens  # the closing sample is still flutter
    is_flutter = np.append(False, opens)[np.searchsorted(edges, samples, side="right")]
    return (samples >= learning_s * fs) & ~is_flutter


def compare_beats(
    annotations: pd.DataFrame,
    detections: ArrayLike,
    fs: float,
    duration_s: float,
    window_s: float = EC57_WINDOW_S,
) -> BeatComparison:
    """Compare detected samples with one record's `atr` annotations (`sample`, `symbol`) by EC57.

    As in WFDB's bxb, a pair that straddles the start of scoring goes with its reference beat.
    """
    found = np.asarray(detections)
    beat_rows = np.flatnonzero(annotations["symbol"].isin(BEAT_SYMBOLS))
    wanted = annotations["sample"].to_numpy()[beat_rows]
    rows, columns = match(wanted, found, window_s * fs)
    is_wanted = is_scored(wanted, annotations, fs, duration_s)
    is_missed, is_false = is_wanted.copy(), is_scored(found, annotations, fs, duration_s)
    is_missed[rows], is_false[columns] = False, False
    counts = is_wanted[rows]
    return BeatComparison(
        beat_rows[rows[counts]], columns[counts], beat_rows[is_missed], np.flatnonzero(is_false)
    )


def describe_protocol(durations_s: ArrayLike, window_s: float = EC57_WINDOW_S) -> str:
    """How `compare_beats` scores records of these lengths, in a sentence."""
    is_short = np.asarray(durations_s) < SHORTEST_WITH_LEARNING_S
    skipped = f"the first {LEARNING_PERIOD_S / 60:g} minutes"
    short = f"records under {SHORTEST_WITH_LEARNING_S / 60:g} minutes"
    if is_short.all():
        span = f"flutter is left out, but not {skipped}: {short} are scored whole"
    elif is_short.any():
        span = f"flutter and {skipped} are left out, though {short} are scored whole"
    else:
        span = f"flutter and {skipped} are left out"
    return f"One-to-one matches within {window_s * 1000:g} ms; {span}. Totals are gross counts."


def _pairs_within(wanted: np.ndarray, found: np.ndarray, window: float) -> tuple[Integers, Integers]:
    """Positions of every pair of times that is close enough to match."""
    order = np.argsort(found, kind="stable")
    reach = window * (1 + 1e-9)  # 0.075 * 360 must count as 27
    first = np.searchsorted(found[order], wanted - reach, side="left")
    last = np.searchsorted(found[order], wanted + reach, side="right")
    counts = np.where(np.isnan(wanted), 0, last - first)
    rows = np.repeat(np.arange(len(wanted)), counts)
    rank_in_row = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    return rows, order[first[rows] + rank_in_row]
