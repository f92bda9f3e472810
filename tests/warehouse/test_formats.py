"""Any released format opens whole. formats/N.sql is the schema of format N, and never changes."""

from pathlib import Path

import duckdb
import pytest
from support.warehouse import query

from ecgflow.core.workspace import Workspace
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.format import current_version

COLUMNS = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"


@pytest.mark.parametrize("version", range(1, current_version() + 1))
def test_a_released_format_becomes_the_current_one_and_keeps_its_rows(tmp_path, version):
    old, new = Workspace.at(tmp_path), Workspace.at(tmp_path / "new")
    with duckdb.connect(old.database) as connection:
        connection.execute((Path(__file__).parent / "formats" / f"{version}.sql").read_text())
        released = connection.sql(COLUMNS).fetchall()
        tables = {table for table, _, _ in released}
        for table in tables:
            connection.execute(f"INSERT INTO {table} DEFAULT VALUES")
        connection.execute("UPDATE format_version SET version = ?", [version])

    for workspace in (old, new):
        with rewrite_warehouse(workspace):
            pass

    assert set(released) <= set(query(old, COLUMNS)) == set(query(new, COLUMNS))
    assert {query(old, f"SELECT count(*) FROM {table}")[0] for table in tables} == {(1,)}
