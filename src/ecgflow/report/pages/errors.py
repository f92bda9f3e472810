"""Where the current results differ from the references, and which records are the worst."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd
from duckdb import DuckDBPyConnection

from ecgflow.evaluation.detection.tables import record_errors
from ecgflow.evaluation.markers.tables import marker_errors
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.report.figures.moments import Moment
from ecgflow.report.pages.listings import Cell, Listing, record_link
from ecgflow.report.wording import dataset_name, number

_WORST_PER_DATASET = 5  # enough to see whether they fail alike


@dataclass(frozen=True, eq=False)
class Errors:
    """Of one analysis, on the records whose current results it gave."""

    analysis: Analysis
    detection: pd.DataFrame  # as `record_errors` gives them
    markers: pd.DataFrame  # as `marker_errors` gives them

    @property
    def dataset(self) -> str:
        """Its name for people."""
        return dataset_name(vars(self.analysis))

    @property
    def most_wrong(self) -> pd.DataFrame:
        """The records with any detection error, the worst first."""
        counted = self.detection.assign(n_errors=self.detection["fn"] + self.detection["fp"])
        return counted[counted["n_errors"] > 0].sort_values("n_errors", ascending=False, kind="stable")


def current_errors(connection: DuckDBPyConnection, stored: StoredResults) -> list[Errors]:
    """Of each dataset and settings that gave current results, before any correction, and has references."""
    referenced = connection.execute(
        "SELECT dataset, coalesce(uncorrected_id, settings_id), list(record ORDER BY record) "
        "FROM records JOIN settings USING (settings_id) "
        "SEMI JOIN reference_annotations USING (dataset, record) GROUP BY ALL"
    ).fetchall()
    current = {(dataset, settings_id): tuple(records) for dataset, settings_id, records in referenced}
    analyses = [
        replace(analysis, records=records)
        for analysis in stored.analyses("fragmentation")
        if (records := current.get((analysis.dataset, analysis.settings_id)))
    ]
    return [Errors(each, record_errors(stored, each), marker_errors(stored, each)) for each in analyses]


def worst_records(errors: Sequence[Errors]) -> tuple[list[Listing], list[Moment]]:
    """The tables, and the places that they link to."""
    detection = {moment: row for each in errors for moment, row in _worst_detection(each).items()}
    markers = {moment: row for each in errors for moment, row in _worst_markers(each).items()}
    listings = [
        _listing(
            "Beat detection",
            "The records with the most missed and false beats, by EC57. A name leads to the first error.",
            ["Reference beats", "Missed", "False", "First error, s"],
            detection,
        ),
        _listing(
            "Wave markers",
            "The records whose marks lie farthest from the reference. A name leads to the largest error.",
            ["Matched marks", "Mean absolute error, ms", "Largest, ms", "At, s"],
            markers,
        ),
    ]
    return listings, [*detection, *markers]


def _listing(title: str, about: str, headings: list[str], rows: Mapping[Moment, list[str]]) -> Listing:
    cells: list[list[Cell]] = [
        [dataset, record_link(moment.name, moment.anchor), *rest] for moment, (dataset, *rest) in rows.items()
    ]
    worded = ["Dataset", "Record"]
    return Listing(f"report_worst_{title}", title, about, worded + headings, cells, worded)


def _worst_detection(errors: Errors) -> dict[Moment, list[str]]:
    rows = {}
    for row in errors.most_wrong.head(_WORST_PER_DATASET).itertuples():
        name = (errors.analysis.dataset, row.record)
        moment = Moment(name, "detection", "The first missed or false beat", row.first_error_s)
        counts = map(number, (row.tp + row.fn, row.fn, row.fp))
        rows[moment] = [errors.dataset, *counts, number(row.first_error_s, 1)]
    return rows


def _worst_markers(errors: Errors) -> dict[Moment, list[str]]:
    sizes = errors.markers["error_ms"].abs().groupby(errors.markers["record"]).agg(["size", "mean", "idxmax"])
    rows = {}
    for record, n_marks, mean_ms, place in sizes.nlargest(_WORST_PER_DATASET, "mean").itertuples():
        marker, time_s, error_ms = errors.markers.loc[place, ["marker", "time_s", "error_ms"]]
        title = f"The largest marker error: {marker}, {error_ms:+.0f} ms"
        moment = Moment((errors.analysis.dataset, record), "markers", title, time_s)
        rows[moment] = [
            errors.dataset,
            number(n_marks),
            number(mean_ms, 1),
            f"{error_ms:+.0f}",
            number(time_s, 1),
        ]
    return rows
