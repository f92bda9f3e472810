"""The cohort as a whole: its records, who is left out of what, and how its measures are distributed."""

import textwrap
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ecgflow.report.figures.excerpts import Name, Row, name_of
from ecgflow.report.figures.histogram import draw_histogram
from ecgflow.report.figures.svg import as_svg
from ecgflow.report.pages.listings import (
    RECORDS,
    ROWS_PER_PAGE,
    Cell,
    Link,
    Listing,
    Picture,
    listing_address,
    record_link,
)
from ecgflow.report.wording import dataset_name, duration, fragmentation_verdict, number

_LONGEST_DIAGNOSIS = 60  # characters; the record's page has all of it
_REASONS_SHOWN = 3  # the commonest, which fit in a line or two
_RUN_AGAIN = "analysed by an earlier version of ecgflow; run it again"


class Measure(NamedTuple):
    """A column of `record_summary` that gets a histogram."""

    column: str
    name: str
    unit: str
    least_range: tuple[float, float]
    step: float
    usual: tuple[float, float] | None  # in a resting adult, as textbooks give it


MEASURES = (
    Measure("mean_heart_rate_bpm", "Rate", "/min", (40, 140), 5, (60, 100)),
    Measure("pr_ms", "PR", "ms", (100, 260), 10, (120, 200)),
    Measure("qrs_ms", "QRS", "ms", (60, 160), 4, (70, 110)),
    Measure("qtc_fridericia_ms", "QTc", "ms", (320, 520), 10, (350, 450)),
    Measure("qrs_axis_deg", "QRS axis", "°", (-180, 179), 15, (-30, 90)),
    Measure("age_years", "Age", "years", (20, 80), 5, None),
)


def distributions(cohort: Sequence[Row]) -> list[Picture]:
    """A histogram of each measure that any record has."""
    pictures = []
    for column, name, unit, least_range, step, usual in MEASURES:
        values = np.array([record[column] for record in cohort if record[column] is not None], dtype=float)
        if len(values):
            low, median, high = map(number, np.percentile(values, (25, 50, 75)))
            caption = f"{median} ({low} to {high}) in {len(values):,} of {len(cohort):,} records"
            svg = as_svg(draw_histogram(f"Distribution of {name}", values, least_range, step, usual))
            pictures.append(Picture(f"{name}, {unit}", caption, svg, is_small=True))
    return pictures


def datasets_listing(records: Sequence[Row]) -> Listing:
    """Of all records, in order of dataset."""
    rows: list[list[Cell]] = []
    first = 0
    for _, group in groupby(records, lambda record: record["dataset"]):
        own = list(group)
        passed = [record for record in own if record["status"] == "ok"]
        page, row = divmod(first, ROWS_PER_PAGE)
        first += len(passed)
        rows.append(
            [
                Link(dataset_name(passed[0]), f"{listing_address(RECORDS, page)}#row-{row}")
                if passed
                else own[0]["dataset"],
                *map(number, (len(own), len(passed), len(own) - len(passed))),
                duration(sum(record["duration_s"] for record in passed)),
                *(
                    number(sum(r[name] for r in passed))
                    for name in ("n_beats", "n_ventricular", "n_supraventricular")
                ),
            ]
        )
    headings = ["Dataset", "Records", "Analysed", "Quarantined", "Signal", "Beats", "V beats", "S beats"]
    about = "Each name leads to its records and their traces."
    return Listing("report_datasets", "Datasets", about, headings, rows, ["Dataset"], n_on_front_page=15)


def exclusions_listing(records: Sequence[Row], cohort: Sequence[Row]) -> Listing:
    """Why each figure about the cohort rests on fewer than all `records`."""
    included = set(map(name_of, cohort))
    outside = [record for record in records if name_of(record) not in included]
    reasons = {
        "Everything": [
            "simulated, among real records" if r["status"] == "ok" else "quarantined" for r in outside
        ]
    }
    for name, (column, why) in _WHY_NULL.items():
        reasons[name] = [why(record) or "no reason is stored" for record in cohort if record[column] is None]
    rows = [[name, number(len(own)), _commonest(own)] for name, own in reasons.items() if own]
    about = "A value that cannot be trusted is NULL, and its record counts neither way in the figures below."
    headings = ["Left out of", "Records", "Why"]
    return Listing("report_exclusions", "Exclusions", about, headings, rows, ["Left out of", "Why"])


