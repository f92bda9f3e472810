"""Episodes of simulated hearts, and the labels that go with them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.episodes import analysed, beats_between, heart, of_kind

from ecgflow.dsp import chunks

AF, FLUTTER, VT, VF = (
    "atrial_fibrillation",
    "atrial_flutter",
    "ventricular_tachycardia",
    "ventricular_fibrillation",
)
LASTING = (AF, "supraventricular_tachycardia", VT, VF, "bigeminy", "trigeminy")


def spoilt(recording, start_s, end_s, how):
    signal = recording.signal.copy()
    part = signal[round(start_s * recording.fs) : round(end_s * recording.fs)]
    part[:] = {"gap": np.nan, "flat": 0.0, "noise": np.random.default_rng(0).normal(0, 1, part.shape)}[how]
    return replace(recording, signal=signal)


@pytest.mark.parametrize(
    ("kind", "fs", "leads"),
    [(kind, 100, ("II",)) for kind in LASTING]
    + [(kind, 1000, ("II", "V1", "V5")) for kind in (*LASTING, FLUTTER)],
)
def test_an_episode_is_found_with_its_start_and_end(kind, fs, leads):
    episodes = analysed(heart((kind, 20, 25), fs=fs, leads=leads))["episodes"]
    longest = episodes.loc[episodes["duration_s"].idxmax()]
    assert longest["kind"] == kind
    assert (longest["start_s"], longest["end_s"]) == pytest.approx((20, 45), abs=2.5)
    assert episodes["duration_s"].sum() < 30


@pytest.mark.parametrize("kind", [AF, VT, VF])
def test_an_episode_may_fill_a_record_of_ten_seconds(kind):
    whole = heart((kind, 20, 25))
    tables = analysed(replace(whole, signal=whole.signal[25 * 250 : 35 * 250]))
    assert tables["episodes"]["kind"].tolist() == [kind]
    assert tables["episodes"].loc[0, "duration_s"] > 9
    assert set(tables["beats"]["label"]) <= {{AF: "N", VT: "V", VF: "Q"}[kind]}


def test_sinus_rhythm_has_no_episode_and_is_judged_throughout():
    tables = analysed(heart())
    assert tables["episodes"].empty
    assert tables["beats"]["rhythm"].isna().all()
    assert tables["rhythm_coverage"].loc[0, ["judged_s", "atrial_judged_s"]].tolist() == [60, 60]


def test_labels_agree_with_the_rhythm():
    tables = analysed(heart((AF, 10, 20), (VT, 40, 8), (VF, 60, 15), duration_s=90))
    fibrillating, racing, chaotic = (
        beats_between(tables, *times) for times in ((13, 29), (41, 47), (61, 73))
    )
    assert (set(fibrillating["label"]), set(fibrillating["rhythm"])) == ({"N"}, {AF})
    assert (set(racing["label"]), set(racing["rhythm"])) == ({"V"}, {VT})
    assert not chaotic["is_trusted"].any() and chaotic["rr_ms"].isna().all()
    (run,) = of_kind(tables, VT).itertuples()
    times_s = beats_between(tables, run.start_s, run.end_s)["time_s"]
    assert (run.n_beats, run.mean_heart_rate_bpm) == (len(times_s), pytest.approx(60 / times_s.diff().mean()))


def test_a_pause_lasts_from_beat_to_beat():
    (pause,) = analysed(heart(("pause", 20, 3)))["episodes"].itertuples()
    assert (pause.kind, pause.n_beats) == ("pause", 0)
    assert pause.duration_s == pytest.approx(3, abs=0.02)


@pytest.mark.parametrize("how", ["gap", "flat", "noise"])
@pytest.mark.parametrize("length_s", [2.5, 15])
def test_lost_signal_is_no_episode(how, length_s):
    tables = analysed(spoilt(heart(), 20, 20 + length_s, how))
    assert tables["episodes"].empty
    assert tables["rhythm_coverage"].loc[0, "judged_s"] < 61 - length_s


@pytest.mark.parametrize("how", ["gap", "noise"])
def test_fibrillation_stops_at_lost_signal_and_no_beat_beside_it_is_sinus(how):
    tables = analysed(spoilt(heart((AF, 0, 60)), 25, 35, how))
    episodes = of_kind(tables, AF)
    assert not ((episodes["start_s"] < 34.5) & (episodes["end_s"] > 25.5)).any()
    assert episodes["duration_s"].sum() == pytest.approx(tables["rhythm_coverage"].loc[0, "atrial_judged_s"])
    assert tables["beats"]["rhythm"].notna().all()


def test_a_record_without_a_heart_says_why_it_was_not_judged():
    coverage = analysed(spoilt(heart(), 0, 60, "flat"))["rhythm_coverage"]
    assert coverage.loc[0].tolist() == [0, 0, "no trusted beats in good signal"]


def test_episodes_cross_the_borders_of_chunks_whole(monkeypatch):
    recording = heart((AF, 230, 40), (VF, 490, 20), duration_s=540, fs=125, leads=("II",))
    in_one_piece = analysed(recording)["episodes"]
    monkeypatch.setattr(chunks, "LONGEST_CHUNK_S", 250)
    assert len(list(chunks.chunks_of(recording))) == 3
    in_three = analysed(recording)["episodes"]
    assert in_three["kind"][in_three["duration_s"] > 10].tolist() == [AF, VF]
    pd.testing.assert_frame_equal(
        in_three[["kind", "start_s", "end_s"]], in_one_piece[["kind", "start_s", "end_s"]], atol=1
    )


def test_lees_labels_are_not_overridden():
    tables = analysed(heart((AF, 20, 25)), method="mad")
    in_fibrillation = tables["beats"][tables["beats"]["rhythm"] == AF]
    assert (in_fibrillation["label"] == "S").any()
    assert not tables["beats"]["is_reconciled"].any()
