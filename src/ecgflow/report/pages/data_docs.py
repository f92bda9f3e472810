"""Great Expectations' Data Docs, a page for each table, from the stored outcomes of its checks.

Its own site loads scripts, styles and a logo from the internet. So its renderer writes each page's
sections, and the report's frame and style sheet stand around them.
"""

import re
from collections.abc import Sequence

from duckdb import DuckDBPyConnection
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaSectionView

from ecgflow.core.contracts import load_contract
from ecgflow.pipeline.checks.suites import build_suite
from ecgflow.report.figures.excerpts import read_rows
from ecgflow.report.pages.listings import Cell, Link, Listing, Row
from ecgflow.report.pages.writer import Pages
from ecgflow.report.wording import number
from ecgflow.stages import stage_of_table

_RECORDS_NAMED = 10
_OUTCOMES = f"""
    WITH latest AS (
        SELECT dataset, record, settings_id FROM records WHERE status = 'ok'
        UNION SELECT dataset, record, f.settings_id
        FROM records JOIN failures f USING (dataset, record, run_id) WHERE status = 'quarantined'
    )
    SELECT table_name, says, severity, count(*) AS n_records, sum(n_rows) AS n_rows,
           sum(n_unexpected) AS n_unexpected, count(*) FILTER (NOT is_met) AS n_failing,
           (list(dataset || ' ' || record ORDER BY n_unexpected DESC, dataset, record)
                FILTER (NOT is_met))[:{_RECORDS_NAMED}] AS failing
    FROM quality_results SEMI JOIN latest USING (dataset, record, settings_id) GROUP BY ALL ORDER BY ALL
"""
_LINK_TAG = re.compile(r"</?a\b[^>]*>")


def write_data_docs(connection: DuckDBPyConnection, pages: Pages) -> Listing:
    """Returns the table that leads to the pages."""
    outcomes = read_rows(connection, _OUTCOMES)
    renderer, view = ValidationResultsPageRenderer(), DefaultJinjaSectionView()
    rows: list[list[Cell]] = []
    for table in stage_of_table():
        own = [outcome for outcome in outcomes if outcome["table_name"] == table]
        if not own:
            continue
        document = renderer.render(_validation(table, own)).to_json_dict()
        overview = document["sections"][0]
        # The folded block describes a single batch and run, which these sums do not have.
        overview["content_blocks"] = [
            block for block in overview["content_blocks"] if "collapse" not in block
        ]
        html = "".join(
            view.render({"section": section, "section_loop": {"index": index}})
            for index, section in enumerate(document["sections"], 1)
        )
        unmet = [outcome for outcome in own if outcome["n_failing"]]
        address = f"data_docs/{table}.html"
        # Its links lead to pages and scripts of its own site.
        pages.write(address, "data_docs.html", table=table, sections=_LINK_TAG.sub("", html), unmet=unmet)
        rows.append(
            [
                Link(table, address),
                number(max(outcome["n_rows"] for outcome in own)),
                f"{len(own) - len(unmet)} of {len(own)}",
                "; ".join(
                    f"{o['says']} ({o['severity']}, {o['n_failing']:,} of {o['n_records']:,} records)"
                    for o in unmet
                ),
            ]
        )
    about = (
        "Each stage's output is checked against its contract. A critical check quarantines the record, and a "
        "warning only notes unusual physiology or signal. A table's name leads to Great Expectations' page."
    )
    headings = ["Table", "Rows checked", "Checks met", "Not met"]
    return Listing("report_checks", "Data Docs", about, headings, rows, ["Table", "Not met"])


def _validation(table: str, outcomes: Sequence[Row]) -> ExpectationSuiteValidationResult:
    """As if every record's rows had been checked in one batch."""
    outcome_of = {outcome["says"]: outcome for outcome in outcomes}
    results = []
    for expectation in build_suite(load_contract(table)).expectations:
        if outcome := outcome_of.get(expectation.description):
            counts = {
                "element_count": outcome["n_rows"],
                "unexpected_count": outcome["n_unexpected"],
                "unexpected_percent": 100 * outcome["n_unexpected"] / max(outcome["n_rows"], 1),
            }
            results.append(
                ExpectationValidationResult(
                    success=not outcome["n_failing"],
                    expectation_config=expectation.configuration,
                    result=counts,
                )
            )
    n_met = sum(bool(result.success) for result in results)
    return ExpectationSuiteValidationResult(
        success=n_met == len(results),
        results=results,
        suite_name=table,
        statistics={
            "evaluated_expectations": len(results),
            "successful_expectations": n_met,
            "unsuccessful_expectations": len(results) - n_met,
            "success_percent": 100 * n_met / max(len(results), 1),
        },
        meta={"batch_kwargs": {"data_asset_name": "every record"}},
    )
