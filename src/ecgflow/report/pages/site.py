"""The report: static pages that need no script and ask for nothing outside their folder."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection
from filelock import FileLock

from ecgflow.core.workspace import Workspace, writing
from ecgflow.evaluation.fragmentation.tables import notch_detection
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import Table
from ecgflow.report.figures.excerpts import read_rows
from ecgflow.report.pages import listings
from ecgflow.report.pages.charts import draw_charts
from ecgflow.report.pages.data_docs import write_data_docs
from ecgflow.report.pages.errors import current_errors, worst_records
from ecgflow.report.pages.record_pages import choose_records, write_record_pages
from ecgflow.report.pages.writer import Pages
from ecgflow.warehouse.connection import open_warehouse

_RECORDS = """
    SELECT s.*, r.reason, r.fs, r.leads, c.changes
    FROM record_summary s JOIN records r USING (dataset, record) LEFT JOIN settings c USING (settings_id)
    ORDER BY dataset, record
"""


def write_report(workspace: Workspace, tables: Sequence[Table]) -> Path:
    """Replaces the report in reports/html, and returns its front page."""
    folder = workspace.reports / "html"
    with open_warehouse(workspace) as connection, writing(folder), _replacing(folder) as draft:
        _write_pages(workspace, connection, tables, Pages(draft))
    return folder / "index.html"


def _write_pages(
    workspace: Workspace, connection: DuckDBPyConnection, tables: Sequence[Table], pages: Pages
) -> None:
    records = read_rows(connection, _RECORDS)
    passed = {(row["dataset"], row["record"]): row for row in records if row["status"] == "ok"}
    stored = StoredResults(connection)
    errors = current_errors(connection, stored)
    worst, moments = worst_records(errors)
    paged = choose_records(passed, moments)
    write_record_pages(workspace, connection, pages, paged, moments)

    charts = {
        f"charts/{number}.svg": chart
        for number, chart in enumerate(draw_charts(errors, notch_detection(stored)), 1)
    }
    for address, chart in charts.items():
        pages.save(address, chart.svg)

    evaluation = listings.evaluation_listings(tables, list(passed), paged)
    all_records = listings.records_listing(list(passed.values()), paged)
    datasets = listings.datasets_listing(list(passed.values()), all_records)
    quarantined = listings.quarantined_listing([row for row in records if row["status"] != "ok"])
    checks = write_data_docs(connection, pages)
    for listing in (*evaluation, *worst, all_records, datasets, quarantined, checks):
        if listing.has_pages:
            pages.write_listing(listing)
    pages.write(
        "index.html",
        "index.html",
        written_at=datetime.now(UTC),
        records=list(passed.values()),
        datasets=datasets,
        evaluation=evaluation,
        charts=charts,
        worst=worst,
        quarantined=quarantined,
        checks=checks,
    )


@contextmanager
def _replacing(folder: Path) -> Iterator[Path]:
    """A draft that takes the place of `folder` when it is whole, so that no page of an older report stays."""
    draft, replaced = (folder.with_name(f".{folder.name}.{ending}") for ending in ("draft", "replaced"))
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_name(f".{folder.name}.lock")):
        for leftover in (draft, replaced):  # of a writer that was killed
            shutil.rmtree(leftover, ignore_errors=True)
        try:
            yield draft
            if folder.exists():
                folder.rename(replaced)
            draft.rename(folder)
        finally:
            for leftover in (draft, replaced):
                shutil.rmtree(leftover, ignore_errors=True)
