import os
import subprocess
import sys

import duckdb
import pytest
from support.warehouse import query

from ecgflow.core.workspace import Workspace
from ecgflow.errors import WorkspaceError
from ecgflow.warehouse import format as warehouse_format
from ecgflow.warehouse.connection import open_warehouse, rewrite_warehouse


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace.at(tmp_path)
    add_record(workspace, "first")
    return workspace


def add_record(workspace, name):
    with rewrite_warehouse(workspace) as connection:
        connection.execute("INSERT INTO records (dataset, record) VALUES ('d', ?)", [name])


def records(workspace):
    return [name for (name,) in query(workspace, "SELECT record FROM records ORDER BY record")]


def test_a_write_that_fails_changes_nothing(workspace):
    before = workspace.database.read_bytes()
    with pytest.raises(ZeroDivisionError), rewrite_warehouse(workspace) as connection:
        connection.execute("DELETE FROM records")
        raise ZeroDivisionError
    assert workspace.database.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot replace an open file")
@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_neither_blocks_a_write_nor_sees_it_arrive(workspace, read_only):
    script = (
        f"import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only={read_only});"
        + ("" if read_only else "c.execute('CREATE TABLE mine AS SELECT 7');")
        + "print('open', flush=True); input(); print(c.execute('SELECT count(*) FROM records').fetchone()[0])"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, workspace.database], **pipes) as analyst:
        assert analyst.stdout.readline() == "open\n"
        assert records(workspace) == ["first"]
        add_record(workspace, "second")
        assert analyst.communicate("\n")[0] == "1\n"
    assert records(workspace) == ["first", "second"]
    if not read_only:
        assert query(workspace, "FROM mine") == [(7,)]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot replace an open file")
@pytest.mark.parametrize(("stays_through_a_run", "expected"), [(True, ["first", "second"]), (False, [])])
def test_a_killed_analysts_log_is_replayed_only_onto_its_own_file(workspace, stays_through_a_run, expected):
    script = (
        "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input();"
        "c.execute('DELETE FROM records'); os._exit(0)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, workspace.database], **pipes) as analyst:
        analyst.stdout.readline()
        if stays_through_a_run:
            add_record(workspace, "second")
        analyst.communicate(b"\n")
    assert workspace.log.exists()
    assert records(workspace) == expected
    add_record(workspace, "third")
    assert records(workspace) == [*expected, "third"]
    assert not workspace.log.exists()


def test_an_older_format_is_migrated_in_order_and_whole(workspace, monkeypatch):
    steps = [lambda c, n=n: c.execute(f"UPDATE records SET record = record || '-{n}'") for n in ("a", "b")]
    monkeypatch.setattr(warehouse_format, "MIGRATIONS", warehouse_format.MIGRATIONS + steps)
    assert records(workspace) == records(workspace) == ["first-a-b"]
    assert query(workspace, "FROM format_version") == [(warehouse_format.current_version(),)]


def test_a_migration_that_fails_leaves_the_old_file(workspace, monkeypatch):
    before = workspace.database.read_bytes()
    steps = [lambda c: c.execute("DELETE FROM records"), lambda c: c.execute("SELECT error('no')")]
    monkeypatch.setattr(warehouse_format, "MIGRATIONS", warehouse_format.MIGRATIONS + steps)
    with pytest.raises(duckdb.Error):
        records(workspace)
    assert workspace.database.read_bytes() == before


@pytest.mark.parametrize("kind", ["another program's", "no database"])
def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path, kind):
    workspace = Workspace.at(tmp_path)
    if kind == "no database":
        workspace.database.write_text("notes")
    else:
        duckdb.connect(workspace.database).execute("CREATE TABLE records (x INTEGER)").close()
    before = workspace.database.read_bytes()
    with pytest.raises(WorkspaceError, match=r"ecg\.duckdb"):
        add_record(workspace, "x")
    assert workspace.database.read_bytes() == before
    assert list(tmp_path.iterdir()) == [workspace.database]


def test_every_column_has_a_comment_with_its_unit(workspace):
    columns = query(
        workspace, "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
    )
    assert len(columns) > 200
    assert [column for column in columns if not (column[2] or "").endswith("]")] == []


def test_the_file_keeps_the_storage_version_of_duckdb_1(workspace):
    add_record(workspace, "second")
    with open_warehouse(workspace) as connection:
        [(tags,)] = connection.sql("SELECT tags FROM duckdb_databases() WHERE NOT internal").fetchall()
    assert tags["storage_version"].startswith("v1.0.0")
