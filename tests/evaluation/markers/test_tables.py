"""The marker tables, from a small warehouse whose every error is known."""

import numpy as np
import pytest
from support.scored import Warehouse

from ecgflow.evaluation.markers.tables import marker_errors, marker_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import EvaluationOptions

TRUTH = np.array([100, 120, 140, 180, 200, 220, 340, 400]) + 1000 * np.arange(4)[:, np.newaxis]  # at 1 kHz
CALIBRATED = {"markers.method": "multi_component", "markers.template": "calibrated"}


def tables_of(warehouse, **options):
    stored = StoredResults(warehouse.connection)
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
    tables = tables_of(qt_study("qtdb"))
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
    assert tables["last_sensitivity"].rows["t_off"].tolist() == [100, 100, 100, 50]
    assert not tables["last_table_2_mae"].is_detail and not tables["last_sensitivity"].is_detail
    assert "left out" in tables["last_table_2"].protocol


def test_simulated_data_is_called_so_and_is_not_set_beside_the_paper():
    tables = tables_of(qt_study("demo", is_simulated=True))
    assert "last_table_2_demo" in tables
    for table in tables.values():
        assert "simulated" in table.title
        assert "published" not in table.rows.to_csv()


def test_the_matching_window_can_be_narrowed():
    rows = tables_of(qt_study("qtdb"), window_s=0.01)["last_table_1"].rows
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
    rows = tables_of(warehouse)["markers_ludb"].rows.query("Marker == 'p_on'")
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
    assert set(tables_of(warehouse)["markers_own"].rows["Se %"]) == {50}


def test_without_wave_marks_there_are_no_tables_and_no_errors():
    warehouse = Warehouse("own")
    warehouse.annotate("atr", TRUTH)
    warehouse.analyse({}, TRUTH)
    stored = StoredResults(warehouse.connection)
    errors = marker_errors(stored, stored.analyses("markers")[0])
    assert tables_of(warehouse) == {}
    assert errors.empty
    assert list(errors) == ["record", "marker", "time_s", "error_ms"]


def test_marks_are_judged_only_of_the_kinds_and_in_the_time_that_the_reference_gives():
    warehouse = Warehouse("own", records=("gap", "only_qrs", "none"))
    every_beat = TRUTH[0] + 1000 * np.arange(60)[:, np.newaxis]
    warehouse.annotate("ii", np.vstack([every_beat[[0, 1, 30, 31]], TRUTH + 70_000]), "II", "gap")
    warehouse.add(
        "reference_annotations", "only_qrs", annotator="ii", lead="II", sample=TRUTH[:, 4], symbol="N"
    )
    for record in ("gap", "only_qrs", "none"):
        warehouse.analyse({}, every_beat, {"II": every_beat}, record=record)
    table = tables_of(warehouse)["markers_own"]
    assert table.rows["Marks"].tolist() == [4, 4, 4, 4, 8, 4, 4, 4]
    assert set(table.rows["Se %"]) == set(table.rows["+P %"]) == {100}
    assert "1 record without reference wave marks; 29 s of 1 record" in table.notes[-1]


def test_marks_of_a_lead_that_was_not_read_give_no_score():
    warehouse = Warehouse("own")
    warehouse.annotate("v1", TRUTH, "V1")
    warehouse.analyse({}, TRUTH, {"II": TRUTH})
    assert "other leads" in tables_of(warehouse)["not_scored"].rows.loc[0, "Left out"]
