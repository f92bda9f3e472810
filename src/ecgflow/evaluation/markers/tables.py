"""Tables of wave markers and intervals against reference marks."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS
from ecgflow.evaluation.markers.comparisons import (
    OTHER_ANNOTATORS,
    OTHER_ANNOTATORS_NOTE,
    ScoredMarks,
    read_references,
    score_analysis,
    score_other_annotators,
)
from ecgflow.evaluation.markers.last import last_tables
from ecgflow.evaluation.markers.scoring import (
    MARKER_WINDOW_S,
    MarkComparison,
    interval_statistics,
    marker_statistics,
    missed_and_mean_errors,
)
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, LeftOut, Table

_HEADINGS = {
    "n_references": "Marks",
    "se_pct": "Se %",
    "ppv_pct": "+P %",
    "mean_ms": "Mean, ms",
    "pooled_sd_ms": "Pooled SD, ms",
    "record_sd_ms": "Record SD, ms",
    "mae_ms": "MAE, ms",
}
_ERRORS_NOTE = (
    "An error is found less reference. Pooled SD is over all marks; record SD is the mean of each record's "
    "own SD, which hides a record's constant bias; MAE is the mean absolute error."
)


def marker_errors(stored: StoredResults, analysis: Analysis) -> pd.DataFrame:
    """A row per matched mark: record, marker, the reference's time_s, and error_ms (found less reference)."""
    types = {"record": str, "marker": str, "time_s": float, "error_ms": float}
    rows = []
    if references := read_references(stored, [analysis]):
        for (record, _), each in score_analysis(
            stored, analysis, references, MARKER_WINDOW_S
        ).comparisons.items():
            rows += [
                (record, MARKS[mark], each.times_s[beat, mark], each.errors_ms[beat, mark])
                for beat, mark in np.argwhere(~np.isnan(each.errors_ms))
            ]
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def marker_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """For each dataset with reference wave marks: Last's two tables, then marker and interval errors."""
    window_s = options.window_s or MARKER_WINDOW_S
    tables = []
    for _, group in groupby(stored.analyses("markers"), lambda analysis: analysis.dataset):
        analyses, left_out = list(group), LeftOut()
        scored = []
        if references := read_references(stored, analyses, left_out):
            ours = [score_analysis(stored, analysis, references, window_s) for analysis in analyses]
            others = score_other_annotators(stored, analyses, references, window_s)
            scored = [each for each in ours + others if each.comparisons]
        for record in {name for name, _ in references} - {n for each in scored for n, _ in each.comparisons}:
            left_out.add_record(record, "whose reference marks other leads than were read")
        if scored:
            tables += _dataset_tables(analyses[0], scored, window_s, left_out)
        else:
            tables += left_out.in_place_of("wave marks", analyses[0].title)
    return tables


def _dataset_tables(
    analysis: Analysis, scored: list[ScoredMarks], window_s: float, left_out: LeftOut
) -> list[Table]:
    dataset, is_by_lead = analysis.dataset, bool(scored[0].leads)
    title = analysis.title
    for (record, lead), comparison in scored[0].comparisons.items():
        left_out.add_time(record, comparison.unmarked_s if lead else 0)  # only +P looks between the marks
    protocol = _protocol(scored, window_s)
    # The paper's methods have tables of their own, so their long form is left to the detail.
    main = [each for each in scored if is_by_lead or each.method in ("default", *OTHER_ANNOTATORS.values())]
    main = main if any(each.method == "default" for each in main) else scored

    def table(name: str, subject: str, parts: Iterable[pd.DataFrame], is_detail: bool = False) -> Table:
        rows = pd.concat(parts, ignore_index=True)
        notes = (_ERRORS_NOTE, *_notes_on(rows), *left_out.notes)
        return Table(f"{name}_{dataset}", f"{subject}: {title}", protocol, rows, notes, is_detail)

    tables = [] if is_by_lead else last_tables(dataset, title, scored, protocol)
    tables += [
        table("markers", "Wave markers", map(_marker_rows, main)),
        table("intervals", "Intervals", map(_interval_rows, main)),
    ]
    if len(main) < len(scored):
        tables += [
            table("markers_by_method", "Wave markers of every method", map(_marker_rows, scored), True),
            table("intervals_by_method", "Intervals of every method", map(_interval_rows, scored), True),
        ]
    if by_lead := [_marker_rows(each, lead) for each in scored if len(each.leads) > 1 for lead in each.leads]:
        tables.append(table("markers_by_lead", "Wave markers by lead", by_lead, True))
    by_record = pd.DataFrame([row for each in scored for row in _record_rows(each)]).round(1)
    subject = f"Mean absolute marker error by record, ms: {title}"
    return [*tables, Table(f"markers_by_record_{dataset}", subject, protocol, by_record, is_detail=True)]


