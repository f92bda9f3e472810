"""Any released format opens whole. formats/N.sql is the schema of format N, and never changes."""

import json
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pytest
from support.warehouse import query

import ecgflow
from ecgflow.cli.main import main
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.direct import run_directly
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.quoting import quote_name

COLUMNS = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"


@pytest.mark.parametrize(
    "version", sorted(int(path.stem) for path in (Path(__file__).parent / "formats").iterdir())
)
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


@pytest.fixture
def format_1(tmp_path, demo_workspace, cohort):
    """Format 1's tables, each with rows: the demo's as far as that format has their columns. And a signal."""
    workspace = Workspace.at(tmp_path)
    with duckdb.connect(workspace.database) as connection:
        connection.execute((Path(__file__).parent / "formats" / "1.sql").read_text())
        tables = connection.sql(
            "SELECT table_name, list(column_name) FROM duckdb_columns() WHERE NOT internal GROUP BY ALL"
        ).fetchall()
        connection.execute(f"ATTACH '{shutil.copy(demo_workspace.database, tmp_path / 'demo.db')}'")
        for table, columns in tables:
            some = "WHERE record IN ('sim01', 'sim05')" if "record" in columns else ""
            connection.execute(
                f"INSERT INTO {table} SELECT {', '.join(map(quote_name, columns))} FROM demo.{table} {some}"
            )
        connection.execute("""
            UPDATE format_version SET version = 1;
            DELETE FROM stage_results WHERE stage = 'measurements';
            UPDATE settings SET settings = json_merge_patch(settings, '{"measurements": null}');
            UPDATE stage_results SET code_version = 'of format 1', result_key = md5(result_key);
            INSERT INTO all_signal_quality
                SELECT dataset, record, settings_id, 'I', 'noisy', 0, 5, 0, 0.01 FROM records;
            INSERT INTO failures VALUES ('a run', 'simulated', 'sim09', 'an id', 'read', 'It is truncated.');
            INSERT INTO evaluation_tables (table_name) VALUES ('overview');
            INSERT INTO evaluation_results (table_name) VALUES ('overview');
        """)
        assert [table for table, _ in tables if not connection.sql(f"FROM {table} LIMIT 1").fetchall()] == []
        read = "SELECT result_key FROM stage_results SEMI JOIN records USING (record, settings_id)"
        [(key,)] = connection.sql(f"{read} WHERE stage = 'read' AND record = 'sim01'").fetchall()
    recording, stem = (
        ecgflow.read(cohort / "simulated/1.0.0/sim01"),
        workspace.cache / "results" / key[:2] / key,
    )
    stem.parent.mkdir(parents=True)
    np.save(stem, recording.signal.astype(np.float32))
    stem.with_suffix(".json").write_text(
        json.dumps({"facts": {"fs": recording.fs, "leads": recording.leads}})
    )
    return workspace


def test_a_workspace_of_format_1_is_opened_extended_evaluated_and_corrected(format_1, cohort, tmp_path):
    def command(*arguments):
        return main([*map(str, arguments), "--workspace", str(format_1.root)])

    summaries = "SELECT record, n_beats > 20, rmssd_ms NOT NULL, af_burden_pct FROM record_summary"
    old_beats = query(format_1, "FROM beats ORDER BY ALL")
    assert query(format_1, summaries) == [("sim01", True, True, None), ("sim05", True, True, None)]
    assert command("prune") == command("plot", "sim01", "-o", tmp_path / "old.svg") == 0

    run_directly(["simulated"], format_1, ["run.papers=none"], ["sim03"], cohort)
    assert query(format_1, "FROM beats WHERE record != 'sim03' ORDER BY ALL") == old_beats
    assert query(format_1, "SELECT count(DISTINCT settings_id) FROM records") == [(1,)]
    assert command("evaluate") == 0
    counted = (
        "SELECT max(value) FROM evaluation_results WHERE table_name = 'overview' AND heading = 'Records'"
    )
    assert query(format_1, counted) == [(3,)]

    (tmp_path / "fix.csv").write_text(f"record,time_s,label\nsim01,{old_beats[3][5]},V\n")
    assert command("correct", tmp_path / "fix.csv") == 0
    assert query(format_1, "SELECT record, beat, label FROM beats WHERE is_corrected") == [("sim01", 3, "V")]
    assert [row[-1] for row in query(format_1, summaries)] == [0, 0, None]
