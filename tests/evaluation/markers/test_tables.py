"""The marker tables, from a small warehouse whose every error is known."""

import json

import duckdb
import numpy as np
import pandas as pd
import pytest

from ecgflow.core.marks import MARKS
from ecgflow.evaluation.markers.tables import marker_errors, marker_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import EvaluationOptions
from ecgflow.settings import make_settings
from ecgflow.warehouse.schema import create_schema

TRUTH = np.array([100, 120, 140, 180, 200, 220, 340, 400]) + 1000 * np.arange(4)[:, np.newaxis]  # at 1 kHz
CALIBRATED = {"markers.method": "multi_component", "markers.template": "calibrated"}


class Warehouse:
    def __init__(self, dataset, records=("a",), is_simulated=False):
        self.connection, self.dataset = duckdb.connect(), dataset
        create_schema(self.connection)
        for record in records:
            self._add("records", record, status=["ok"], fs=1000.0, is_simulated=is_simulated, settings_id="")

    def _add(self, table, record, **columns):
        rows = pd.DataFrame(columns).assign(dataset=self.dataset, record=record)
        self.connection.append(table, rows, by_name=True)

    def annotate(self, annotator, marks, lead=None, record="a"):
        columns = {"sample": marks.ravel(), "symbol": list("(p)(N)t)") * len(marks)}
        self._add("reference_annotations", record, annotator=annotator, lead=lead, **columns)

    def analyse(self, changes, marks, by_lead=(), n_calibrating=0, record="a"):
        named = [f"{key}={value}" for key, value in changes.items()]
        settings_id, beat = " ".join(named), np.arange(len(marks))
        self.connection.execute(
            "INSERT INTO settings (settings_id, changes, settings) VALUES (?, ?, ?)",
            [settings_id, named, json.dumps(make_settings(changes).model_dump(mode="json"))],
        )
        own = {"record": record, "settings_id": settings_id}
        self._add("stage_results", stage=["markers"], **own)
        own["beat"] = beat
        self._add("all_beats", sample=marks[:, 4], rr_ms=1000.0, **own)
        self._add(
            "all_markers",
            is_calibration=beat < n_calibrating,
            **own,
            **dict(zip(MARKS, marks.T, strict=True)),
        )
        for lead, lead_marks in dict(by_lead).items():
            self._add("all_lead_markers", lead=lead, **own, **dict(zip(MARKS, lead_marks.T, strict=True)))

    def tables(self, **options):
        stored = StoredResults(self.connection)
        return {table.name: table for table in marker_tables(stored, EvaluationOptions(**options))}


def qt_study(dataset, is_simulated=False):
    warehouse = Warehouse(dataset, is_simulated=is_simulated)
    warehouse.annotate("q1c", TRUTH)
    warehouse.annotate("pu0", TRUTH + np.array([[0], [0], [0], [8]]))
    warehouse.annotate("q2c", TRUTH[:2])
    warehouse.analyse({}, TRUTH + 20)
    warehouse.analyse(CALIBRATED, TRUTH + np.array([[0], [-3], [0], [3]]), n_calibrating=1)
    return warehouse


def test_lasts_tables_stand_beside_the_published_ones_without_the_calibrating_beats():
    tables = qt_study("qtdb").tables()
    found = tables["last_table_1"].rows.set_index("Method")
    assert found[["Template", "Beats", "Found"]].T.to_dict("list") == {
        "multi_component": ["calibrated", 3, 3],
        "default": ["automatic", 4, 4],
        "ecgpuwave (pu0)": ["", 4, 4],
        "second cardiologist (q2c)": ["", 4, 2],
    }
    assert found.loc["multi_component", "published %"] == 97.7
    assert tables["last_table_2"].rows.set_index("Method")["t_off"].to_dict() == {
        "published tolerance": 30.6,
        "published multi_component": 14.6,
        "multi_component": 3,
        "default": 0,
        "ecgpuwave (pu0)": 4,
        "second cardiologist (q2c)": 0,
    }
    assert tables["last_table_2_mae"].rows["t_off"].tolist()[2:4] == [2, 20]
    assert "left out" in tables["last_table_2"].protocol


def test_simulated_data_is_called_so_and_is_not_set_beside_the_paper():
    tables = qt_study("demo", is_simulated=True).tables()
    assert "last_table_2_demo" in tables
    for table in tables.values():
        assert "simulated" in table.title
        assert "published" not in table.rows.to_csv()


def test_the_matching_window_can_be_narrowed():
    rows = qt_study("qtdb").tables(window_s=0.01)["last_table_1"].rows
    assert rows["Found"].tolist() == [3, 0, 4, 2]


def test_marker_errors_lists_each_matched_mark():
    stored = StoredResults(qt_study("qtdb").connection)
    errors = marker_errors(stored, stored.analyses("markers")[1])
    assert errors[errors["marker"] == "t_off"].to_numpy().tolist() == [
        ["a", "t_off", 1.4, -3],
        ["a", "t_off", 2.4, 0],
        ["a", "t_off", 3.4, 3],
    ]


def test_each_lead_meets_its_own_reference_and_lead_ii_alone_only_its_own():
    warehouse = Warehouse("ludb")
    warehouse.annotate("ii", TRUTH, "II")
    warehouse.annotate("v1", TRUTH[[0, 1, 3]] + 10, "V1")
    warehouse.analyse({}, TRUTH + 99, {"II": TRUTH + 2, "V1": TRUTH + 12})
    warehouse.analyse({"read.leads": "II"}, TRUTH + 5, {"II": TRUTH + 5})
    rows = warehouse.tables()["markers_ludb"].rows.query("Marker == 'p_on'")
    assert rows[["Leads", "Marks", "+P %", "Mean, ms"]].to_numpy().tolist() == [
        ["all 2", 7, 87.5, 2],
        ["II", 4, 100, 5],
    ]


@pytest.mark.parametrize(("annotator", "lead"), [("q1c", None), ("ii", "II")])
def test_a_record_with_no_beats_found_counts_as_missed(annotator, lead):
    warehouse = Warehouse("own", records=("a", "b"))
    for record, marks in {"a": TRUTH, "b": TRUTH[:0]}.items():
        warehouse.annotate(annotator, TRUTH, lead, record)
        warehouse.analyse({}, marks, {"II": marks, "V1": marks}, record=record)
    assert set(warehouse.tables()["markers_own"].rows["Se %"]) == {50}


def test_without_wave_marks_there_are_no_tables_and_no_errors():
    warehouse = Warehouse("own")
    warehouse.annotate("atr", TRUTH)
    warehouse.analyse({}, TRUTH)
    stored = StoredResults(warehouse.connection)
    errors = marker_errors(stored, stored.analyses("markers")[0])
    assert warehouse.tables() == {}
    assert errors.empty
    assert list(errors) == ["record", "marker", "time_s", "error_ms"]
