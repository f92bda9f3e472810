"""The fastest hearts, the slowest sampling, and machines that tick."""

import numpy as np
import pytest
from support.detecting import missed_and_false, read_real, spans_of, trusted_times_s
from support.other_signals import beat_times_s, bells, heart

import ecgflow
from ecgflow.stages.quality.noisy import SPIKES, TOO_FAST


def times_at(fs, duration_s=12):
    return np.arange(duration_s * fs) / fs


@pytest.mark.parametrize("width_s", [0.006, 0.03])
@pytest.mark.parametrize(("rate_bpm", "fs"), [(180, 100), (250, 128), (310, 500), (350, 250)])
def test_every_beat_is_counted_up_to_350_a_minute(rate_bpm, fs, width_s):
    signal = heart(times_at(fs), rate_bpm, width_s)
    missed, false = missed_and_false(beat_times_s(times_at(fs), rate_bpm), trusted_times_s(signal, fs))
    assert missed <= 1  # at an end
    assert false == 0
    assert spans_of(signal, fs).empty


def test_a_run_like_a_sine_among_sinus_beats_has_a_beat_for_each_cycle():
    times_s = times_at(250, 40)
    is_run = (times_s > 15) & (times_s < 25)
    found_s = trusted_times_s(np.where(is_run, np.sin(2 * np.pi * 4 * times_s), heart(times_s)), 250)
    assert np.diff(found_s[(found_s > 15.5) & (found_s < 24.5)]) == pytest.approx([0.25] * 35, abs=0.01)
    sinus_s = beat_times_s(times_s, 72)
    assert missed_and_false(sinus_s[np.abs(sinus_s - 20) > 5.5], found_s)[0] == 0


def test_a_real_ventricular_tachycardia_is_neither_noise_nor_half_counted(physionet):
    signal, fs, _ = read_real(physionet, "vfdb/1.0.0/605")
    run = signal[1662 * fs : 1672 * fs]
    assert 60 / np.diff(trusted_times_s(run, fs)) == pytest.approx(220, rel=0.2)
    assert spans_of(run, fs).empty


@pytest.mark.parametrize(("rate_bpm", "fs"), [(400, 250), (450, 1000), (600, 500), (700, 2000)])
def test_a_mouse_has_no_beats_and_a_reason(rate_bpm, fs, caplog):
    signal = heart(times_at(fs, 6), rate_bpm, 0.003)
    assert len(ecgflow.detect_beats(signal, fs)) == 0
    assert TOO_FAST in caplog.text
    assert spans_of(signal, fs)[["start_s", "end_s", "reason"]].to_numpy().tolist() == [[0, 6, TOO_FAST]]


@pytest.mark.parametrize("shape", [[3, -3], [2], [2, 2]], ids=str)
@pytest.mark.parametrize("spikes_hz", [0.9, 3.3, 10])
def test_regular_spikes_are_no_beats(shape, spikes_hz):
    times_s = times_at(250)
    ticks = np.diff(np.floor(times_s * spikes_hz), prepend=0)
    signal = heart(times_s) + np.convolve(ticks, shape, "same")
    assert len(trusted_times_s(signal, 250)) == 0
    assert set(spans_of(signal, 250)["reason"]) == {SPIKES}


def test_spikes_for_a_while_in_one_lead_cost_no_beat():
    times_s = times_at(250, 40)
    ticks = np.diff(np.floor(times_s * 2.1), prepend=0) * (np.abs(times_s - 20) < 5)
    signal = np.column_stack([heart(times_s) + 4 * ticks, heart(times_s)])
    assert missed_and_false(beat_times_s(times_s, 72), trusted_times_s(signal, 250)) == (0, 0)
    [(lead, start_s, end_s)] = spans_of(signal, 250)[["lead", "start_s", "end_s"]].to_numpy()
    assert (lead, start_s, end_s) == ("ECG1", pytest.approx(13, abs=2), pytest.approx(27, abs=2))


def test_a_pacemakers_spikes_are_not_a_scanners():
    times_s, paced_s = times_at(500), np.arange(0.5, 11.5, 0.8)
    signal = bells(times_s, paced_s - 0.06, 0.001, 8) + bells(times_s, paced_s, 0.025, -1)
    assert missed_and_false(paced_s, trusted_times_s(signal, 500), 0.1) == (0, 0)


@pytest.mark.parametrize("fs", [50, 60])
def test_the_slowest_sampling_goes_through_every_stage(fs):
    beats = ecgflow.analyze(heart(times_at(fs), width_s=0.013), fs).beats
    assert missed_and_false(beat_times_s(times_at(fs), 72), beats["time_s"][beats["is_trusted"]]) == (0, 0)
