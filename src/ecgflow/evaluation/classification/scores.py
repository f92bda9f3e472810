"""The confusion matrix of AAMI classes, and the rates that EC57 derives from it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgflow.core.aami import CLASS_OF_SYMBOL, SYMBOLS_OF_CLASS
from ecgflow.core.recording import Floats, Integers
from ecgflow.evaluation.matching import BeatComparison

CLASSES = tuple(SYMBOLS_OF_CLASS)
UNMATCHED = len(CLASSES)  # the last row holds false detections, the last column missed beats
_ROW_OF_SYMBOL = {symbol: CLASSES.index(label) for symbol, label in CLASS_OF_SYMBOL.items()}
EXCUSED = (("F", "V"), ("Q", "V"), ("Q", "S"))  # (reference, label): no false positive
RESAMPLINGS = 2000  # the usual number for a percentile bootstrap
CONFIDENCE = 95
SEED = 0
_DRAWN_AT_ONCE = 100  # resamplings, each with a count for every record


def confusion(symbols: ArrayLike, labels: ArrayLike, comparison: BeatComparison) -> Integers:
    """Counts by reference class (rows) and label (columns), from one record's annotations and beats."""
    truth = np.array([_ROW_OF_SYMBOL.get(symbol, -1) for symbol in np.asarray(symbols).tolist()], np.int64)
    called = np.array([CLASSES.index(label) for label in np.asarray(labels).tolist()], np.int64)
    counts = np.zeros((UNMATCHED + 1, UNMATCHED + 1), np.int64)
    np.add.at(counts, (truth[comparison.matched_references], called[comparison.matched_detections]), 1)
    counts[:, UNMATCHED] = np.bincount(truth[comparison.missed_references], minlength=len(counts))
    counts[UNMATCHED] = np.bincount(called[comparison.false_detections], minlength=len(counts))
    return counts


def rates(counts: Integers) -> Floats:
    """(..., 2, classes): sensitivity and positive predictivity in percent, NaN where nothing is counted."""
    right = np.diagonal(counts, axis1=-2, axis2=-1)[..., :UNMATCHED]
    present = counts.sum(axis=-1)[..., :UNMATCHED]
    called = counts.sum(axis=-2)[..., :UNMATCHED]
    for truth, label in EXCUSED:
        called[..., CLASSES.index(label)] -= counts[..., CLASSES.index(truth), CLASSES.index(label)]
    totals = np.stack([present, called], axis=-2)
    return np.divide(100 * right[..., None, :], totals, out=np.full(totals.shape, np.nan), where=totals > 0)


def confidence_intervals(counts_by_record: Integers) -> Floats:
    """(low and high, 2, classes): the percentile bootstrap of `rates` over records. NaN for a single record.

    Records are resampled, not beats, since the errors of one heart are far from independent.
    """
    n_records = len(counts_by_record)
    if n_records < 2:
        return np.full((2, 2, len(CLASSES)), np.nan)
    random, chances = np.random.default_rng(SEED), np.full(n_records, 1 / n_records)
    counts = counts_by_record.astype(float)  # whole numbers still, but multiplied far faster
    draws = (
        random.multinomial(n_records, chances, _DRAWN_AT_ONCE) for _ in range(RESAMPLINGS // _DRAWN_AT_ONCE)
    )
    resampled = rates(np.concatenate([np.tensordot(draw, counts, axes=1) for draw in draws]))
    tail = (100 - CONFIDENCE) / 200
    bounds = pd.DataFrame(resampled.reshape(RESAMPLINGS, -1)).quantile([tail, 1 - tail])  # skips NaN
    return bounds.to_numpy().reshape(2, 2, len(CLASSES))
