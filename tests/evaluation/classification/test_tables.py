from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from ecgflow.evaluation.classification import lee_published
from ecgflow.evaluation.classification.lee import Counts, count_flags, lee_tables
from ecgflow.evaluation.classification.scores import CLASSES, confidence_intervals, confusion, rates
from ecgflow.evaluation.classification.tables import DS1, DS2, classification_tables
from ecgflow.evaluation.matching import compare_beats
from ecgflow.evaluation.stored import Analysis
from ecgflow.evaluation.tables import EvaluationOptions


def one_record(symbols, labels):
    """A beat each second at 100 Hz. A space is no annotation, or no detection."""
    rows = pd.DataFrame(
        {"sample": 100 * np.arange(len(symbols)), "symbol": list(symbols), "label": list(labels)}
    )
    rows = rows.assign(is_abnormal=rows["label"] != "N", rr_ms=1000.0)
    return rows[rows["symbol"] != " "], rows[rows["label"] != " "]


def counts_of(symbols, labels):
    annotations, beats = one_record(symbols, labels)
    return confusion(
        annotations["symbol"],
        beats["label"],
        compare_beats(annotations, beats["sample"], 100, len(symbols) - 1),
    )


def stored_results(by_record, dataset="mitdb", detector="default", method="default"):
    pairs = {name: one_record(*texts) for name, texts in by_record.items()}
    references, beats = (
        pd.concat([pair[side].assign(record=name) for name, pair in pairs.items()]) for side in (0, 1)
    )
    settings = {"beats": {"method": detector}, "abnormal": {"method": method}}
    analysis = Analysis(dataset, "id", (), settings, tuple(by_record), is_current=True, is_simulated=False)
    return SimpleNamespace(
        analyses=lambda stage: [analysis],
        records=lambda analysis: pd.DataFrame({"fs": 100.0, "duration_s": 2.0}, index=list(by_record)),
        table=lambda name, analysis: beats,
        references=lambda analysis, annotators: references,
    )


def rows_by_name(tables):
    return {table.name: table.rows for table in tables}


@pytest.mark.parametrize(
    ("symbols", "labels", "label", "expected"),
    [
        ("VEVN", "VVNV", "V", [200 / 3, 200 / 3]),
        ("VF/", "VVV", "V", [100, 100]),  # F or Q called V is excused
        ("AQF", "SSS", "S", [100, 50]),  # Q called S is excused, and F called S is not
        ("VV ", "V V", "V", [50, 50]),  # a missed beat and a false detection
        ("je+", "SN ", "S", [50, 100]),  # escapes are S, and a rhythm mark is no beat
        ("NL", "NN", "V", [np.nan, np.nan]),
    ],
)
def test_sensitivity_and_predictivity_of_worked_cases(symbols, labels, label, expected):
    assert rates(counts_of(symbols, labels))[:, CLASSES.index(label)] == pytest.approx(expected, nan_ok=True)


def test_intervals_resample_records_and_not_beats():
    right, wrong, half = (counts_of("V" * 50, labels) for labels in ("V" * 50, "N" * 50, "VN" * 25))
    v = CLASSES.index("V")
    assert confidence_intervals(np.array([right, wrong]))[:, 0, v].tolist() == [0, 100]
    assert confidence_intervals(np.array([half, half]))[:, 0, v].tolist() == [50, 50]
    assert np.isnan(confidence_intervals(np.array([half]))).all()


def test_the_halves_share_no_record_and_hold_no_paced_one():
    assert len({*DS1, *DS2} - {102, 104, 107, 217}) == 44


def test_tables_give_each_half_and_each_record():
    stored = stored_results({"100": ("NVV", "NVN"), "101": ("NV ", "NVV"), "102": ("/", "Q")})
    tables = rows_by_name(classification_tables(stored, EvaluationOptions()))
    assert tables["ectopic_beats_mitdb"][["Set", "Records", "V Se %", "V +P %"]].to_numpy().tolist() == [
        ["DS2", 1, 50, 100],
        ["DS1", 1, 100, 50],
        ["all", 3, 66.67, 66.67],
    ]
    by_record = tables["confusion_by_record_mitdb"].set_index(["Record", "Reference"])
    assert by_record.loc[("100", "V"), "Called N"] == by_record.loc[("101", "no beat"), "Called V"] == 1


def test_another_dataset_is_not_split_and_has_no_tables_of_lees():
    stored = stored_results({"100": ("NV", "NV")}, "mine", "reference", "mad")
    tables = rows_by_name(classification_tables(stored, EvaluationOptions()))
    assert tables["ectopic_beats_mine"]["Set"].tolist() == ["all"]
    assert lee_tables(stored, EvaluationOptions()) == []


def test_lees_protocol_skips_the_first_beat_and_takes_the_commonest_symbol_for_normal():
    assert count_flags(*one_record("V////+NV", "VNNNS NV")) == Counts(tp=1, tn=3, fp=1, fn=1)


def test_lees_published_counts_add_up_to_the_papers_totals():
    totals = {"214": (2261, 259), "209": (3004, 384), "119": (1986, 444)}
    for record, by_method in lee_published.COUNTS.items():
        assert {(sum(counts), counts[0] + counts[3]) for counts in by_method.values()} == {totals[record]}


def test_lees_tables_hold_what_is_stored_and_time_only_on_request():
    stored = stored_results({"119": ("NNVN", "NNVS"), "100": ("NNAN", "NNNN")}, "mitdb", "reference", "mad")
    tables = rows_by_name(lee_tables(stored, EvaluationOptions()))
    assert list(tables) == ["lee_table_4", "lee_table_5", "lee_all_records", "lee_by_record"]
    assert tables["lee_table_4"][["Method", "TP", "FP"]].to_numpy().tolist() == [
        ["mad", 1, 1],
        ["mad, published", 444, 0],
    ]
    assert tables["lee_table_5"][["Record", "FNR %"]].to_numpy().tolist() == [["100", 100]]
    timing = rows_by_name(lee_tables(stored, EvaluationOptions(timing=True)))["lee_table_1"]
    assert timing["Beats"].tolist() == [1800, 36_000, 72_000, 108_000, 144_000, 180_000]
