"""The interval views, on rows small enough to work by hand."""

import duckdb
import pandas as pd
import pytest

from ecgflow.core.contracts import load_contract
from ecgflow.warehouse.schema import create_schema

# The gap is before beat 6. With V and its neighbours out, the NN intervals are 640, 700 | 800 | 600, 680.
LABELS = ["N", "N", "N", "V", "N", "N", "N", "N", "N"]
RR_MS = [None, 640, 700, 400, 1000, 800, None, 600, 680]


def add_record(connection, record, labels, rr_ms, status="ok"):
    owner = {"dataset": "d", "record": record, "settings_id": "current"}
    connection.append("records", pd.DataFrame([owner | {"status": status, "fs": 250.0}]), by_name=True)
    beats = pd.DataFrame({"beat": range(len(labels))}).assign(**owner)
    is_wide = pd.Series(labels, dtype=str) == "V"
    marks = beats.assign(qrs_on=40, qrs_off=63 + 20 * is_wide, t_off=140 + 50 * is_wide)
    marks["p_on"] = pd.Series(0, marks.index, dtype="Int64").mask(is_wide)
    for settings_id in ("current", "other"):
        rows = beats.assign(label=labels, rr_ms=pd.array(rr_ms, "Float64"), settings_id=settings_id)
        connection.append("all_beats", rows, by_name=True)
        connection.append("all_markers", marks.assign(settings_id=settings_id), by_name=True)


@pytest.fixture(scope="module")
def warehouse():
    with duckdb.connect() as connection:
        create_schema(connection)
        add_record(connection, "mixed", LABELS, RR_MS)
        add_record(connection, "paced", ["Q"] * 3, [None, 800, 800])
        add_record(connection, "silent", [], [])
        add_record(connection, "broken", [], [], status="quarantined")
        yield connection


def rows(warehouse, view, record):
    return warehouse.execute(f"FROM {view} WHERE record = ? ORDER BY ALL", [record]).df()


@pytest.mark.parametrize("view", ["beat_intervals", "record_intervals"])
def test_a_view_has_the_columns_of_its_contract(warehouse, view):
    described = [(name, kind) for name, kind, *_ in warehouse.sql(f"DESCRIBE {view}").fetchall()]
    assert described == [(name, column.type) for name, column in load_contract(view).columns.items()]


def test_intervals_of_each_beat(warehouse):
    beats = rows(warehouse, "beat_intervals", "mixed")
    assert len(beats) == len(LABELS)
    assert beats.loc[1, "pr_ms":"qtc_fridericia_ms"].tolist() == pytest.approx([160, 92, 400, 500, 464.159])
    assert beats.index[beats["pr_ms"].isna()].tolist() == [3]
    assert beats.index[beats["qtc_bazett_ms"].isna()].tolist() == [0, 6]
    assert beats["nn_ms"].dropna().to_dict() == {1: 640, 2: 700, 5: 800, 7: 600, 8: 680}


def test_rate_and_variability_skip_ectopic_beats_and_gaps(warehouse):
    assert rows(warehouse, "record_intervals", "mixed").loc[
        0, "n_normal_beats":"qtc_fridericia_ms"
    ].to_dict() == pytest.approx(
        {
            "n_normal_beats": 8,
            "n_nn_intervals": 5,
            "heart_rate_bpm": 60_000 / 684,
            "sdnn_ms": ((44**2 + 16**2 + 116**2 + 84**2 + 4**2) / 4) ** 0.5,
            "rmssd_ms": ((60**2 + 80**2) / 2) ** 0.5,
            "pr_ms": 160,
            "qrs_ms": 92,
            "qt_ms": 400,
            "qtc_bazett_ms": (400 / 0.68**0.5 + 400 / 0.7**0.5) / 2,
            "qtc_fridericia_ms": (400 / 0.68 ** (1 / 3) + 400 / 0.7 ** (1 / 3)) / 2,
        }
    )


@pytest.mark.parametrize("record", ["paced", "silent"])
def test_a_record_without_normal_beats_has_a_row_of_nulls(warehouse, record):
    row = rows(warehouse, "record_intervals", record).loc[0]
    assert row["n_normal_beats"] == 0
    assert row["heart_rate_bpm":].isna().all()


def test_a_quarantined_record_has_no_row(warehouse):
    assert rows(warehouse, "record_intervals", "broken").empty
