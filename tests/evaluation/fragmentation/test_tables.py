"""The review sheet, the labels that come back on it, and the tables that need none."""

import pandas as pd
import pytest

from ecgflow.errors import InputError
from ecgflow.evaluation.fragmentation.groups import group_table
from ecgflow.evaluation.fragmentation.labels import label_tables, lead_scores
from ecgflow.evaluation.fragmentation.labels_file import blank_sheet, stored_cases
from ecgflow.evaluation.fragmentation.tables import fragmentation_tables, notch_detection
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import EvaluationOptions
from ecgflow.report.figures.review_sheet import write_review_sheet
from ecgflow.simulation.cohort import COHORT
from ecgflow.warehouse.connection import open_warehouse


@pytest.fixture
def stored(demo_workspace):
    with open_warehouse(demo_workspace) as connection:
        yield StoredResults(connection)


def scores(stored, path):
    [table] = label_tables(stored, path)
    return table.rows.set_index(["Settings", "Group"]).sort_index()


def test_scores_are_those_of_a_worked_example():
    pairs = [(True, True)] * 20 + [(True, False)] * 5 + [(False, True)] * 10 + [(False, False)] * 15
    leads = pd.DataFrame([*pairs, (True, None)], columns=["label", "is_fragmented"])
    leads["score"] = leads["is_fragmented"].astype(float)  # of two values, whose AUC is the mean of Se and Sp
    counts = {"Leads": 50, "n/a": 1, "TP": 20, "FN": 5, "FP": 10, "TN": 15}
    assert lead_scores(leads) == counts | {"Se": 0.8, "Sp": 0.6, "Agreement": 0.7, "Kappa": 0.4, "AUC": 0.7}


def test_the_sheet_gives_nothing_away(stored, tmp_path):
    page, sheet = (path.read_text("utf-8") for path in write_review_sheet(stored, tmp_path))
    assert page.count("<svg") == len(COHORT)
    for secret in (*COHORT, *(diagnosis for diagnosis, _ in COHORT.values()), "simulated", "Rsr", "notched"):
        assert secret not in page + sheet


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_filled_sheet_is_scored_and_never_overwritten(stored, tmp_path, separator, encoding):
    write_review_sheet(stored, tmp_path)
    _, path = write_review_sheet(stored, tmp_path)
    sheet = pd.read_csv(path, dtype=object)
    records = sheet["case"].map({case: record for case, (_, record, _) in stored_cases(stored).items()})
    truth = [
        lead in COHORT[record][1].get("notched_leads", ())
        for record, lead in zip(records, sheet["lead"], strict=True)
    ]
    sheet["is_fragmented"] = ["Yes" if is_notched else "no" for is_notched in truth]
    sheet.loc[records.eq("sim06").idxmax(), "has_bundle_branch_block"] = "y"
    sheet.to_csv(path, sep=separator, encoding=encoding, index=False)

    rows = scores(stored, path)
    assert rows.loc[("default", "all"), ["Leads", "TP", "Kappa", "AUC"]].tolist() == [
        len(sheet),
        sum(truth),
        1,
        1,
    ]
    assert pd.isna(rows.loc[("haar", "all"), "AUC"])
    assert rows.loc[("default", "BBB"), ["Leads", "TP"]].tolist() == [12, 2]
    assert rows.loc[("haar", "all"), "Sp"] < rows.loc[("published", "all"), "Sp"] == 0.899
    with pytest.raises(InputError, match="has been written in"):
        write_review_sheet(stored, tmp_path)


def test_labels_may_name_records_and_those_of_other_records_are_counted(stored, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("record,lead,is_fragmented\nsim05,avf,1\nsim05,I,1\nsim05,II,\n\nother,I,0\n")
    assert scores(stored, path).loc[("default", "all"), ["Leads", "TP", "FN"]].tolist() == [2, 1, 1]
    assert label_tables(stored, path)[0].notes[-1].endswith("not among these results: 1.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "is missing"),
        ("", "names the columns"),
        ("lead,is_fragmented\nI,yes", "needs a column case"),
        ("record,lead,is_fragmented\nsim01,I,", "no labels yet"),
        ("case,lead,is_fragmented\ncase-0,I,yes", "not among the results"),
        ("record,lead,is_fragmented\nsim01,I,maybe", "line 2: is_fragmented must be yes, no or blank"),
        ("record,lead,is_fragmented\nsim01,V7,yes", "line 2: the record has no lead 'V7'"),
        ("record,lead,is_fragmented\nsim01,I,yes\nsim01,I,no", "line 3: lead I already has the opposite"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(stored, tmp_path, text, message):
    path = tmp_path / "labels.csv"
    if text is not None:
        path.write_text(text)
    with pytest.raises(InputError, match=message):
        label_tables(stored, path)


def test_a_leads_name_is_no_formula_on_the_sheet():
    assert b"case-0,'=1+1,," in blank_sheet([("case-0", "=1+1")])


def test_without_labels_only_published_figures_are_called_sensitivity(stored):
    tables = {table.name: table.rows for table in fragmentation_tables(stored, EvaluationOptions())}
    assert set(tables["fragmentation_labels"]["Settings"]) == {"published"}
    assert tables["fragmentation_denoisers"]["Denoiser"].tolist() == ["dwt", "swt", "uwt", "tiwt"]
    measures = tables["fragmentation_measures"].query("Settings == 'default'").set_index("Measure")
    assert set(measures["Dataset"]) == {"simulated (simulated data)"}
    assert measures.loc["Leads that agree between halves", "Of"] == 12 * len(COHORT)
    prevalence = tables["fragmentation_prevalence"].query("Settings == 'default'").set_index("Diagnosis")
    assert prevalence.loc[["Inferior scar", "Sinus rhythm"], "Positive %"].tolist() == [100, 0]
    assert prevalence.loc["Inferior scar", "Leads %"] == 25


def test_scarred_hearts_are_set_beside_normal_ones_and_haar_is_not_reproduced(stored):
    table = group_table(stored)
    groups = table.rows.query("Settings == 'default'").set_index("Group")
    assert groups.loc[["normal", "infarction"], "Positive %"].tolist() == [0, 100]
    assert "is not reproduced on simulated" in table.notes[-1]


def test_detection_rises_with_a_notchs_depth(stored):
    found = notch_detection(stored).query("label.str.endswith('default') and shape == 'reversal'")
    shares = found.groupby("depth_mv")["detected_share"].mean()
    assert shares.iloc[0] < 0.1
    assert shares.iloc[-1] == 1
