import hashlib

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from ecgflow.core.marks import MARKS
from ecgflow.core.wave_annotations import marks_from_annotations
from ecgflow.errors import InputError
from ecgflow.simulation.cohort import COHORT, write_cohort
from ecgflow.simulation.heart import simulate


def test_a_seed_gives_one_signal_and_another_seed_another():
    first, again, other = (simulate(seed, 3).recording.signal for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_the_same_heart_beats_at_the_same_times_at_any_rate():
    slow, fast = (simulate(3, 9.7, fs, ["II"], ventricular_share=0.2).beats for fs in (128.5, 1000))
    assert slow["label"].tolist() == fast["label"].tolist()
    assert np.allclose(slow["sample"] / 128.5, fast["sample"] / 1000, atol=0.005)


def test_limb_leads_obey_einthoven_with_noise_and_wander():
    one, two, three = simulate(0, 3, leads=["I", "II", "III"], wander_mv=0.3).recording.signal.T
    assert np.allclose(one + three, two)


def test_marks_bound_the_waves_and_give_the_intervals_asked_for():
    truth = simulate(0, 5, 1000, ["II"], noise_mv=0, pr_ms=200, qrs_ms=110)
    signal, marks = truth.recording.signal[:, 0], truth.markers.iloc[1]
    assert (marks["qrs_on"] - marks["p_on"], marks["qrs_off"] - marks["qrs_on"]) == (200, 110)
    assert not signal[marks["p_off"] + 1 : marks["qrs_on"]].any()
    assert not signal[marks["t_off"] + 1 : truth.markers["p_on"][2]].any()
    assert np.all(signal[[marks["p_on"] + 2, marks["qrs_on"] + 2, marks["t_off"] - 2]] != 0)


def test_ectopic_beats_come_early_in_the_share_asked_for():
    truth = simulate(0, 120, 100, ["II"], ventricular_share=0.1, atrial_share=0.05)
    labels, rr = truth.beats["label"], truth.beats["sample"].diff()
    assert [(labels == label).mean() for label in "VS"] == pytest.approx([0.1, 0.05], abs=0.01)
    assert rr[labels != "N"].max() < rr[labels == "N"].min()
    assert truth.markers["p_peak"][labels == "V"].isna().all()


def test_only_the_chosen_lead_has_a_notch():
    truth = simulate(0, 2, 1000, ["II", "V5"], noise_mv=0, notched_leads=["V5"], notch_mv=0.15)
    marks = truth.markers.iloc[0]
    qrs = truth.recording.signal[marks["qrs_on"] : marks["qrs_off"]]
    assert [len(find_peaks(lead, height=0.3, prominence=0.14)[0]) for lead in qrs.T] == [1, 2]


@given(st.integers(0, 99), st.floats(0.1, 8), st.floats(100, 2000), st.floats(35, 160), st.booleans())
def test_every_mark_lies_in_order_inside_the_signal(seed, duration_s, fs, rate, is_fibrillating):
    truth = simulate(seed, duration_s, fs, ["II"], heart_rate_bpm=rate, atrial_fibrillation=is_fibrillating)
    assert np.isfinite(truth.recording.signal).all()
    for marks in truth.markers[list(MARKS)].to_numpy(dtype=float, na_value=np.nan):
        known = marks[~np.isnan(marks)]
        assert np.all(np.diff(known) >= 0) and 0 <= known[0] <= known[-1] < truth.recording.n_samples


@pytest.mark.parametrize(
    ("kind", "labels", "rate_bpm", "has_p_waves"),
    [
        ("atrial_fibrillation", "N", 70, False),
        ("atrial_flutter", "N", 150, False),
        ("supraventricular_tachycardia", "S", 170, False),
        ("ventricular_tachycardia", "V", 160, False),
        ("bigeminy", "NV", 70, True),
        ("trigeminy", "NV", 70, True),
    ],
)
def test_an_episode_has_its_own_beats_between_sinus_ones(kind, labels, rate_bpm, has_p_waves):
    truth = simulate(0, 40, 250, ["II"], episodes=[(kind, 10, 20)])
    [(_, start, end)] = truth.episodes.itertuples(index=False)
    assert (start / 250, (end - start) / 250) == pytest.approx((10, 20), abs=1.2)
    is_inside = truth.beats["sample"].between(start, end - 1)
    assert set(truth.beats["label"][is_inside]) == set(labels)
    assert 60 * 250 / truth.beats["sample"][is_inside].diff().mean() == pytest.approx(rate_bpm, rel=0.1)
    assert truth.markers["p_peak"][is_inside].notna().any() == has_p_waves
    assert truth.markers["p_peak"][~is_inside].notna().all()


@pytest.mark.parametrize(
    ("kind", "size_mv"), [("pause", (0, 0.01)), ("ventricular_fibrillation", (0.2, 0.6))]
)
def test_a_pause_is_silent_and_fibrillation_is_not_and_neither_has_beats(kind, size_mv):
    truth = simulate(0, 20, 250, ["II"], episodes=[(kind, 10, 4)])
    [(_, start, end)] = truth.episodes.itertuples(index=False)
    assert end - start == 1001 and not truth.beats["sample"].between(start + 1, end - 2).any()
    assert size_mv[0] < truth.recording.signal[start + 125 : end - 125].std() < size_mv[1]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"episodes": [("paus", 1, 3)]}, "Did you mean pause"),
        ({"episodes": [("pause", 1, 3), ("bigeminy", 2, 3)]}, "overlap no other"),
        ({"episodes": [("pause", 1, 3)], "bigeminy": True}, "interrupt sinus rhythm"),
    ],
)
def test_impossible_episodes_are_refused(choices, message):
    with pytest.raises(InputError, match=message):
        simulate(**choices)


def test_the_cohort_notes_its_episodes(cohort):
    notes = wfdb.rdann(str(cohort / "simulated" / "1.0.0" / "sim07"), "atr").aux_note
    assert list(filter(None, notes)) == ["(N", "(VT", "(N", "PSE", "(AFIB", "(N"]


def test_an_unknown_lead_is_refused():
    with pytest.raises(InputError, match="Did you mean aVF"):
        simulate(leads=["aVFF"])


def test_the_cohort_is_the_same_every_time_and_matches_its_checksums(cohort, tmp_path):
    write_cohort(tmp_path)
    first, second = (folder / "simulated" / "1.0.0" for folder in (cohort, tmp_path))
    sums = dict(line.split()[::-1] for line in (first / "SHA256SUMS.txt").read_text().splitlines())
    files = [path for path in second.iterdir() if path.name != "SHA256SUMS.txt"]
    assert {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files} == sums


def test_wfdb_reads_the_truth_back_from_the_cohort(cohort):
    path, truth = str(cohort / "simulated" / "1.0.0" / "sim02"), simulate(1, **COHORT["sim02"][1])
    record, beats, waves = wfdb.rdrecord(path), wfdb.rdann(path, "atr"), wfdb.rdann(path, "q1c")
    assert "Simulated by ecgflow" in record.comments
    assert np.allclose(record.p_signal, truth.recording.signal, atol=0.00051)
    assert (list(beats.sample), beats.symbol) == (list(truth.beats["sample"]), list(truth.beats["label"]))
    marks = marks_from_annotations(pd.DataFrame({"sample": waves.sample, "symbol": waves.symbol}))
    np.testing.assert_array_equal(marks, truth.markers[list(MARKS)].to_numpy(dtype=float, na_value=np.nan))
