"""Only what a reference can judge is scored, and one line says what was left out."""

import numpy as np
import pytest
from support.scored import Warehouse

from ecgflow.evaluation.classification.tables import classification_tables
from ecgflow.evaluation.detection.tables import detection_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.suite import evaluate
from ecgflow.evaluation.tables import EvaluationOptions

BEATS = 500 + 1000 * np.arange(60)


def study(symbols_by_record, dataset="own"):
    """Every beat is found and called N. A record's symbols stand at its first beats."""
    warehouse = Warehouse(dataset, records=symbols_by_record)
    for record, symbols in symbols_by_record.items():
        if symbols:
            own = {"annotator": "atr", "sample": BEATS[: len(symbols)], "symbol": list(symbols)}
            warehouse.add("reference_annotations", record, **own)
        warehouse.analyse({}, BEATS[:, None] + np.arange(-4, 4), record=record)
    return warehouse


def tables_of(warehouse, **choice):
    stored, options = StoredResults(warehouse.connection, **choice), EvaluationOptions()
    return {t.name: t for topic in (detection_tables, classification_tables) for t in topic(stored, options)}


def test_a_reference_of_rhythms_gives_no_score_and_says_why():
    tables = evaluate(StoredResults(study({"a": "++", "b": "+"}).connection), EvaluationOptions())
    assert not [table.name for table in tables if "+P %" in table.rows]
    why = "2 records whose reference marks no beats, only rhythms or notes"
    assert tables[-1].rows.to_numpy().tolist() == [["own", "beats", why], ["own", "beat classes", why]]


@pytest.mark.parametrize("symbols", ["N" * 60, "Q" * 60, "N" * 50 + "["])
def test_unclassified_beats_judge_detection_alone(symbols):
    tables = tables_of(study({"a": symbols}))
    assert set(tables) == {"detection_own", "detection_by_record_own", "not_scored"}
    assert tables["detection_own"].rows.loc[0, ["Se %", "+P %"]].tolist() == [100, 100]
    assert "does not tell the classes" in tables["not_scored"].rows.loc[0, "Left out"]


def test_a_record_of_normal_beats_counts_where_others_are_classified():
    warehouse = study({"a": "N" * 60, "b": "NV" * 30, "c": "Q" * 60})
    assert tables_of(warehouse)["ectopic_beats_own"].rows["Records"].tolist() == [2]
    assert tables_of(warehouse, records=["a"])["classes_own"].rows.loc[0, "Beats"] == 60


def test_partial_and_missing_references_are_left_out_in_one_line():
    tables = tables_of(study({"a": "NV" * 5, "b": "+", "c": ""}))
    assert tables["detection_own"].rows.loc[0, ["Records", "TP", "FP"]].tolist() == [1, 10, 0]
    assert tables["confusion_own"].rows["Called N"].sum() == 10
    line = (
        "Left out: 1 record whose reference marks no beats, only rhythms or notes; "
        "1 record without a reference; 50 s of 1 record that the reference skips."
    )
    assert tables["detection_own"].notes == (line,)
    assert line in tables["classes_own"].notes


def test_a_halved_dataset_has_a_row_for_the_half_set_aside():
    tables = tables_of(study({"a": "NV" * 30, "b": "NV" * 30, "d": "NV" * 30}, "svdb"))
    for name in ("detection_svdb", "ectopic_beats_svdb"):
        assert tables[name].rows[["Set", "Records"]].to_numpy().tolist()[:2] == [["set aside", 2], ["all", 3]]
