"""The labels depend on the heart, and not on how it was recorded."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from support.rhythms import draw, label_at, sinus

from ecgflow.core.recording import Recording
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.stage import analyse_beats
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.quality.stage import find_bad_spans

METHODS = ["default", "std", "mad", "hmad"]
RHYTHM = [
    *sinus(20),
    (0.5, "ventricular"),
    (1.1, "sinus"),
    *sinus(10),
    (0.55, "atrial"),
    (0.92, "sinus"),
    *sinus(20),
]
FLAGGED = {20: "V", 32: "S"}


def flagged(beats):
    return beats.loc[beats["is_abnormal"], "label"].to_dict()


def with_values(signal, where, value):
    changed = signal.copy()
    changed[where] = value
    return changed


def hum(signal, hz):
    return signal + 0.3 * np.sin(2 * np.pi * hz * np.arange(len(signal)) / 250)[:, None]


CHANGES = {
    "inverted": lambda signal: -signal,
    "scaled by 0.1": lambda signal: signal * 0.1,
    "scaled by 10": lambda signal: signal * 10,
    "offset": lambda signal: (signal + 300).astype(np.float32),
    "50 Hz hum": lambda signal: hum(signal, 50),
    "60 Hz hum": lambda signal: hum(signal, 60),
    "a single NaN": lambda signal: with_values(signal, 1234, np.nan),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("change", CHANGES)
def test_the_same_beats_are_flagged(change, method):
    recording, samples = draw(RHYTHM, noise_mv=0.001)
    changed = replace(recording, signal=CHANGES[change](recording.signal))
    assert flagged(label_at(changed, samples, method)) == FLAGGED


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fs", [100.0, 128.0, 257.3, 1000.0, 2000.0])
def test_any_sampling_rate(fs, method):
    assert flagged(label_at(*draw(RHYTHM, fs), method)) == FLAGGED


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("value", [np.nan, 0.0])
@pytest.mark.parametrize("lost", [slice(None), slice(3000, 7500)])
def test_one_lead_is_enough(lost, value, lead):
    recording, samples = draw(RHYTHM)
    changed = replace(recording, signal=with_values(recording.signal, (lost, lead), value))
    assert flagged(label_at(changed, samples)) == FLAGGED


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("smoothness_s", [0.001, 0.03, 0.06])
def test_a_lead_of_noise_changes_no_label(smoothness_s, lead):
    recording, samples = draw(RHYTHM)
    noise = gaussian_filter1d(np.random.default_rng(1).normal(size=recording.n_samples), smoothness_s * 250)
    recording.signal[:, lead] = 2 * noise / noise.std()
    assert flagged(label_at(recording, samples)) == FLAGGED


@pytest.mark.parametrize("gain", [0.2, 5])
def test_a_change_of_gain_makes_no_ventricular_beats(gain):
    recording, samples = draw(sinus(60), noise_mv=0.002)
    recording.signal[samples[35] + 110 :] *= gain
    assert flagged(label_at(recording, samples)) == {}


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda signal: hum(0.3 * signal, 50.3), id="hum off its frequency"),
        pytest.param(
            lambda signal: with_values(
                signal, np.s_[:, 1], np.random.default_rng(1).normal(0, 2, len(signal))
            ),
            id="a lead of noise",
        ),
    ],
)
def test_pacing_is_still_seen(change):
    recording, samples = draw(sinus(30, kind="paced"))
    assert label_at(replace(recording, signal=change(recording.signal)), samples)["is_paced"].all()


def test_a_narrow_complex_before_a_tall_t_wave_is_no_pacing_spike():
    assert flagged(label_at(*draw(sinus(30, 0.55, "tall_t")))) == {}


def test_a_cut_off_beat_is_not_the_normal_shape_of_an_irregular_strip():
    intervals_s = [0.6, 1.07, 0.7, 1.11, 0.86, 0.72, 1.45, 0.52, 1.63, 0.83, 0.8]
    recording, samples = draw([(0.6, "no_p"), *((rr_s, "ventricular") for rr_s in intervals_s[1:])])
    start = samples[0] - 5
    beats = label_at(replace(recording, signal=recording.signal[start:]), samples - start)
    assert "V" not in beats["label"].tolist()


def test_a_saturated_lead_makes_no_ventricular_beats():
    recording, samples = draw(sinus(60))
    recording.signal[samples[20] + 100 : samples[30] + 100, 0] *= 0.03
    assert flagged(label_at(recording, samples)) == {}


def test_movement_in_one_lead_makes_no_ventricular_beat():
    recording, samples = draw(sinus(60))
    recording.signal[samples[30] - 10 : samples[30] + 70, 1] += 2 * np.hanning(80)
    assert flagged(label_at(recording, samples)) == {}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_between_beats", [False, True])
def test_a_jolt_that_leaves_the_rhythm_alone_is_no_ectopic_beat(is_between_beats, seed):
    recording, samples = draw(sinus(36))
    centre = samples[18] + 110 * is_between_beats
    jolt = gaussian_filter1d(np.random.default_rng(seed).normal(size=120), 4) * np.hanning(120)
    signal = recording.signal[:, :1].copy()
    signal[centre - 60 : centre + 60, 0] += 2 * jolt / np.abs(jolt).max()
    beats = label_at(Recording(signal, 250.0, ["I"]), np.union1d(samples, [centre]))
    assert set(flagged(beats).values()) <= {"Q"}
    assert beats.loc[beats["sample"] == centre, "label"].item() == "Q" or not is_between_beats


@pytest.mark.parametrize("n_leads", [1, 2, 12])
def test_a_lone_ventricular_beat_in_ten_seconds_is_kept(n_leads):
    recording, samples = draw([*sinus(5), (0.5, "ventricular"), (1.1, "sinus"), *sinus(5)])
    angles = np.linspace(0, np.pi, n_leads, endpoint=False)
    signal = recording.signal @ np.array([np.cos(angles), np.sin(angles)])
    assert flagged(label_at(Recording(signal, 250.0, list("ABCDEFGHJKLM"[:n_leads])), samples)) == {5: "V"}


@pytest.mark.parametrize("margin", [0, 5, 20])
def test_beats_that_the_record_cuts_short_are_normal(margin):
    recording, samples = draw(sinus(12))
    start = samples[0] - margin
    cut = replace(recording, signal=recording.signal[start : samples[-1] + margin + 1])
    assert flagged(label_at(cut, samples - start)) == {}


@pytest.mark.parametrize("method", METHODS)
def test_no_beats_give_an_empty_table_with_the_same_columns(method):
    recording = Recording(np.zeros((2500, 1)), 250.0, ["II"])
    spans = find_bad_spans(recording)
    detections = find_beats(recording, spans, BeatSettings())
    beats = analyse_beats(recording, spans, detections, AbnormalSettings(method=method))["beats"]
    assert beats.empty
    assert beats.dtypes.equals(label_at(*draw(sinus(5)), method).dtypes)


@given(
    samples=st.lists(st.integers(0, 1499), min_size=1, max_size=40, unique=True),
    n_leads=st.integers(1, 3),
    scale=st.sampled_from([0.0, 1e-6, 1.0, 1e4]),
    gap=st.tuples(st.integers(0, 1500), st.integers(0, 1500)),
)
def test_any_positions_in_any_noise_give_a_consistent_table(samples, n_leads, scale, gap):
    signal = scale * np.random.default_rng(0).normal(size=(1500, n_leads))
    signal[slice(*gap)] = np.nan
    for method in METHODS:
        beats = label_at(Recording(signal, 150.0, list("ABC"[:n_leads])), np.sort(samples), method)
        assert len(beats) == len(samples)
        assert beats["is_abnormal"].equals(beats["label"] != "N")
        assert beats["is_abnormal"].equals(beats["reason"].notna())
        assert (beats.loc[beats["is_paced"] | ~beats["is_trusted"], "label"] == "Q").all()