def _marker_rows(scored: ScoredMarks, lead: str | None = None) -> pd.DataFrame:
    comparisons = [each for (_, own), each in scored.comparisons.items() if lead in (None, own)]
    statistics = marker_statistics(comparisons)
    if not scored.leads:  # `q1c` may leave out beats inside its span, so an unmatched mark need not be false
        statistics = statistics.drop(columns="ppv_pct")
    return _rows(scored, "Marker", statistics, lead)


def _interval_rows(scored: ScoredMarks) -> pd.DataFrame:
    statistics = interval_statistics(list(scored.comparisons.values()))
    return _rows(scored, "Interval", statistics).rename(columns={"Marks": "Intervals"})


def _rows(
    scored: ScoredMarks, heading: str, statistics: pd.DataFrame, lead: str | None = None
) -> pd.DataFrame:
    statistics = statistics[statistics["n_references"] > 0]
    figures = {
        shown: statistics[name].round(2 if name.endswith("_pct") else 1).to_numpy()
        for name, shown in _HEADINGS.items()
        if name in statistics
    }
    return pd.DataFrame(_names(scored, lead) | {heading: statistics.index} | figures)


def _record_rows(scored: ScoredMarks) -> list[dict[str, object]]:
    by_record: dict[str, list[MarkComparison]] = {}
    for (record, _), comparison in scored.comparisons.items():
        by_record.setdefault(record, []).append(comparison)
    rows, names = [], _names(scored)
    for record, comparisons in by_record.items():
        n_missed, errors_ms = missed_and_mean_errors(comparisons)
        rows.append(names | {"Record": record, "Missed marks": n_missed} | errors_ms)
    return rows


def _names(scored: ScoredMarks, lead: str | None = None) -> dict[str, object]:
    names: dict[str, object] = {"Method": scored.label, "Template": scored.template}
    if leads := scored.leads:
        names["Leads"] = lead or (leads[0] if len(leads) == 1 else f"all {len(leads)}")
    return names


def _protocol(scored: list[ScoredMarks], window_s: float) -> str:
    reference = "each lead's own reference marks" if scored[0].leads else "q1c, with one answer for all leads"
    counts = dict.fromkeys(each.n_records for each in scored if each.method not in OTHER_ANNOTATORS.values())
    records = " or ".join(map(str, counts)) + (" record" if list(counts) == [1] else " records")
    protocol = f"{records} against {reference}. Marks are matched one to one within {window_s * 1000:g} ms."
    if any(each.template == "calibrated" for each in scored):
        protocol += " The marked beats that calibrated a template are left out of its score."
    return protocol


def _notes_on(rows: pd.DataFrame) -> list[str]:
    notes = []
    if "+P %" in rows:
        notes.append(
            "+P counts the marks found between a lead's first reference mark and its last, "
            "of the kinds that the reference gives."
        )
    if "Interval" in rows:
        notes.append("An interval is found if both its ends are. QTc uses the detected RR on both sides.")
    if rows["Method"].isin(OTHER_ANNOTATORS.values()).any():
        notes.append(OTHER_ANNOTATORS_NOTE)
    return notes
