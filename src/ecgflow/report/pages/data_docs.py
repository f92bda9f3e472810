"""Great Expectations' Data Docs, a page for each table, from the stored outcomes of its checks.

Its own site loads scripts, styles and a logo from the internet. So its renderer writes each page's
sections, and the report's frame and style sheet stand around them.
"""

import re
from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaSectionView

from ecgflow.core.contracts import load_contract
from ecgflow.pipeline.checks.suites import build_suite
from ecgflow.report.figures.excerpts import Row, read_rows
from ecgflow.report.pages.listings import Cell, Link, Listing
from ecgflow.report.pages.writer import Pages
from ecgflow.report.wording import number
from ecgflow.stages import stage_of_table

_RECORDS_NAMED = 10  # of those that fail a check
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


def read_outcomes(connection: DuckDBPyConnection) -> dict[str, list[Row]]:
    """Each check's outcome summed over the records, by table in running order."""
    outcomes = read_rows(connection, _OUTCOMES)
    by_table: dict[str, list[Row]] = {
        t: [o for o in outcomes if o["table_name"] == t] for t in stage_of_table()
    }
    return {table: own for table, own in by_table.items() if own}


def write_data_docs(outcomes: Mapping[str, Sequence[Row]], pages: Pages) -> None:
    """A page for each table of `read_outcomes`."""
    renderer, view = ValidationResultsPageRenderer(), DefaultJinjaSectionView()
    for table, own in outcomes.items():
        validation = _validation(table, own)
        sections = renderer.render(validation).to_json_dict()["sections"] if validation.results else []
        for overview in sections[:1]:
            # The folded block describes a single batch and run, which these sums do not have.
            overview["content_blocks"] = [b for b in overview["content_blocks"] if "collapse" not in b]
        html = "".join(
            view.render({"section": section, "section_loop": {"index": index}})
            for index, section in enumerate(sections, 1)
        )
        unmet = [outcome for outcome in own if outcome["n_failing"]]
        # Its links lead to pages and scripts of its own site.
        pages.write(_address(table), "data_docs.html", table=table, html=_LINK_TAG.sub("", html), unmet=unmet)


def _address(table: str) -> str:
    return f"data_docs/{table}.html"


def checks_listing(outcomes: Mapping[str, Sequence[Row]]) -> Listing:
    """The table that leads to the pages."""
    rows: list[list[Cell]] = []
    for table, own in outcomes.items():
        unmet = [
            f"{o['says']} ({o['severity']}, {o['n_failing']:,} of {o['n_records']:,} records)"
            for o in own
            if o["n_failing"]
        ]
        n_rows, n_met = max(outcome["n_rows"] for outcome in own), len(own) - len(unmet)
        rows.append(
            [Link(table, _address(table)), number(n_rows), f"{n_met} of {len(own)}", "; ".join(unmet)]
        )
    about = (
        "Each stage's output is checked against its contract. A critical check quarantines the record, and a "
        "warning only notes unusual physiology or signal. A table's name leads to Great Expectations' page."
    )
    headings = ["Table", "Rows checked", "Checks met", "Not met"]
    return Listing(
        "report_checks", "Data Docs", about, headings, rows, ["Table", "Not met"]
    ).without_empty_columns()


def _validation(table: str, outcomes: Sequence[Row]) -> ExpectationSuiteValidationResult:
    """As if every record's rows had been checked in one batch."""
    outcome_of = {outcome["says"]: outcome for outcome in outcomes}
    results = []
    contract = load_contract(table)
    is_row_wise = {check.says: check.is_row_wise for check in contract.all_checks}
    for expectation in build_suite(contract).expectations:
        if outcome := outcome_of.get(expectation.description):
            counts = {
                "element_count": outcome["n_rows"],
                "unexpected_count": outcome["n_unexpected"],
                "unexpected_percent": 100 * outcome["n_unexpected"] / max(outcome["n_rows"], 1),
            }
            if not is_row_wise[outcome["says"]]:  # a mean or a count is met by records, not by rows
                n_records = outcome["n_records"]
                counts = {
                    "observed_value": f"met by {n_records - outcome['n_failing']} of {n_records} records"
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
