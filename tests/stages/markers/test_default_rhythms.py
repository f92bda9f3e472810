"""The default method where waves run into each other, and in rhythms that lack some."""

import numpy as np
import pandas as pd
import pytest
from support.marking import NORMAL, QRS, P, T, as_array, mark_drawn, mark_simulation

from ecgflow import analyze, read
from ecgflow.core.marks import P_WAVE
from ecgflow.simulation.heart import simulate


@pytest.mark.parametrize(("t_mv", "u_mv"), [(0.04, 0.1), (0.08, 0.2), (-0.05, 0.05), (-0.15, 0.2)])
def test_a_tall_u_wave_is_not_taken_into_the_t_wave(t_mv, u_mv):
    marks = mark_drawn([P + QRS + [(0.135, 0.355, t_mv), (0.335, 0.535, u_mv)]] * 9, rr_s=1.0)
    assert marks["t_off"].median() == pytest.approx(355, abs=35)


@pytest.mark.parametrize("st_segment", [[], [(0.06, 0.4, 0.04)], [(0.05, 0.36, -0.04)]])
def test_a_long_qt_stays_long(st_segment):
    marks = mark_drawn([P + QRS + st_segment + [(0.34, 0.58, 0.3)]] * 9, rr_s=1.0)
    assert marks["t_off"].median() == pytest.approx(580, abs=15)


def test_the_next_p_wave_is_not_taken_as_the_t_wave(physionet):
    (header,) = physionet.glob("ecg-arrhythmia/**/JS01185.hea")
    recording = read(header)
    markers = analyze(recording.signal, recording.fs, recording.leads).markers
    assert 0.3 < (markers["t_off"] - markers["qrs_on"]).median() / recording.fs < 0.36
    assert 0.12 < (markers["qrs_on"] - markers["p_on"]).median() / recording.fs < 0.18


@pytest.mark.parametrize("rr_s", [0.48, 0.55])
def test_a_flat_t_wave_is_null_beside_a_tall_p_wave(rr_s):
    marks = mark_drawn([[(-0.205, -0.105, 0.2), *QRS]] * 14, rr_s)[1:]
    assert marks["t_off"].isna().all()
    assert marks["p_on"].median() == pytest.approx(-205, abs=12)


def test_episodes_take_away_the_waves_that_they_cannot_have():
    heart = simulate(duration_s=20, leads=["II"])
    kinds = ["atrial_fibrillation", "ventricular_fibrillation", "bigeminy"]
    starts = np.array([1000, 4000, 7000])
    episodes = pd.DataFrame({"kind": kinds, "start_sample": starts, "end_sample": starts + 2000})
    expected = as_array(mark_simulation(heart)["markers"])
    expected[heart.beats["sample"].between(1000, 2999), P_WAVE] = np.nan
    expected[heart.beats["sample"].between(4000, 5999)] = np.nan
    found = as_array(mark_simulation(heart, episodes=episodes)["markers"])
    np.testing.assert_allclose(found, expected, atol=2)


@pytest.mark.parametrize("rate_bpm", [220, 280, 350])
def test_an_infant_tachycardia_keeps_its_narrow_complexes(rate_bpm):
    rr_s = 60 / rate_bpm
    beat = [(-0.025, 0.01, 1.0), (0.005, 0.025, -0.3), (0.04, 0.75 * rr_s - 0.025, 0.25)]
    marks = mark_drawn([beat] * 30, rr_s)[1:-1].median()
    assert marks[["qrs_on", "qrs_off"]].tolist() == pytest.approx([-25, 25], abs=12)
    assert marks["t_off"] == pytest.approx(750 * rr_s - 25, abs=20)
    assert np.isnan(marks["p_on"])


def test_qt_follows_a_change_of_rate_in_a_long_record():
    quick = P + QRS + [(start_s - 0.09, end_s - 0.09, mv) for start_s, end_s, mv in T]
    marks = mark_drawn([NORMAL] * 100 + [quick] * 150, rr_s=np.repeat([0.9, 0.6], [100, 150]))
    assert marks["t_off"][:95].to_numpy() == pytest.approx(350, abs=15)
    assert marks["t_off"][105:].to_numpy() == pytest.approx(260, abs=15)
