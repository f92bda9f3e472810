"""A user's corrections, from the beats to the episodes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.episodes import analysed, beats_between, heart, of_kind

from ecgflow.core import arrow
from ecgflow.core.contracts import load_contract
from ecgflow.pipeline.checks.validation import Member, count_unexpected

AF, VT, VF = "atrial_fibrillation", "ventricular_tachycardia", "ventricular_fibrillation"
EVENTFUL = ((AF, 5, 18), (VT, 30, 5), (VF, 42, 10))


@pytest.fixture(scope="module")
def automatic():
    return analysed(heart())["beats"]


def test_a_class_relabels_the_nearest_beat_and_no_other(automatic):
    beats = analysed(heart(), corrections=[(automatic["time_s"][10] + 0.14, "V")])["beats"]
    row = beats.loc[10]
    assert (row["label"], row["is_corrected"], row["is_abnormal"]) == ("V", True, True)
    assert row["sample"] == automatic["sample"][10] and row["shape_group"] > 0
    pd.testing.assert_frame_equal(beats.drop(10), automatic.drop(10))


def test_a_class_adds_a_beat_where_there_is_none(automatic):
    beats = analysed(heart(), corrections=[(automatic["time_s"][10] + 0.4, "S")])["beats"]
    assert beats["beat"].tolist() == list(range(len(automatic) + 1))
    assert beats.index[beats["is_corrected"]].tolist() == [11]
    assert beats["rr_ms"][11:13].tolist() == pytest.approx([400, automatic["rr_ms"][11] - 400])


def test_deleting_beats_joins_their_intervals_into_a_pause(automatic):
    tables = analysed(heart(), corrections=[(time_s, "delete") for time_s in automatic["time_s"][10:12]])
    joined_ms = automatic["rr_ms"][10:13].sum()
    assert tables["beats"]["rr_ms"][10] == pytest.approx(joined_ms)
    assert of_kind(tables, "pause")["duration_s"].tolist() == pytest.approx([joined_ms / 1000])


def test_a_later_correction_replaces_an_earlier_one(automatic):
    at_beat, between = automatic["time_s"][10], automatic["time_s"][20] + 0.4
    made = [
        (at_beat, "V"),
        (between, "V"),
        (at_beat, "N"),
        (between, "delete"),
        (between, "delete"),
        (999, "V"),
    ]
    beats = analysed(heart(), corrections=made)["beats"]
    assert beats.index[beats["is_corrected"]].tolist() == [10]
    kept = ["sample", "rr_ms", "label", "shape_group"]
    pd.testing.assert_frame_equal(beats[kept], automatic[kept])


def test_corrected_labels_make_and_end_episodes(automatic):
    bigeminy = [(time_s, "V") for time_s in automatic["time_s"][11:18:2]]
    assert of_kind(analysed(heart(), corrections=bigeminy), "bigeminy")["n_beats"].tolist() == [8]
    recording = heart((VT, 20, 25))
    run = beats_between(analysed(recording), 19, 46).query("label == 'V'")
    kinds = analysed(recording, corrections=[(time_s, "S") for time_s in run["time_s"]])["episodes"]["kind"]
    assert kinds.tolist() == ["supraventricular_tachycardia"]


def test_the_rhythm_never_overrides_the_user():
    recording = heart(*EVENTFUL)
    in_fibrillation = beats_between(analysed(recording), 14, 16)["time_s"].iloc[0]
    tables = analysed(recording, corrections=[(in_fibrillation, "S"), (47, "N")])
    corrected = tables["beats"][tables["beats"]["is_corrected"]]
    assert corrected["label"].tolist() == ["S", "N"] and corrected["is_trusted"].all()
    assert corrected["rhythm"].iloc[0] == AF
    assert len(of_kind(tables, VF)) == 2


CORRECTIONS = st.lists(st.tuples(st.floats(0, 60), st.sampled_from([*"NSVFQ", "delete"])), max_size=40)


@given(CORRECTIONS)
def test_any_corrections_leave_the_other_beats_their_labels(corrections):
    before, after = (analysed(heart(*EVENTFUL), corrections=each)["beats"] for each in (None, corrections))
    others = after[~after["is_corrected"]].set_index("sample")["label"]
    assert others.equals(before.set_index("sample")["label"][others.index])
    known = after["rr_ms"].dropna()
    assert known.tolist() == pytest.approx((1000 * after["time_s"].diff())[known.index].tolist())


def test_corrected_tables_meet_their_contracts():
    recording, rng = heart(*EVENTFUL), np.random.default_rng(0)
    everything = [(time_s, "delete") for time_s in np.arange(0, 60, 0.1)]
    at_random = [
        [*zip(rng.uniform(0, 60, n), rng.choice([*"NSVFQ", "delete"], n), strict=True)] for n in (5, 40, 400)
    ]
    results = [
        analysed(recording, method, each)
        for each in (everything, *at_random)
        for method in ("default", "std")
    ]
    for name in results[0]:
        members = [
            Member(arrow.from_frame(name, each[name]), recording.fs, recording.n_samples) for each in results
        ]
        counts = np.sum(count_unexpected(name, members), axis=0)
        assert [
            check.says for check, n in zip(load_contract(name).all_checks, counts, strict=True) if n
        ] == []
