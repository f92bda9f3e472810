"""The same beats, whatever was done to the signal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.detecting import detections_of, missed_and_false, trusted_times_s

import ecgflow
from ecgflow.dsp import chunks
from ecgflow.simulation.heart import simulate

FS = 360


def heart(fs=FS, duration_s=40, leads=("II", "V1"), **traits):
    simulated = simulate(3, duration_s, fs, leads, **({"ventricular_share": 0.1} | traits))
    return simulated.recording.signal, simulated.beats["sample"].to_numpy() / fs


@pytest.fixture(scope="module")
def signal():
    return heart()[0]


@pytest.fixture(scope="module")
def beats_s(signal):
    found_s = trusted_times_s(signal, FS)
    assert missed_and_false(heart()[1], found_s) == (0, 0)
    return found_s


def hum(signal, frequency_hz):
    return signal + 0.5 * np.sin(2 * np.pi * frequency_hz * np.arange(len(signal)) / FS + 1)[:, None]


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(np.negative, id="inverted"),
        pytest.param(lambda x: x * 0.1, id="a tenth"),
        pytest.param(lambda x: x * 10, id="tenfold"),
        pytest.param(lambda x: x / 1000, id="in volts"),
        pytest.param(lambda x: (x + 300).astype(np.float32), id="offset"),
        pytest.param(lambda x: hum(x, 50), id="50 Hz"),
        pytest.param(lambda x: hum(x, 60), id="60 Hz"),
        pytest.param(lambda x: hum(x, 0.3), id="wander"),
    ],
)
def test_beats_stay_within_a_sample(signal, beats_s, change):
    assert missed_and_false(beats_s, trusted_times_s(change(signal), FS), 1.1 / FS) == (0, 0)


@given(length=st.integers(3 * FS, 4 * FS), mains_hz=st.sampled_from([50, 60]))
def test_strong_hum_makes_no_beat_where_it_is_cut_off(signal, beats_s, length, mains_hz):
    quiet = 0.3 * signal[:length]
    found_s = trusted_times_s(hum(quiet, mains_hz), FS)
    assert len(found_s) >= 3
    assert missed_and_false(beats_s, found_s, 0.1)[1] == 0


@pytest.mark.parametrize("fs", [100, 128, 250, 257.3, 1000, 2000])
def test_any_rate_gives_the_same_times(beats_s, fs):
    assert missed_and_false(beats_s, trusted_times_s(heart(fs)[0], fs), 0.004 + 0.5 / fs) == (0, 0)


@pytest.mark.parametrize("hole", [np.nan, np.inf, -1e30])
def test_one_missing_sample_on_a_peak_loses_no_beat_and_no_interval(signal, beats_s, hole):
    holed = signal.copy()
    holed[round(beats_s[5] * FS)] = hole
    detections = detections_of(holed, FS)
    assert missed_and_false(beats_s, detections["time_s"], 1.1 / FS) == (0, 0)
    assert detections["rr_ms"][1:].notna().all()


@given(start_s=st.floats(0, 24), length_s=st.floats(1.1, 12), filling=st.sampled_from([np.nan, 0.0, 5.0]))
def test_no_beat_in_a_dead_span_and_no_interval_across_it(signal, beats_s, start_s, length_s, filling):
    broken, end_s = signal.copy(), start_s + length_s
    broken[round(start_s * FS) : round(end_s * FS)] = filling
    detections = detections_of(broken, FS)
    found_s = detections["time_s"].to_numpy()
    assert not detections["sample"].between(round(start_s * FS), round(end_s * FS) - 1).any()
    assert np.isnan(detections["rr_ms"][found_s > end_s - 1 / FS].iloc[0])
    clear_of_it = (beats_s < start_s - 0.1) | (beats_s > end_s + 0.1)
    assert missed_and_false(beats_s[clear_of_it], found_s)[0] == 0
    assert missed_and_false(beats_s, found_s, 0.1)[1] == 0


@pytest.mark.parametrize("margin_s", [0.0, 0.02, 0.1])
def test_beats_at_both_edges_are_found(margin_s):
    signal, true_s = heart(ventricular_share=0)
    first, last = round((true_s[2] - margin_s) * FS), round((true_s[12] + margin_s) * FS)
    found_s = trusted_times_s(signal[first : last + 1], FS) + first / FS
    assert missed_and_false(true_s[2:13], found_s) == (0, 0)


@pytest.mark.parametrize("heart_rate_bpm", [40, 70, 160])
def test_three_seconds_are_enough(heart_rate_bpm):
    signal, true_s = heart(duration_s=3, heart_rate_bpm=heart_rate_bpm, ventricular_share=0)
    assert missed_and_false(true_s, trusted_times_s(signal, FS)) == (0, 0)


@pytest.mark.parametrize("heart_rate_bpm", [45, 70, 130])
def test_t_waves_taller_than_r_are_no_beats(heart_rate_bpm):
    signal, true_s = heart(leads=["II"], t_scale=8, heart_rate_bpm=heart_rate_bpm, ventricular_share=0)
    assert signal.max() > 1.3 * signal[np.round(true_s * FS).astype(int)].max()
    assert missed_and_false(true_s, trusted_times_s(signal, FS)) == (0, 0)


@pytest.mark.parametrize("fs", [128, 200.7])
def test_chunk_borders_change_nothing(monkeypatch, fs):
    signal, _ = heart(fs, duration_s=900, noise_mv=0.1, atrial_fibrillation=True)
    signal[round(290 * fs) : round(420 * fs), 0] = np.nan
    whole = detections_of(signal, fs)
    monkeypatch.setattr(chunks, "LONGEST_CHUNK_S", 301)
    assert len(whole) > 900
    assert detections_of(signal, fs).equals(whole)


def test_detect_beats_returns_the_trusted_beats_of_the_stage(signal):
    noisy = signal.copy()
    noisy[15 * FS : 27 * FS] = np.random.default_rng(0).normal(0, 1, (12 * FS, 2))
    detections = detections_of(noisy, FS)
    assert not detections["is_trusted"].all()
    assert ecgflow.detect_beats(noisy, FS).tolist() == detections["sample"][detections["is_trusted"]].tolist()
