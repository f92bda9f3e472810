"""Pairing detections with references, and the part of a record that EC57 scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.recording import Booleans, Floats, Integers

# ANSI/AAMI EC57.
EC57_WINDOW_S = 0.15
LEARNING_PERIOD_S = 300.0
SHORTEST_WITH_LEARNING_S = 360.0  # anything shorter would leave under a minute to score
# A reference with no mark for longer has skipped the stretch. MIT-BIH's longest pause is 5.9 s.
LONGEST_MARKED_GAP_S = 10.0
_LONGEST_USUAL_RR_S = 2.0  # 30 a minute


@dataclass(frozen=True, eq=False)
class BeatComparison:
    """The scored beats of one record, as row positions in its annotations and in its detections."""

    matched_references: Integers
    matched_detections: Integers  # in step with matched_references
    missed_references: Integers
    false_detections: Integers
    length_s: float  # of the record, or of its reference if that stops early
    unmarked_s: float  # of the time that would be scored, what the reference skips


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


def flutter_stretches(annotations: pd.DataFrame) -> Floats:
    """(stretches, 2): from each `[` to just past its `]`, or to infinity."""
    symbols, edges = annotations["symbol"].to_numpy(), list[float]()
    is_bracket = (symbols == "[") | (symbols == "]")
    for sample, symbol in zip(annotations["sample"].to_numpy()[is_bracket], symbols[is_bracket], strict=True):
        if symbol == "[]"[len(edges) % 2]:
            edges.append(sample + (symbol == "]"))
    return np.array(edges + [np.inf] * (len(edges) % 2)).reshape(-1, 2)


def is_inside(times: ArrayLike, stretches: Floats) -> Booleans:
    """Which times lie in one of the (stretches, 2) starts and exclusive ends, which do not overlap."""
    return np.searchsorted(stretches.ravel(), np.asarray(times), side="right") % 2 == 1


def compare_beats(
    annotations: pd.DataFrame,
    detections: ArrayLike,
    fs: float,
    duration_s: float,
    window_s: float = EC57_WINDOW_S,
) -> BeatComparison:
    """Compare detected samples with one record's `atr` annotations (`sample`, `symbol`) by EC57.

    As in WFDB's bxb, a pair that straddles the start of scoring goes with its reference beat. A detection is
    not false where the reference marks no beats, nor is a reference beat past the signal's end missed.
    """
    found = np.asarray(detections)
    beat_rows = np.flatnonzero([symbol in BEAT_SYMBOLS for symbol in annotations["symbol"].tolist()])
    wanted = annotations["sample"].to_numpy()[beat_rows]
    n_samples, flutter = round(duration_s * fs), flutter_stretches(annotations)
    unmarked = _unmarked(wanted[wanted <= n_samples], flutter.clip(max=n_samples), n_samples, fs)
    # A reference that stops early makes a short record, which has no learning period to spare.
    marked_until = unmarked[-1, 0] if len(unmarked) and unmarked[-1, 1] == n_samples else n_samples
    start = LEARNING_PERIOD_S * fs if marked_until / fs >= SHORTEST_WITH_LEARNING_S else 0.0

    rows, columns = match(wanted, found, window_s * fs)
    is_wanted = (wanted >= start) & (wanted <= n_samples) & ~is_inside(wanted, flutter)
    is_missed = is_wanted.copy()
    is_false = (found >= start) & ~is_inside(found, flutter) & ~is_inside(found, unmarked)
    is_missed[rows], is_false[columns] = False, False
    counts = is_wanted[rows]
    unmarked_s = np.diff(unmarked.clip(min=start)).sum() / fs
    return BeatComparison(
        beat_rows[rows[counts]],
        columns[counts],
        beat_rows[is_missed],
        np.flatnonzero(is_false),
        marked_until / fs,
        unmarked_s,
    )


def describe_protocol(durations_s: ArrayLike, window_s: float = EC57_WINDOW_S) -> str:
    """How `compare_beats` scores records of these lengths, in a sentence."""
    is_short = np.asarray(durations_s) < SHORTEST_WITH_LEARNING_S
    skipped = f"the first {LEARNING_PERIOD_S / 60:g} minutes"
    short = f"records or references under {SHORTEST_WITH_LEARNING_S / 60:g} minutes"
    if is_short.all():
        span = f"flutter is left out, but not {skipped}: {short} are scored whole"
    elif is_short.any():
        span = f"flutter and {skipped} are left out, though {short} are scored whole"
    else:
        span = f"flutter and {skipped} are left out"
    return f"One-to-one matches within {window_s * 1000:g} ms; {span}. Totals are gross counts."


def _unmarked(beats: Integers, flutter: Floats, n_samples: int, fs: float) -> Floats:
    """(stretches, 2) that a reference skips: long gaps, and ends longer than any of its intervals."""
    marks = np.sort(np.concatenate([[0, n_samples], beats, flutter.ravel()]))
    starts, ends = marks[:-1], marks[1:]
    intervals = np.diff(np.sort(beats)).astype(float)
    intervals = intervals[intervals <= LONGEST_MARKED_GAP_S * fs]
    limits = np.full(len(starts), LONGEST_MARKED_GAP_S * fs)
    limits[[0, -1]] = (intervals.max() if len(intervals) else _LONGEST_USUAL_RR_S * fs) + EC57_WINDOW_S * fs
    is_skipped = (ends - starts > limits) & ~is_inside(starts, flutter)
    return np.column_stack([starts, ends])[is_skipped]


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
