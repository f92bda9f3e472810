"""The default method on changed, damaged and senseless signals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.marking import as_array, errors_ms, mark_simulation, tables_of

from ecgflow.core.marks import MARKS, QRS_OFF, QRS_ON
from ecgflow.core.recording import Recording
from ecgflow.simulation.heart import simulate

LEADS = ["II", "V5"]


@pytest.fixture(scope="module")
def heart():
    return simulate(duration_s=9.6, leads=LEADS)


@pytest.mark.parametrize(
    "change",
    [
        lambda signal: -signal,
        lambda signal: signal / 1000,
        lambda signal: signal * 1000,
        lambda signal: signal + 300,
        lambda signal: signal[:, ::-1],
        lambda signal: signal + 0.3 * np.sin(2 * np.pi * 50 * np.arange(len(signal)) / 500)[:, None],
        lambda signal: signal + 0.3 * np.sin(2 * np.pi * 60 * np.arange(len(signal)) / 500)[:, None],
    ],
    ids=["inverted", "smaller", "larger", "offset", "leads swapped", "50 Hz hum", "60 Hz hum"],
)
def test_marks_stay_put(heart, change):
    plain = as_array(mark_simulation(heart)["markers"])
    changed = as_array(mark_simulation(heart, change(heart.recording.signal))["markers"])
    np.testing.assert_allclose(changed, plain, atol=1)


@pytest.mark.parametrize("fs", [100, 128.5, 360, 2000, 30_000])
def test_any_sampling_rate_gives_the_same_times(fs):
    simulation = simulate(duration_s=4.5, fs=fs, leads=["II"])
    errors = errors_ms(simulation, mark_simulation(simulation)["markers"])
    assert (errors.abs() <= 8 + 1000 / fs).all(axis=None)


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_dead_lead_has_no_marks_and_spoils_none(heart, value):
    signal = heart.recording.signal.copy()
    signal[:, 0] = value
    tables = mark_simulation(heart, signal)
    by_lead = tables["lead_markers"].set_index("lead")[list(MARKS)]
    assert by_lead.loc["II"].isna().all(axis=None)
    np.testing.assert_array_equal(as_array(by_lead.loc["V5"]), as_array(tables["markers"]))
    assert (errors_ms(heart, tables["markers"]).abs() <= 12).all(axis=None)


def test_a_lead_of_noise_is_played_down(heart):
    signal = heart.recording.signal.copy()
    signal[:, 0] = np.random.default_rng(0).normal(0, 0.1, len(signal))
    errors = errors_ms(heart, mark_simulation(heart, signal)["markers"])
    assert (errors.abs() <= 20).all(axis=None)


def test_no_mark_lies_in_a_gap(heart):
    signal = heart.recording.signal.copy()
    start, end = heart.markers["qrs_off"][4] + 20, heart.markers["qrs_on"][5] - 10
    signal[start:end] = np.nan
    errors = errors_ms(heart, mark_simulation(heart, signal)["markers"])
    truth = as_array(heart.markers)
    np.testing.assert_array_equal(errors.isna(), (truth >= start) & (truth < end))
    assert errors.abs().max().max() <= 12


def test_each_lead_has_its_own_bounds():
    narrow, wide = (simulate(duration_s=9.6, leads=["V5"], qrs_ms=qrs_ms) for qrs_ms in (80, 130))
    recording = Recording(np.hstack([narrow.recording.signal, wide.recording.signal]), 500.0, ["V5", "V1"])
    tables = tables_of(recording, narrow.beats["sample"])
    by_lead = tables["lead_markers"]
    widths_ms = ((by_lead["qrs_off"] - by_lead["qrs_on"]) * 2).groupby(by_lead["lead"]).median()
    assert widths_ms.to_dict() == pytest.approx({"V5": 80, "V1": 130}, abs=12)
    assert np.median(np.diff(as_array(tables["markers"])[:, [QRS_ON, QRS_OFF]])) * 2 == pytest.approx(
        130, abs=15
    )


def test_no_beats_give_empty_tables(heart):
    tables = tables_of(heart.recording, [])
    assert [len(table) for table in tables.values()] == [0, 0]
    assert set(MARKS) < set(tables["markers"])


@given(
    seed=st.integers(0, 1000),
    fs=st.sampled_from([50.0, 128.0, 257.3, 1000.0]),
    seconds=st.floats(0.3, 8),
    spike=st.sampled_from([0.0, np.nan, np.inf, 1e9]),
)
def test_marks_are_in_order_and_inside_whatever_the_signal(seed, fs, seconds, spike):
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=(round(seconds * fs), 2)).cumsum(axis=0)
    signal[rng.integers(len(signal))] = spike
    samples = np.unique([0, len(signal) - 1, *rng.integers(len(signal), size=12)])
    tables = tables_of(Recording(signal, fs, LEADS), samples, rng.choice(list("NNSVQ"), len(samples)))
    assert [len(table) for table in tables.values()] == [len(samples), 2 * len(samples)]
    for table in tables.values():
        for beat in as_array(table):
            assert (np.diff([0, *beat[~np.isnan(beat)], len(signal) - 1]) >= 0).all()


@given(seed=st.integers(0, 1000), rate_bpm=st.floats(100, 200))
def test_no_beat_begins_before_the_last_has_ended(seed, rate_bpm):
    simulation = simulate(seed, 6, 250, LEADS, heart_rate_bpm=rate_bpm, atrial_share=0.2, noise_mv=0.02)
    marks = as_array(mark_simulation(simulation)["markers"]).ravel()
    assert (np.diff(marks[~np.isnan(marks)]) >= 0).all()
