"""Hard rhythms, bad leads, and signals with no heart in them."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.detecting import detections_of, missed_and_false, recording_of, spans_of, trusted_times_s

import ecgflow
from ecgflow.errors import InputError
from ecgflow.simulation.heart import simulate
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats

FS = 250
TIMES_S = np.arange(60 * FS) / FS
SINUS_S = np.arange(0.5, 59.5, 0.8)


def bells(centres_s, width_s, height=1.0):
    heights = np.broadcast_to(height, len(centres_s))
    return np.exp(-0.5 * ((TIMES_S[:, None] - centres_s) / width_s) ** 2) @ heights


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(TIMES_S))


def ecg(beats_s):
    waves = bells(beats_s - 0.16, 0.022, 0.12) + bells(beats_s, 0.01) + bells(beats_s + 0.25, 0.045, 0.25)
    return waves + noise(0.005)


@pytest.mark.parametrize(
    "traits",
    [
        {"heart_rate_bpm": 30},
        {"heart_rate_bpm": 220},
        {"heart_rate_bpm": 180, "qrs_ms": 160},
        {"heart_rate_bpm": 130, "atrial_fibrillation": True},
        {"bigeminy": True},
        {"heart_rate_bpm": 100, "ventricular_share": 0.15},
        {"atrial_share": 0.2},
        {"noise_mv": 0.15},
    ],
    ids=str,
)
def test_every_beat_of_a_rhythm_is_found(traits):
    simulated = simulate(1, 40, FS, ["II", "V1"], **traits)
    found_s = trusted_times_s(simulated.recording.signal, FS)
    assert missed_and_false(simulated.beats["sample"] / FS, found_s) == (0, 0)


def test_a_first_run_of_wide_beats_is_found_whole():
    sinus_s, run_s = SINUS_S[(SINUS_S < 30.2) | (SINUS_S > 34)], 30.55 + 0.38 * np.arange(8)
    signal = ecg(sinus_s) + bells(run_s, 0.028, -1.5) + bells(run_s + 0.2, 0.05, 0.4)
    assert missed_and_false([*sinus_s, *run_s], trusted_times_s(signal, FS)) == (0, 0)


@pytest.mark.parametrize("coupling_s", [0.35, 0.42, 0.55])
@pytest.mark.parametrize("height", [1.5, -1])
def test_smooth_bigeminy_is_known_by_its_own_t_waves(coupling_s, height):
    sinus_s = SINUS_S[:-1:2]
    wide_s = sinus_s + coupling_s
    signal = ecg(sinus_s) + bells(wide_s, 0.04, height) + bells(wide_s + 0.28, 0.06, -0.3 * height)
    assert missed_and_false(np.sort([*sinus_s, *wide_s]), trusted_times_s(signal, FS)) == (0, 0)


@pytest.mark.parametrize(
    ("delay_s", "width_s", "height"), [(0.4, 0.03, 2), (0.35, 0.03, -2), (0.3, 0.04, 3), (0.2, 0.07, 3)]
)
def test_a_towering_t_wave_is_no_beat_and_does_not_move_the_beat_off_r(delay_s, width_s, height):
    sinus_s = SINUS_S[:-1:2]
    signal = ecg(sinus_s) + bells(sinus_s + 0.03, 0.009, -0.25) + bells(sinus_s + delay_s, width_s, height)
    assert missed_and_false(sinus_s, trusted_times_s(signal, FS), 0.009) == (0, 0)


def test_smooth_beats_are_found_among_tall_t_waves():
    sinus_s, wide_s = np.delete(SINUS_S, np.s_[4::9]), SINUS_S[4::9] - 0.28
    signal = bells(sinus_s, 0.01) - bells(sinus_s + 0.025, 0.009, 0.25) + bells(sinus_s + 0.25, 0.045, 1.5)
    signal += bells(wide_s, 0.035, -1.3) + bells(wide_s + 0.24, 0.06, 0.4)
    assert missed_and_false(np.sort([*sinus_s, *wide_s]), trusted_times_s(signal, FS)) == (0, 0)


def test_a_pause_with_p_waves_is_one_long_interval():
    is_blocked = (SINUS_S > 20) & (SINUS_S < 32)
    detections = detections_of(ecg(SINUS_S[~is_blocked]) + bells(SINUS_S[is_blocked] - 0.16, 0.022, 0.12), FS)
    assert missed_and_false(SINUS_S[~is_blocked], detections["time_s"]) == (0, 0)
    assert detections["rr_ms"].max() == pytest.approx(800 * (is_blocked.sum() + 1), abs=8)


def test_no_interval_reaches_across_noise_that_hides_the_beats():
    signal = np.where((TIMES_S > 20) & (TIMES_S < 40), noise(0.25), ecg(SINUS_S))
    detections = detections_of(signal, FS)
    assert not detections["is_trusted"][detections["time_s"].between(24, 36)].any()
    assert detections["rr_ms"].max() < 3000


def test_pacing_spikes_are_no_beats_of_their_own():
    spikes = bells(SINUS_S - 0.25, 0.002, 1.5) + bells(SINUS_S - 0.06, 0.002, 1.5)
    signal = spikes + bells(SINUS_S, 0.025, -1.5) + bells(SINUS_S + 0.3, 0.06, 0.5) + noise(0.005)
    assert missed_and_false(SINUS_S, trusted_times_s(signal, FS), 0.1) == (0, 0)


@pytest.mark.parametrize("gain", [0.1, 10])
def test_a_sudden_change_of_gain_is_followed(gain):
    found_s = trusted_times_s(ecg(SINUS_S) * np.where(TIMES_S > 30.6, gain, 1), FS)
    assert sum(missed_and_false(SINUS_S, found_s)) <= 3


def test_the_beat_stays_on_r_while_r_and_s_trade_places():
    sway = 0.25 * np.sin(SINUS_S)
    signal = bells(SINUS_S, 0.01, 1 + sway) - bells(SINUS_S + 0.035, 0.01, 1 - sway) + noise(0.01)
    assert missed_and_false(SINUS_S, trusted_times_s(signal, FS), 0.009) == (0, 0)


def test_the_beat_stays_put_when_its_lead_fails():
    signal = np.column_stack([ecg(SINUS_S), -ecg(SINUS_S + 0.03)])
    signal[30 * FS :, 0] = np.nan
    detections = detections_of(signal, FS)
    assert missed_and_false(SINUS_S, detections["time_s"], 0.005) == (0, 0)
    assert detections["rr_ms"][1:].notna().all()


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.parametrize(
    "bad_lead",
    [
        pytest.param(0 * TIMES_S, id="flat"),
        pytest.param(np.nan * TIMES_S, id="missing"),
        pytest.param(noise(20), id="loud noise"),
        pytest.param(noise(500), id="deafening noise"),
        pytest.param(0.005 * noise(0.2).round(), id="a flickering last bit"),
        pytest.param(noise(0.1).cumsum(), id="drift"),
        pytest.param(np.where(TIMES_S % 20 > 12, noise(2), ecg(SINUS_S)), id="bursts"),
    ],
)
def test_one_bad_lead_costs_nothing(bad_lead, position):
    signal = np.roll(np.column_stack([bad_lead, ecg(SINUS_S)]), position, axis=1)
    assert missed_and_false(SINUS_S, trusted_times_s(signal, FS), 0.009) == (0, 0)


@pytest.mark.parametrize("duration_s", [3, 10, 60])
@pytest.mark.parametrize(
    ("signal", "kind"),
    [
        pytest.param(0 * TIMES_S + 2, "flat", id="flat"),
        pytest.param(np.nan * TIMES_S, "gap", id="missing"),
        pytest.param(noise(1), "noisy", id="white"),
        pytest.param(noise(1).cumsum(), "noisy", id="brown"),
        pytest.param(np.sin(2 * np.pi * TIMES_S), "noisy", id="wander"),
    ],
)
def test_no_heart_gives_no_trusted_beats_and_a_reason(signal, kind, duration_s, caplog):
    signal = signal[: duration_s * FS]
    assert len(ecgflow.detect_beats(signal, FS)) == 0
    assert re.search("No channel is an ECG|noise" if kind == "noisy" else "flat or missing", caplog.text)
    assert len(trusted_times_s(signal, FS)) == 0  # as when the user insists that it is one
    spans = spans_of(signal, FS, kind)
    assert (spans["end_s"] - spans["start_s"]).sum() > 0.9 * duration_s


@pytest.mark.parametrize("duration_s", [3, 60])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_alone_gives_no_trusted_beats_where_it_is_cut_off(mains_hz, duration_s):
    assert len(ecgflow.detect_beats(np.sin(2 * np.pi * mains_hz * TIMES_S[: duration_s * FS]), FS)) == 0


@pytest.mark.parametrize("duration_s", [3, 10, 60])
def test_a_flickering_last_bit_gives_no_trusted_beats(duration_s):
    assert len(ecgflow.detect_beats(noise(0.2)[: duration_s * FS].round().astype(np.int16), FS)) == 0


def test_a_coarse_converter_loses_no_beat():
    counts = (12 * ecg(SINUS_S)).round().astype(np.int8)
    assert missed_and_false(SINUS_S, ecgflow.detect_beats(counts, FS) / FS, 0.009) == (0, 0)


@given(
    pieces=st.lists(
        st.tuples(st.integers(1, 900), st.floats(width=32), st.booleans()), min_size=1, max_size=6
    ),
    fs=st.sampled_from([50, 99.5, 360, 5000]),
)
def test_any_samples_give_beats_in_order_inside_the_signal(pieces, fs):
    signal = np.concatenate([value * (noise(1)[:n] if varies else np.ones(n)) for n, value, varies in pieces])
    samples = detections_of(signal, fs)["sample"].to_numpy()
    assert (np.diff([-1, *samples, len(signal)]) > 0).all()


def test_the_reference_method_takes_only_beats_inside_the_signal():
    signal = ecg(SINUS_S)
    marks = pd.DataFrame({"annotator": "atr", "sample": [10, 20, 300, 10**6], "symbol": ["N", "+", "V", "N"]})
    arguments = recording_of(signal, FS), spans_of(signal, FS), BeatSettings(method="reference")
    assert find_beats(*arguments, marks)["sample"].tolist() == [10, 300]
    with pytest.raises(InputError, match="there are none"):
        find_beats(*arguments, marks[1:2])