def _commonest(reasons: list[str]) -> str:
    shown = Counter(reasons).most_common(_REASONS_SHOWN)
    if n_others := len(reasons) - sum(count for _, count in shown):
        shown.append(("other reasons", n_others))
    return shown[0][0] if len(shown) == 1 else "; ".join(f"{reason} ({count:,})" for reason, count in shown)


def _why_no_interval(wave: str) -> Callable[[Row], str]:
    def why(record: Row) -> str:
        if record["af_burden_pct"] or record["flutter_burden_pct"]:
            return "atrial fibrillation or flutter"
        return f"no {wave} found" if record["sdnn_ms"] is not None else "too few sinus beats"

    return why


# The column of `record_summary` behind each figure, and the reason if it is NULL.
_WHY_NULL: dict[str, tuple[str, Callable[[Row], str | None]]] = {
    "Rate": ("mean_heart_rate_bpm", lambda r: "no two trusted beats in a row"),
    "PR": ("pr_ms", _why_no_interval("P wave")),
    "QRS": ("qrs_ms", _why_no_interval("QRS bounds")),
    "QTc": ("qtc_fridericia_ms", _why_no_interval("end of T")),
    "QRS axis": ("qrs_axis_deg", lambda r: r["axis_reason"] or _RUN_AGAIN),
    "Atrial rhythm": ("af_burden_pct", lambda r: r["rhythm_reason"] or _RUN_AGAIN),
    "Fragmented QRS": ("is_fragmented", lambda r: r["fragmentation_reason"]),
}


def records_listing(records: Sequence[Row], paged: Collection[Name]) -> Listing:
    """Of the records that passed."""
    columns: dict[str, Callable[[Row], Cell]] = {
        "Dataset": dataset_name,
        "Record": lambda r: record_link(name_of(r)) if name_of(r) in paged else r["record"],
        "Length": lambda r: duration(r["duration_s"]),
        "Rate, /min": lambda r: number(r["mean_heart_rate_bpm"]),
        "PR, ms": lambda r: number(r["pr_ms"]),
        "QRS, ms": lambda r: number(r["qrs_ms"]),
        "QTc, ms": lambda r: number(r["qtc_fridericia_ms"]),
        "Axis, °": lambda r: number(r["qrs_axis_deg"]),
        "AF, %": lambda r: number(r["af_burden_pct"]),
        "V, %": lambda r: number(r["ventricular_pct"], 1),
        "S, %": lambda r: number(r["supraventricular_pct"], 1),
        "Poor signal, %": lambda r: number(r["poor_signal_pct"], 1),
        "fQRS": fragmentation_verdict,
        "Diagnosis": lambda r: textwrap.shorten(
            "; ".join(r["diagnoses"]), _LONGEST_DIAGNOSIS, placeholder=" …"
        ),
    }
    notes = []
    if len(paged) < len(records):
        notes.append(
            f"To keep the report quick, {len(paged):,} of {len(records):,} records have a page: those that "
            "the front page names, Holters, and the first of each dataset. "
            "The command `ecgflow plot RECORD` draws any other."
        )
    about = "From the view `record_summary`. Intervals are medians over sinus beats, and QTc is Fridericia's."
    rows = [[cell(record) for cell in columns.values()] for record in records]
    worded = ("Dataset", "Record", "fQRS", "Diagnosis")
    return Listing(
        RECORDS, "Records", about, list(columns), rows, worded, notes, is_detail=True
    ).without_empty_columns()


def quarantined_listing(records: Sequence[Row]) -> Listing:
    """Of all records, those that did not pass."""
    headings = ["Dataset", "Record", "Reason"]
    rows = [[r["dataset"], r["record"], r["reason"] or ""] for r in records if r["status"] != "ok"]
    about = "These records have no current results. Mend the cause and run them again."
    return Listing(
        "report_quarantined", "Quarantined records", about, headings, rows, headings, n_on_front_page=15
    )
