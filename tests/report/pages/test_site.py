import re
import shutil

import pandas as pd
import pytest
from support.awkward import DIAGNOSIS, MARKUP, REASON, awkward_workspace
from support.report_pages import Page, assert_self_contained, warehouse_copy
from support.warehouse import query

from ecgflow.core.contracts import Check, Contract
from ecgflow.evaluation.tables import Table
from ecgflow.report.pages import attention, data_docs, record_pages, site
from ecgflow.report.pages.listings import record_address
from ecgflow.report.pages.site import write_report
from ecgflow.report.pages.writer import Pages

TABLES = [
    Table(
        "paper",
        "A paper",
        "Its protocol.",
        pd.DataFrame({"Record": ["sim01"], "Se": [99.5], "published Se": [99.7]}),
    ),
    Table("long/..", "A long one", "<u>Rows</u>.", pd.DataFrame({"n": range(7000, 7600)})),
]


@pytest.fixture(scope="module")
def demo(demo_workspace, tmp_path_factory):
    """The demo's report, after two beats of sim06 were lost and a check of sim01 was failed."""
    changes = """
        DELETE FROM all_beats WHERE record = 'sim06' AND beat IN (20, 21);
        UPDATE quality_results SET n_unexpected = 7, is_met = false
        WHERE record = 'sim01' AND table_name = 'markers' AND says LIKE 'PR intervals%'
    """
    workspace = warehouse_copy(demo_workspace, tmp_path_factory.mktemp("report"), changes)
    shutil.copytree(demo_workspace.cache, workspace.cache)
    return write_report(workspace, TABLES)


def test_every_link_leads_to_a_place_in_the_report(demo):
    assert_self_contained(demo)


def test_the_front_page_has_papers_tables_and_plots_and_says_simulated(demo):
    text = Page(demo).text
    papers = text[text.index("Beside the papers") : text.index("Missed and false beats")]
    assert all(words in papers for words in ("Its protocol.", "99.5", "99.7")) and "A long one" not in papers
    assert all(
        words in text for words in ("Marker errors", "notches found, by depth and width", "are simulated")
    )


def test_a_long_table_is_split_into_pages_without_losing_a_row(demo):
    shown = [set(re.findall(r"7\d{3}", Page(path).text)) for path in sorted(demo.parent.glob("tables/long*"))]
    assert list(map(len, shown)) == [500, 100] and "7599" not in Page(demo).text


def test_a_worst_record_leads_to_a_trace_of_its_first_error(demo, demo_workspace):
    address = record_address(("simulated", "sim06"))
    [(time_s,)] = query(
        demo_workspace,
        "SELECT sample / 500 FROM reference_annotations WHERE record = 'sim06' "
        "AND annotator = 'atr' AND number = 20",
    )
    assert f"{address}#detection" in Page(demo).addresses
    closer_look = Page(demo.parent / address).text.partition(f"missed or false beat, at {time_s:.2f} s")[2]
    assert f"{round(time_s)} s" in closer_look


def test_each_record_has_its_panels(demo, cohort_records):
    for record in cohort_records:
        text = Page(demo.parent / record_address(("simulated", record))).text
        assert all(words in text for words in ("Trace", "RR intervals", "Whole median beats", "Haar", "aVL"))


def test_data_docs_show_the_stored_outcomes(demo):
    markers = Page(demo.parent / "data_docs" / "markers.html").text
    assert all(words in markers for words in ("Failed", "7 unexpected values", "simulated sim01"))
    assert "PR intervals" in Page(demo.parent / record_address(("simulated", "sim01"))).text


def test_data_docs_count_records_for_a_check_of_a_whole_table(tmp_path, monkeypatch):
    checks = [
        Check(
            says="Has beats",
            severity="warning",
            type="expect_table_row_count_to_be_between",
            kwargs={"min_value": 1},
        ),
        Check(
            says="A usual mean",
            severity="warning",
            type="expect_column_mean_to_be_between",
            kwargs={"column": "rr_ms", "max_value": 2000},
        ),
    ]
    contract = Contract(name="beats", description="", scope="analysis", columns={}, checks=checks)
    monkeypatch.setattr(data_docs, "load_contract", lambda _: contract)
    outcome = {"severity": "warning", "n_records": 5, "n_rows": 0, "failing": ["own p1"]}
    outcomes = [outcome | {"says": c.says, "n_failing": n, "n_unexpected": n} for n, c in enumerate(checks)]
    data_docs.write_data_docs({"beats": outcomes}, Pages(tmp_path, [], has_records=False))
    text = Page(tmp_path / "data_docs" / "beats.html").text
    assert "met by 5 of 5 records" in text and "met by 4 of 5 records" in text and "unexpected" not in text


@pytest.mark.filterwarnings("error::UserWarning")
def test_awkward_records_and_their_text_are_shown_as_they_are(tmp_path_factory):
    index = write_report(awkward_workspace(tmp_path_factory), [])
    assert_self_contained(index)
    assert REASON in Page(index).text and "are simulated" not in Page(index).text
    records = [Page(path) for path in index.parent.glob("records/*")]
    assert len(records) == 3 and sum(MARKUP in page.text and DIAGNOSIS in page.text for page in records) == 1


def test_many_records_get_a_bounded_number_of_pages_even_without_signals(
    tmp_path_factory, tmp_path, monkeypatch
):
    monkeypatch.setattr(record_pages, "MOST_PAGES", 4)
    monkeypatch.setattr(attention, "MOST_LISTED", 2)
    copies = "SELECT r.* REPLACE ('many' AS dataset, 'r' || i AS record) FROM records r, range(600) t(i)"
    changes = f"INSERT INTO records {copies} WHERE record = 'flat'"
    index = write_report(warehouse_copy(awkward_workspace(tmp_path_factory), tmp_path, changes), [])
    assert_self_contained(index)
    records = [Page(path).text for path in index.parent.glob("records/*")]
    assert len(records) == 4 and all("There is no trace" in text for text in records)
    assert 0 < sum("many ·" in text for text in records) < 4
    listed = "".join(Page(path).text for path in index.parent.glob("tables/report-records*"))
    assert "r599" in listed and "4 of 603 records have a page" in listed


def test_a_report_replaces_the_last_one_whole_or_not_at_all(tmp_path_factory, tmp_path, monkeypatch):
    changes = "DELETE FROM records WHERE status = 'ok'"
    workspace = warehouse_copy(awkward_workspace(tmp_path_factory), tmp_path, changes)
    stale = workspace.reports / "html" / "stale.html"
    stale.parent.mkdir(parents=True)
    stale.touch()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(site, "write_data_docs", lambda *_: 1 / 0)
        write_report(workspace, TABLES)
    assert list(workspace.reports.rglob("*.html")) == [stale]
    assert REASON in Page(write_report(workspace, [])).text and not stale.exists()
