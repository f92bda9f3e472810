import shutil

import pytest
from support.awkward import DATASET, MARKUP, awkward_workspace

from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.saving import save_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.suite import evaluate_workspace
from ecgflow.io.export.files import export
from ecgflow.report.figures.record_figure import plot_record
from ecgflow.report.figures.review_sheet import write_review_sheet
from ecgflow.report.files import files_holding
from ecgflow.report.pages.site import write_report
from ecgflow.warehouse.connection import open_warehouse

TABLES = ["beats", "records", "settings"]


def files_in(*folders):
    return {path for folder in folders for path in folder.rglob("*") if path.is_file()}


def holding(workspace, record):
    with open_warehouse(workspace) as connection:
        return set(files_holding(workspace, connection, [(DATASET, record)]))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A workspace with every kind of file, and those that are shared or belong to MARKUP or `gappy`."""
    workspace = Workspace.at(tmp_path_factory.mktemp("files") / "workspace")
    shutil.copytree(awkward_workspace(tmp_path_factory).root, workspace.root, ignore=lambda *_: ["reports"])
    save_tables(workspace, evaluate_workspace(workspace))
    write_report(workspace, [])
    shared, own = files_in(workspace.reports / "html", workspace.reports / "evaluation"), {}
    for position, record in enumerate((MARKUP, "gappy")):
        folder = workspace.exports / str(position)
        own[record] = {plot_record(workspace, record, duration_s=1)}
        own[record] |= {*export(workspace, "wfdb", workspace.exports / "wfdb", records=[record])}
        for kind in ("csv", "parquet"):
            own[record] |= {*export(workspace, kind, folder, TABLES, records=[record])[:2]}
        with open_warehouse(workspace) as connection:
            own[record] |= {*write_review_sheet(StoredResults(connection, (), [record]), folder)}
    return workspace, shared, own


@pytest.mark.parametrize("record", [MARKUP, "gappy"])
def test_a_records_own_files_and_the_shared_ones_are_listed_and_no_others(written, record):
    workspace, shared, own = written
    assert holding(workspace, record) == shared | own[record]


def test_a_table_that_names_only_datasets_goes_with_a_datasets_last_record(
    demo_workspace, tmp_path, cohort_records
):
    shutil.copy(demo_workspace.database, tmp_path)
    workspace = Workspace.at(tmp_path)
    runs = [
        export(workspace, kind, workspace.exports, ["runs", "settings"])[0] for kind in ("csv", "parquet")
    ]
    names = [("simulated", record) for record in cohort_records]
    with open_warehouse(workspace) as connection:
        assert [files_holding(workspace, connection, some) for some in (names[1:], names)] == [[], runs]


def test_the_users_own_files_are_never_listed(written, tmp_path):
    workspace = Workspace.at(shutil.copytree(written[0].root, tmp_path / "copy"))
    [plot] = workspace.reports.glob("plots/*/gappy*")
    theirs = {
        workspace.reports / "html" / "notes.html": "gappy",
        workspace.reports / "html" / "records" / "gappy.html": "gappy",
        workspace.reports / "evaluation" / "mine.csv": "record\ngappy",
        plot.with_name("gappy_for the paper.png"): "",
        workspace.exports / "records.csv": f"dataset,record,my_remark\n{DATASET},gappy,odd",
        workspace.exports / "beats.parquet": "not parquet",
        workspace.exports / "beats.csv": "",
        workspace.exports / "review.html": "of gappy",
    }
    answers = workspace.exports / "1" / "labels.csv"
    theirs[answers] = answers.read_text().replace(",,", ",yes,", 1)
    for path, text in theirs.items():
        path.write_text(text)
    listed = holding(workspace, "gappy")
    assert plot in listed and not listed & set(theirs)
