"""Tables 1 and 2 of Last 2004, with the published figures beside ours on the dataset that it used."""

from collections.abc import Sequence

import pandas as pd

from ecgflow.core.marks import MARKS
from ecgflow.evaluation.markers.comparisons import OTHER_ANNOTATORS, OTHER_ANNOTATORS_NOTE, ScoredMarks
from ecgflow.evaluation.markers.last_published import (
    LAST_DATASET,
    LAST_N_BEATS,
    LAST_TABLE_1,
    LAST_TABLE_2,
    LAST_TOLERANCES_MS,
)
from ecgflow.evaluation.markers.scoring import marker_statistics
from ecgflow.evaluation.tables import Table

_TEMPLATES_NOTE = (
    "A calibrated template takes its marks from a few marked beats of the same record; an automatic one "
    "sees no reference. The paper does not say which it used."
)
_OWN_DETECTION_NOTE = (
    "Last's methods find the beats themselves. One counts as found only if the beats stage has it too, "
    "since markers are stored by beat."
)
_SD_NOTE = (
    "An SD is over the marks that a method found, so one that misses the hard ones looks better. "
    "The paper calls its figure an SD, but its equation 6 is a mean absolute error. "
    "The next table gives that reading."
)

Statistics = dict[ScoredMarks, pd.DataFrame]


def last_tables(dataset: str, title: str, scored: Sequence[ScoredMarks], protocol: str) -> list[Table]:
    """Nothing unless one of the paper's methods is among those scored."""
    if not any(each.method in LAST_TABLE_1 for each in scored):
        return []
    position = {method: number for number, method in enumerate(LAST_TABLE_1)}
    in_order = sorted(scored, key=lambda each: position.get(each.method, len(position)))
    statistics = {each: marker_statistics(list(each.comparisons.values())) for each in in_order}
    is_published = dataset == LAST_DATASET
    has_others = any(each.method in OTHER_ANNOTATORS.values() for each in scored)
    notes = (_TEMPLATES_NOTE, OTHER_ANNOTATORS_NOTE) if has_others else (_TEMPLATES_NOTE,)
    suffix = "" if is_published else f"_{dataset}"
    return [
        Table(
            f"last_table_1{suffix}",
            f"Last 2004, Table 1: beats found in {title}",
            protocol,
            _beats_found(statistics, is_published),
            (*notes, _OWN_DETECTION_NOTE),
            is_detail=not is_published,
        ),
        Table(
            f"last_table_2{suffix}",
            f"Last 2004, Table 2: mean per-record SD of the markers, ms, in {title}",
            protocol,
            _by_mark(statistics, "record_sd_ms", is_published),
            (*notes, _SD_NOTE),
            is_detail=not is_published,
        ),
        Table(
            f"last_table_2_mae{suffix}",
            f"Last 2004, Table 2 by its equation 6: mean absolute error, ms, in {title}",
            protocol,
            _by_mark(statistics, "mae_ms", is_published),
            notes,
            is_detail=not is_published,
        ),
        Table(
            f"last_sensitivity{suffix}",
            f"Last 2004: the share of each mark that was found, %, in {title}",
            protocol,
            _by_mark(statistics, "se_pct", is_published=False),
            ("The errors above are over these marks alone. The paper gives no such figures.",),
            is_detail=not is_published,
        ),
    ]


def _beats_found(statistics: Statistics, is_published: bool) -> pd.DataFrame:
    peaks = pd.DataFrame([figures.loc["qrs_peak"] for figures in statistics.values()]).reset_index()
    rows = pd.DataFrame(
        {
            "Method": [each.label for each in statistics],
            "Template": [each.template for each in statistics],
            "Records": [each.n_records for each in statistics],
            "Beats": peaks["n_references"].astype(int),
            "Found": peaks["n_matched"].astype(int),
            "Found %": peaks["se_pct"].round(2),
        }
    )
    if is_published:
        published = pd.Series([LAST_TABLE_1.get(each.method) for each in statistics], dtype=float)
        rows[f"published, of {LAST_N_BEATS}"] = published.astype("Int64")
        rows["published %"] = (100 * published / LAST_N_BEATS).round(2)
    return rows


def _by_mark(statistics: Statistics, column: str, is_published: bool) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    unlisted = dict(LAST_TABLE_2) if is_published else {}
    if is_published:
        rows.append(("published tolerance", "", *LAST_TOLERANCES_MS))
    for each, figures in statistics.items():
        if each.method in unlisted:
            rows.append((f"published {each.method}", "", *unlisted.pop(each.method)))
        rows.append((each.label, each.template, *figures[column]))
    return (
        pd.DataFrame(rows, columns=["Method", "Template", *MARKS])
        .astype(dict.fromkeys(MARKS, float))
        .round(1)
    )
