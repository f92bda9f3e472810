"""Episode statistics and strips' scores, on rows small enough to work by hand."""

import pandas as pd
import pytest

from ecgflow.evaluation.rhythm.scoring import Reference, count_episodes
from ecgflow.evaluation.rhythm.strips import fibrillation_rows
from ecgflow.evaluation.rhythm.tables import rhythm_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import EvaluationOptions
from ecgflow.warehouse.connection import open_warehouse

AF, FLUTTER, VF = "atrial_fibrillation", "atrial_flutter", "ventricular_fibrillation"
NOTES = {0: "(N", 100: "(AFIB\0", 200: "(AFL", 300: "(NOISE", 400: "(N", 500: "(AFIB", 550: "(N"}
ANNOTATIONS = pd.DataFrame(
    [*((sample, "+", note) for sample, note in NOTES.items()), (900, "[", None)],
    columns=["sample", "symbol", "aux"],
)
FOUND = pd.DataFrame(
    [(AF, 150, 420), (AF, 600, 610), (VF, 880, 950)], columns=["kind", "start_sample", "end_sample"]
)
BEATS = pd.DataFrame({"sample": [870, 910, 920, 960], "label": list("NQQN")})


def counted(*kinds, start=0):
    return count_episodes(Reference.of(ANNOTATIONS, 1000), FOUND, BEATS, kinds, start)


def lengths(counts):
    return counts["shared_length"], counts["reference_length"], counts["found_length"]


def test_noise_and_flutter_called_fibrillation_count_neither_way():
    counts = counted(AF)
    assert lengths(counts) == (50, 150, 80)
    assert [counts[name] for name in ("reference", "reference_matched", "found", "found_matched")] == [
        2,
        1,
        2,
        1,
    ]


def test_two_kinds_together_stand_for_each_other():
    assert lengths(counted(AF, FLUTTER)) == (150, 250, 180)
    assert lengths(counted(AF, FLUTTER, start=250)) == (50, 100, 80)


def test_a_bracket_that_is_never_closed_holds_to_the_end():
    counts = counted(VF)
    assert lengths(counts) == (50, 100, 70)
    assert (counts["beats"], counts["normal_beats"]) == (3, 1)


def test_the_challenges_classes_are_weighted_as_in_the_whole_dataset():
    groups = ["atrial fibrillation"] * 2 + ["normal", "other", "other", "too noisy", "atrial flutter"]
    strips = pd.DataFrame(
        {"group": groups, "is_fibrillation": [True, False, False, True, False, False, True]}
    )
    (weighted,), (plain,) = (fibrillation_rows(dataset, strips) for dataset in ("challenge-2017", "mine"))
    assert (plain["Strips"], plain["Se %"], plain["+P %"], plain["F1"]) == (6, 50, 50, 0.5)
    assert weighted["F1"] == pytest.approx(2 * 4.5 / (9 + 4.5 + 14.5), abs=0.001)


def test_the_simulated_cohort_is_scored_from_its_notes_and_diagnoses(demo_workspace):
    with open_warehouse(demo_workspace) as connection:
        tables = rhythm_tables(StoredResults(connection), EvaluationOptions())
    rows = {table.name: table.rows.query("Settings == 'default'") for table in tables}
    episodes = rows["episodes"].set_index("Rhythm")
    assert episodes.loc["ventricular tachycardia", ["Episodes", "Found", "Episode Se %"]].tolist() == [
        1,
        1,
        100,
    ]
    assert episodes.loc["atrial fibrillation", "Duration Se %"] > 95
    # The 6 s of sinus rhythm that are left of the record are too few to end the episode.
    assert episodes.loc["atrial fibrillation", "Duration +P %"] > 80
    fibrillation = rows["strips"].set_index("Diagnosis").loc["atrial fibrillation"]
    assert fibrillation[["Fibrillation %", "RMSSD NULL %"]].tolist() == [100, 100]
