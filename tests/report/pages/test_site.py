import re
import shutil
from html.parser import HTMLParser

import pandas as pd
import pytest
from support.awkward import DIAGNOSIS, MARKUP, REASON, awkward_workspace
from support.warehouse import query

from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.tables import Table
from ecgflow.report.pages import record_pages, site
from ecgflow.report.pages.listings import record_address
from ecgflow.report.pages.site import write_report
from ecgflow.warehouse.connection import rewrite_warehouse

TABLES = [
    Table(
        "paper",
        "A paper",
        "Its protocol.",
        pd.DataFrame({"Record": ["sim01"], "Se": [99.5], "published Se": [99.7]}),
    ),
    Table("long/..", "A long one", "<u>Rows</u>.", pd.DataFrame({"n": range(7000, 7600)})),
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.ids, self.addresses, self.text = set(), set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.ids.update(value for name, value in attributes if name == "id")
        self.addresses += [
            value for name, value in attributes if name in ("href", "src") and value != "data:,"
        ]

    def handle_data(self, data):
        self.text += data


def pages_of(index):
    return {path: Page(path) for path in index.parent.rglob("*.html")}


def assert_self_contained(index):
    pages = pages_of(index)
    for path, page in pages.items():
        assert not page.tags & {"script", "iframe", "u"}
        for address in page.addresses:
            file, _, anchor = address.partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_file() and target.is_relative_to(index.parent), (path, address)
            assert not anchor or anchor in pages[target].ids, (path, address)
    for path in [*index.parent.rglob("*.css"), *index.parent.rglob("*.svg"), *pages]:
        assert not re.search(
            r"@import|url\((?!#)|https?://(?!www\.w3\.org/)", path.read_text(encoding="utf-8")
        )


def warehouse_copy(workspace, folder, changes=""):
    shutil.copy(workspace.database, folder)
    copy = Workspace.at(folder)
    with rewrite_warehouse(copy) as connection:
        connection.execute(changes or "SELECT 1").fetchall()
    return copy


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


def test_each_record_has_its_three_panels(demo, cohort_records):
    for record in cohort_records:
        text = Page(demo.parent / record_address(("simulated", record))).text
        assert all(words in text for words in ("Trace", "RR intervals", "Median beats", "Haar", "aVL"))


def test_data_docs_show_the_stored_outcomes(demo):
    markers = Page(demo.parent / "data_docs" / "markers.html").text
    assert all(words in markers for words in ("Failed", "7 unexpected values", "simulated sim01"))
    assert "PR intervals" in Page(demo.parent / record_address(("simulated", "sim01"))).text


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
    copies = "SELECT r.* REPLACE ('many' AS dataset, 'r' || i AS record) FROM records r, range(600) t(i)"
    changes = f"INSERT INTO records {copies} WHERE record = 'flat'"
    index = write_report(warehouse_copy(awkward_workspace(tmp_path_factory), tmp_path, changes), [])
    assert_self_contained(index)
    records = [Page(path).text for path in index.parent.glob("records/*")]
    assert len(records) == 4 and all("There is no trace" in text for text in records)
    assert sum("many ·" in text for text in records) == 2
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
