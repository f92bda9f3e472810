"""Scores wave marks against reference marks. Both are (beats, 8) sample numbers, NaN where absent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS, P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, QRS_PEAK, T_OFF, T_PEAK
from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.evaluation.matching import LONGEST_MARKED_GAP_S, is_inside, match

MARKER_WINDOW_S = 0.15  # EC57's for beats, which studies of wave marks have taken over
# Each interval's two ends, and the power of the RR interval in seconds by which it is divided.
INTERVALS = {
    "PR": (P_ON, QRS_ON, 0.0),
    "QRS": (QRS_ON, QRS_OFF, 0.0),
    "QT": (QRS_ON, T_OFF, 0.0),
    "QTc Bazett": (QRS_ON, T_OFF, 1 / 2),
    "QTc Fridericia": (QRS_ON, T_OFF, 1 / 3),
}


@dataclass(frozen=True, eq=False)
class MarkComparison:
    """One record or lead. Both matrices have a row per scored reference beat and a column per mark."""

    times_s: Floats  # of the reference marks; NaN where there is none
    errors_ms: Floats  # found less reference; NaN where nothing matched
    n_false: Integers  # per mark: found inside the marked span, but matched to no reference
    rr_s: Floats  # per beat: the detected RR interval before it, or NaN
    unmarked_s: float  # inside the marked span


def compare_marks(
    reference: Floats,
    found: Floats,
    fs: float,
    window_s: float = MARKER_WINDOW_S,
    calibration_peaks: Floats | None = None,
    beats: pd.DataFrame | None = None,
) -> MarkComparison:
    """Match each kind of mark one to one within `window_s`.

    The beats at `calibration_peaks` are left out of both. `beats` (`sample`, `rr_ms`) gives QTc its RR.
    The marked span runs from the first reference mark of any kind to the last, less any long gaps.
    """
    window = window_s * fs
    if calibration_peaks is not None:
        reference, found = (
            np.delete(marks, match(marks[:, QRS_PEAK], calibration_peaks, MARKER_WINDOW_S * fs)[0], axis=0)
            for marks in (reference, found)
        )
    marked = np.sort(reference[~np.isnan(reference)])
    gaps = np.column_stack([marked[:-1], marked[1:]])[np.diff(marked) > LONGEST_MARKED_GAP_S * fs]
    is_false = (found >= marked.min(initial=np.inf)) & (found <= marked.max(initial=-np.inf))
    is_false &= ~is_inside(found, gaps) & _judged_kinds(reference)
    errors = np.full(reference.shape, np.nan)
    for mark in range(len(MARKS)):
        rows, partners = match(reference[:, mark], found[:, mark], window)
        errors[rows, mark] = found[partners, mark] - reference[rows, mark]
        is_false[partners, mark] = False
    rr_s = np.full(len(reference), np.nan)
    if beats is not None:
        rows, partners = match(reference[:, QRS_PEAK], beats["sample"], MARKER_WINDOW_S * fs)
        rr_s[rows] = beats["rr_ms"].to_numpy(dtype=float, na_value=np.nan)[partners] / 1000
    return MarkComparison(
        reference / fs, errors * 1000 / fs, is_false.sum(axis=0), rr_s, np.diff(gaps).sum() / fs
    )


def _judged_kinds(reference: Floats) -> Booleans:
    """The kinds of mark that a reference gives. With T waves and no P wave, it says that there is none."""
    is_judged = np.asarray(~np.isnan(reference).all(axis=0))
    is_judged[[P_ON, P_PEAK, P_OFF]] |= is_judged[T_PEAK] and not is_judged[P_PEAK]
    return is_judged


def marker_statistics(comparisons: Sequence[MarkComparison]) -> pd.DataFrame:
    """A row per mark: n_references, n_matched, se_pct, ppv_pct and the columns of `error_statistics`."""
    rows = []
    for mark in range(len(MARKS)):
        n_references = sum(_count(each.times_s[:, mark]) for each in comparisons)
        row = error_statistics([each.errors_ms[:, mark] for each in comparisons], n_references)
        n_found = row["n_matched"] + sum(each.n_false[mark] for each in comparisons)
        rows.append(row | {"ppv_pct": _percent(row["n_matched"], n_found)})
    return pd.DataFrame(rows, index=list(MARKS))


def missed_and_mean_errors(comparisons: Sequence[MarkComparison]) -> tuple[int, dict[str, float]]:
    """The number of missed marks, and each mark's mean absolute error in ms."""
    sizes_ms = np.abs(np.concatenate([each.errors_ms for each in comparisons]))
    n_matched = np.count_nonzero(~np.isnan(sizes_ms), axis=0)
    means_ms = np.nansum(sizes_ms, axis=0) / np.where(n_matched, n_matched, np.nan)
    n_missed = sum(_count(each.times_s) for each in comparisons) - int(n_matched.sum())
    return n_missed, dict(zip(MARKS, means_ms.tolist(), strict=True))


def interval_statistics(comparisons: Sequence[MarkComparison]) -> pd.DataFrame:
    """A row of `error_statistics` for each of `INTERVALS`. An interval is matched if both its ends are."""
    rows = []
    for start, end, power in INTERVALS.values():
        errors, n_references = [], 0
        for each in comparisons:
            divisor = each.rr_s**power  # 1 for an uncorrected interval, even where the RR is NaN
            errors.append((each.errors_ms[:, end] - each.errors_ms[:, start]) / divisor)
            n_references += _count(each.times_s[:, end] - each.times_s[:, start] + divisor)
        rows.append(error_statistics(errors, n_references))
    return pd.DataFrame(rows, index=list(INTERVALS))


def error_statistics(errors_ms: Sequence[Floats], n_references: int) -> dict[str, float]:
    """Sensitivity and errors, from each record's errors with NaN for a miss.

    The pooled SD includes the differences in bias between records; the mean of per-record SDs does not.
    Both are sample SDs, so a record with one match has none.
    """
    matched = [errors[~np.isnan(errors)] for errors in errors_ms]
    pooled = np.concatenate([[], *matched])
    record_sds = [errors.std(ddof=1) for errors in matched if len(errors) > 1]
    return {
        "n_references": n_references,
        "n_matched": len(pooled),
        "se_pct": _percent(len(pooled), n_references),
        "mean_ms": pooled.mean() if len(pooled) else np.nan,
        "pooled_sd_ms": pooled.std(ddof=1) if len(pooled) > 1 else np.nan,
        "record_sd_ms": float(np.mean(record_sds)) if record_sds else np.nan,
        "mae_ms": np.abs(pooled).mean() if len(pooled) else np.nan,
    }


def _count(values: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else np.nan
