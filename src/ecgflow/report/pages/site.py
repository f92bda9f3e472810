"""The report: static pages that need no script and ask for nothing outside their folder."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from duckdb import DuckDBPyConnection
from filelock import FileLock

from ecgflow.core.workspace import Workspace, writing
from ecgflow.evaluation.fragmentation.tables import notch_detection
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import Table
from ecgflow.report.figures.excerpts import name_of, read_records
from ecgflow.report.figures.moments import read_longest_episodes
from ecgflow.report.pages import cohort
from ecgflow.report.pages.attention import attention_listing
from ecgflow.report.pages.charts import draw_charts
from ecgflow.report.pages.data_docs import checks_listing, read_outcomes, write_data_docs
from ecgflow.report.pages.episodes import episodes_listing
from ecgflow.report.pages.errors import current_errors, worst_records
from ecgflow.report.pages.evaluation import evaluation_sections
from ecgflow.report.pages.groups import group_listings
from ecgflow.report.pages.listings import Section
from ecgflow.report.pages.record_pages import choose_records, strips_of, write_record_pages
from ecgflow.report.pages.writer import Pages
from ecgflow.warehouse.connection import open_warehouse

_ABOUT_DISTRIBUTIONS = (
    "Medians, with quartiles in brackets. Green is the usual range in a resting adult. Intervals are each "
    "record's median over its sinus beats, and QTc is Fridericia's."
)
_ABOUT_GROUPS = (
    "The records with a finding, of those in which it could be judged; a person counts once for each record. "
    "Then medians, with their number of records in brackets where most of the group lack the value."
)


def write_report(workspace: Workspace, tables: Sequence[Table]) -> Path:
    """Replaces the report in reports/html, and returns its front page."""
    folder = workspace.reports / "html"
    with open_warehouse(workspace) as connection, writing(folder), _replacing(folder) as draft:
        _write_pages(workspace, connection, tables, draft)
    return folder / "index.html"


def _write_pages(
    workspace: Workspace, connection: DuckDBPyConnection, tables: Sequence[Table], folder: Path
) -> None:
    records = read_records(connection)
    passed = {name_of(row): row for row in records if row["status"] == "ok"}
    # The demo's records, left in a workspace, must not move the figures of a real cohort.
    real = {name: row for name, row in passed.items() if not row["is_simulated"]} or passed
    included = list(real.values())
    longest = read_longest_episodes(connection)
    episodes, longest_of_kinds = episodes_listing([row for row in longest if name_of(row) in real])
    attention, in_need = attention_listing(included)
    stored = StoredResults(connection)
    errors = current_errors(connection, stored)
    worst, worst_moments = worst_records(errors)
    paged = choose_records(passed, {*in_need, *(moment.name for moment in longest_of_kinds + worst_moments)})
    outcomes = read_outcomes(connection)

    counts = [cohort.datasets_listing(records), cohort.exclusions_listing(records, included)]
    strips = strips_of(workspace, connection, passed, longest_of_kinds)
    charts = draw_charts(errors, notch_detection(stored))
    sections = _with_content(
        Section("cohort", "", "", listings=counts),
        Section(
            "measures",
            "Distributions",
            "Distributions",
            _ABOUT_DISTRIBUTIONS,
            (),
            cohort.distributions(included),
        ),
        Section("groups", "Groups", "Rhythm and fragmentation", _ABOUT_GROUPS, group_listings(included)),
        Section("attention", "Need a look", attention.title, listings=[attention]),
        Section(
            "quarantine", "Quarantine", "Quarantined records", listings=[cohort.quarantined_listing(records)]
        ),
        Section("episodes", "Episodes", episodes.title, listings=[episodes], pictures=strips),
        *evaluation_sections(tables, charts, worst, passed, paged),
        Section("checks", "Data Docs", "Data Docs", listings=[checks_listing(outcomes)]),
    )

    pages = Pages(folder, sections, has_records=bool(passed))
    pages.write("index.html", "index.html", written_at=datetime.now(UTC), records=records, cohort=included)
    pages.write_listing(cohort.records_listing(list(passed.values()), paged))
    for listing in (listing for section in sections for listing in section.listings if listing.has_pages):
        pages.write_listing(listing)
    for chart in charts:
        pages.save(chart.address, chart.svg.encode())
    write_record_pages(workspace, connection, pages, paged, longest, worst_moments)
    write_data_docs(outcomes, pages)


def _with_content(*sections: Section) -> list[Section]:
    filled = [replace(each, listings=[table for table in each.listings if table.rows]) for each in sections]
    return [section for section in filled if section.listings or section.pictures]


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
