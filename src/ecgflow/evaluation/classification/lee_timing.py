"""Lee and Park's Table 1: the time that a median and MAD take, by the length of the recording."""

import timeit
from collections.abc import Callable

import numpy as np
import pandas as pd

from ecgflow.core.recording import Floats
from ecgflow.evaluation.classification import lee_published as published
from ecgflow.evaluation.tables import Table
from ecgflow.stages.abnormal.spread import MAD_TO_SD, histogram_median_and_mad, median_and_mad

REPEATS = 15


def timing_table(rr_ms: Floats) -> Table:
    """`rr_ms` is repeated or cut to each of the paper's lengths."""
    rows = []
    for hours, *published_ms in zip(
        published.HOURS, published.SORTING_MS, published.HISTOGRAM_MS, strict=True
    ):
        values = np.resize(rr_ms, max(round(hours * 3_600_000 / rr_ms.mean()), 1))
        sort_ms, numpy_ms, histogram_ms = (
            _best_ms(method, values)
            for method in (median_and_mad, _numpy_median_and_mad, histogram_median_and_mad)
        )
        rows.append(
            {
                "Hours": float(hours),
                "Beats": len(values),
                "Sort ms": round(sort_ms, 3),
                "numpy ms": round(numpy_ms, 3),
                "Histogram ms": round(histogram_ms, 3),
                "Saved %": round(100 * (1 - histogram_ms / sort_ms), 1),
                "published sort ms": published_ms[0],
                "published histogram ms": published_ms[1],
            }
        )
    return Table(
        "lee_table_1",
        "Lee 2021, Table 1: time for a median and MAD",
        f"The best of {REPEATS} runs on this machine, on the stored RR intervals repeated to each length. "
        "numpy's median selects without a full sort. Saved is the histogram's gain over the sort.",
        pd.DataFrame(rows),
        ("The published times are MATLAB's, on another machine. They save 81.79% at 50 hours.",),
    )


def _numpy_median_and_mad(values: Floats) -> tuple[float, float]:
    median = np.median(values)
    return float(median), MAD_TO_SD * float(np.median(np.abs(values - median)))


def _best_ms(method: Callable[[Floats], object], values: Floats) -> float:
    return 1000 * min(timeit.repeat(lambda: method(values), repeat=REPEATS, number=1))
