"""`ecgflow remove`."""

import io
import signal
import zipfile
from pathlib import Path

import duckdb
import pytest
from support.mirror import Mirror
from support.processes import run
from support.warehouse import computed_in_latest_run, query, result_rows

from ecgflow.cli.main import main
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.direct import run_directly

REMOVE = ["remove", "study", "--records", "alice007", "--yes"]


def traces(workspace, text):
    def content(path):
        if not zipfile.is_zipfile(path):
            return path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    files = [path for path in workspace.root.rglob("*") if path.is_file()]
    return [path.name for path in files if text in str(path) or text.encode() in content(path)]


def without(rows, record):
    return {table: [row for row in some if record not in row] for table, some in rows.items()}


def test_a_record_leaves_no_trace_and_all_else_stays(workspace, ecgflow, study, tmp_path):
    (tmp_path / "groups.csv").write_text("record,group\nalice007,withdrawn\nbob,treated\n")
    for command in (["attach", "study", tmp_path / "groups.csv"], ["export", "csv"], ["export", "wfdb"]):
        assert ecgflow(*command)[0] == 0
    (workspace.exports / "notes.txt").write_text("mine")
    with duckdb.connect(workspace.database) as analyst:
        analyst.execute("CREATE TABLE mine AS SELECT 42 AS answer; CREATE VIEW also_mine AS FROM mine")
    before, own_files = result_rows(workspace), sorted((study / "files").iterdir())
    assert len(traces(workspace, "alice007")) > 8

    assert ecgflow(*REMOVE)[0] == 0

    assert traces(workspace, "alice007") == traces(workspace, "withdrawn") == []
    assert result_rows(workspace) == without(before, "alice007")
    assert query(workspace, "FROM also_mine") == [(42,)]
    assert query(workspace, "SELECT count(*) FROM duckdb_columns() WHERE comment NOT NULL")[0][0] > 200
    assert sorted((study / "files").iterdir()) == own_files and (workspace.exports / "notes.txt").exists()
    run_directly([study / "files"], workspace, ["run.papers=none"], ["bob"])
    assert computed_in_latest_run(workspace) == {}


@pytest.mark.parametrize(("answer", "status", "n_left"), [("", 2, 2), ("no\n", 2, 2), ("y\n", 0, 0)])
def test_it_says_what_will_go_and_asks(workspace, ecgflow, monkeypatch, answer, status, n_left):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    exit_status, out, _ = ecgflow("remove", "study")
    assert exit_status == status and "2 records of study: alice007, bob" in out
    assert query(workspace, "SELECT count(*) FROM records") == [(n_left,)]
    assert len(query(workspace, "FROM dataset_folders")) == bool(n_left)


def test_a_kill_leaves_all_or_nothing(workspace, ecgflow):
    def kill_at(*point):
        arguments = [*point, 1, *REMOVE, "--workspace", workspace.root]
        assert run("support.dying", *arguments, cwd=Path(__file__).parents[1]).returncode == -signal.SIGKILL
        assert ecgflow("status")[0] == 0

    before, cached = result_rows(workspace), sorted(workspace.cache.rglob("*"))
    kill_at("ecgflow.warehouse.connection", "_replace")
    assert (result_rows(workspace), sorted(workspace.cache.rglob("*"))) == (before, cached)
    kill_at("ecgflow.pipeline.cache.packs", "_as_parquet")
    assert result_rows(workspace) == without(before, "alice007")
    assert traces(workspace, "alice007") == []


def test_downloads_go_with_their_records(tmp_path, cohort):
    workspace = Workspace.at(tmp_path)
    with Mirror(cohort) as mirror:
        run_directly(["simulated"], workspace, ["run.papers=none"], ["sim01", "sim03"], mirror.url)
    command = ["remove", "simulated", "--yes", "--workspace", str(tmp_path)]
    assert main([*command, "--records", "sim01"]) == 0
    assert {path.stem for path in workspace.downloads.rglob("sim0*")} == {"sim03"}
    assert main(command) == 0
    assert not (workspace.downloads / "simulated").exists()
