import shutil

import pytest
from support.awkward import awkward_workspace
from support.warehouse import query

from ecgflow.core.contracts import load_contract
from ecgflow.core.workspace import Workspace
from ecgflow.report.figures.excerpts import read_rows
from ecgflow.warehouse.connection import open_warehouse, rewrite_warehouse


def summaries(workspace):
    with open_warehouse(workspace) as connection:
        return {row["record"]: row for row in read_rows(connection, "FROM record_summary")}


def test_columns_are_those_of_the_contract(demo_workspace):
    described = [row[:2] for row in query(demo_workspace, "DESCRIBE record_summary")]
    assert described == [(name, c.type) for name, c in load_contract("record_summary").columns.items()]


def test_each_record_has_one_row_that_tells_what_was_simulated(demo_workspace, cohort_records):
    assert query(demo_workspace, "SELECT record FROM record_summary") == [(r,) for r in cohort_records]
    rows = summaries(demo_workspace)
    healthy, inferior, anterior = rows["sim01"], rows["sim05"], rows["sim06"]
    assert healthy["mean_heart_rate_bpm"] == pytest.approx(64, abs=1)
    assert (healthy["ventricular_pct"], healthy["poor_signal_pct"], healthy["is_fragmented"]) == (0, 0, False)
    assert (inferior["is_inferior"], inferior["is_anterior"]) == (True, False)
    assert (anterior["is_anterior"], anterior["n_fragmented_leads"]) == (True, 2)
    assert anterior["pr_ms"] == pytest.approx(240, abs=15)
    assert inferior["diagnosis"] == "Inferior scar"


def test_burden_counts_trusted_beats_and_overlapping_spans_count_once(demo_workspace, tmp_path):
    shutil.copy(demo_workspace.database, tmp_path)
    workspace = Workspace.at(tmp_path)
    with rewrite_warehouse(workspace) as connection:
        connection.execute("""
            DELETE FROM all_beats WHERE beat >= 25;
            UPDATE all_beats SET is_trusted = beat < 20,
                label = CASE WHEN beat < 5 THEN 'V' WHEN beat < 7 THEN 'S'
                    WHEN beat < 20 THEN 'N' ELSE 'Q' END;
            INSERT INTO all_signal_quality BY NAME
            SELECT dataset, record, settings_id, spans.* FROM records, (VALUES
                ('I', 'noisy', 0, 9000), ('I', 'clipped', 10, 20),
                ('I', 'flat', 8000, 12000), ('II', 'gap', 0, 6000)
            ) spans(lead, kind, start_sample, end_sample)
        """)
    row = summaries(workspace)["sim01"]
    assert (row["ventricular_pct"], row["supraventricular_pct"], row["untrusted_pct"]) == (25, 10, 20)
    assert row["poor_signal_pct"] == 100 * 18_000 / (12 * 15_000)


def test_no_beats_is_zero_and_no_result_is_null(tmp_path_factory):
    rows = summaries(awkward_workspace(tmp_path_factory))
    flat, broken = rows["flat"], rows["broken"]
    assert (flat["n_beats"], flat["poor_signal_pct"]) == (0, 100) and flat["n_warnings"] > 0
    assert flat["mean_heart_rate_bpm"] is flat["ventricular_pct"] is flat["n_fragmented_leads"] is None
    assert broken["status"] == "quarantined"
    assert broken["n_beats"] is broken["poor_signal_pct"] is broken["n_warnings"] is None
