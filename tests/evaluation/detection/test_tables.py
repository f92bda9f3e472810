from types import SimpleNamespace

import numpy as np
import pandas as pd

from ecgflow.evaluation.detection.published import KOEHLER_TABLE_1
from ecgflow.evaluation.detection.tables import detection_tables, record_errors
from ecgflow.evaluation.stored import Analysis
from ecgflow.evaluation.tables import EvaluationOptions


def stored_results(dataset="mitdb", methods=("default",), duration_s=400.0, has_references=True):
    """Record 100, at 100 Hz. After 5 minutes: two hits, one 100 ms late, one untrusted, one false."""
    references = pd.DataFrame(
        {
            "record": "100",
            "sample": [1000, 31000, 31100, 31200, 31300, 31400, 31500],
            "symbol": list("NNVNN+["),
        }
    )
    beats = pd.DataFrame({"record": "100", "sample": [31000, 31100, 31210, 31300, 31350]})
    beats["is_trusted"] = beats["sample"] != 31300
    analyses = [
        Analysis(dataset, m, (f"beats.method={m}",), {"beats": {"method": m}}, ("100",), True, False)
        for m in methods
    ]
    return SimpleNamespace(
        analyses=lambda stage: analyses,
        records=lambda analysis: pd.DataFrame({"fs": 100.0, "duration_s": duration_s}, index=["100"]),
        table=lambda name, analysis: beats,
        references=lambda analysis, annotators: references if has_references else references[:0],
    )


def tables_of(stored, **options):
    return {table.name: table for table in detection_tables(stored, EvaluationOptions(**options))}


def test_only_trusted_beats_after_the_learning_period_count():
    stored = stored_results()
    errors = record_errors(stored, stored.analyses("beats")[0])
    assert errors.to_dict("records") == [{"record": "100", "tp": 3, "fn": 1, "fp": 1, "first_error_s": 313.0}]


def test_peers_are_told_apart_and_stand_only_beside_their_dataset():
    table = tables_of(stored_results())["detection_mitdb"]
    assert table.rows.loc[0, ["TP", "FN", "FP", "Se %", "+P %", "F1 %"]].tolist() == [3, 1, 1, 75, 75, 75]
    assert table.rows["Detector"].str.startswith("peer: ").tolist() == [False, True, True, True]
    assert "not run here" in table.notes[0]
    assert len(tables_of(stored_results("mine"))["detection_mine"].rows) == 1


def test_a_short_record_is_scored_whole_and_the_table_says_so():
    table = tables_of(stored_results(duration_s=355.0))["detection_mitdb"]
    assert table.rows.loc[0, "FN"] == 2
    assert "scored whole" in table.protocol


def test_koehlers_table_has_its_own_window_and_the_published_counts():
    stored = stored_results(methods=("default", "zero_crossing"))
    rows = tables_of(stored)["koehler_table_1"].rows.set_index("Record")
    assert rows.loc["Total", ["TP", "FN", "FP", "published FN", "published FP"]].tolist() == [2, 2, 2, 1, 0]
    assert tables_of(stored, window_s=0.15)["koehler_table_1"].rows.loc[0, "TP"] == 3
    assert "koehler_table_1" not in tables_of(stored_results())


def test_the_published_table_adds_up_to_its_totals():
    assert np.sum(list(KOEHLER_TABLE_1.values()), axis=0).tolist() == [91006, 277, 390]


def test_nothing_is_scored_without_references_or_without_a_detector():
    stored = stored_results(has_references=False)
    assert tables_of(stored) == {}
    assert record_errors(stored, stored.analyses("beats")[0]).empty
    assert tables_of(stored_results(methods=("reference",))) == {}
