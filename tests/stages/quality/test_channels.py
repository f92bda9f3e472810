"""Is it an ECG?"""

import numpy as np
import pytest
from support.detecting import read_real, recording_of
from support.other_signals import NOT_ECG, fibrillation, finger_pulse, heart, noise

import ecgflow
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.record import Record
from ecgflow.core.recording import Recording
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.interface import StageInput
from ecgflow.stages.quality.channels.verdicts import why_not_ecg
from ecgflow.stages.quality.stage import compute, keep_ecg_channels

FS = 250
TIMES_S = np.arange(15 * FS) / FS
HEART = heart(TIMES_S)


def taken_in(channels, picked=None, left_out=None):
    """The recording that later stages see, its channels by name, its spans, and its detections."""
    recording = Recording(np.column_stack(list(channels.values())), FS, list(channels))
    settings = ReadSettings(leads=picked)
    output = compute(
        StageInput(lambda: Record(recording, left_out=left_out or {}), None, None, None), settings
    )
    assert keep_ecg_channels(recording, settings).leads == output.recording.leads
    assert output.tables["records"]["leads"][0] == output.recording.leads
    spans = output.tables["signal_quality"]
    detections = find_beats(output.recording, spans, BeatSettings())
    return output.recording, output.tables["channels"].set_index("channel"), spans, detections


@pytest.mark.parametrize("kind", NOT_ECG)
def test_another_signal_beside_an_ecg_is_left_out_with_the_reason(kind, caplog):
    recording, channels, spans, detections = taken_in({"ch1": NOT_ECG[kind](TIMES_S), "ch2": HEART})
    assert recording.leads == ["ch2"]
    assert recording.signal[:, 0].tolist() == HEART.tolist()
    assert channels["is_kept"].tolist() == channels["is_ecg"].tolist() == [False, True]
    assert f"ch1 is left out as no ECG: {channels['reason']['ch1']}" in caplog.text
    assert (len(spans), detections["is_trusted"].sum()) == (0, 18)


@pytest.mark.parametrize("kind", NOT_ECG)
def test_another_signal_alone_has_no_beats_and_says_why(kind, caplog):
    signal = NOT_ECG[kind](TIMES_S)
    _, channels, spans, detections = taken_in({"II": signal})
    assert len(detections) == len(ecgflow.detect_beats(signal, FS)) == 0
    assert (spans["end_s"] - spans["start_s"]).sum() >= 15
    assert (
        f"No channel is an ECG, so there are no trusted beats (II: {channels['reason']['II']}" in caplog.text
    )


def test_a_channel_picked_by_name_is_kept_with_a_warning(caplog):
    both = {"ch1": HEART, "finger": finger_pulse(TIMES_S)}
    assert taken_in(both, picked=["1", "2"])[0].leads == ["ch1"]
    recording, channels, _, _ = taken_in(both, picked=["ch1", "FINGER"])
    assert recording.leads == ["ch1", "finger"]
    assert channels.loc["finger", ["is_ecg", "is_kept"]].tolist() == [False, True]
    assert "finger is kept for its name" in caplog.text


def test_a_standard_lead_that_holds_noise_stays_and_is_noisy():
    recording, _, spans, _ = taken_in({"I": HEART, "V1": noise(TIMES_S, 0.1)})
    assert recording.leads == ["I", "V1"]
    assert spans[["lead", "kind"]].to_numpy().tolist() == [["V1", "noisy"]]


def test_channels_that_were_not_read_are_listed_too():
    channels = taken_in({"ECG": HEART}, left_out={"SpO2": "its unit is %"})[1]
    assert channels.loc["SpO2", ["is_kept", "reason"]].tolist() == [False, "its unit is %"]


@pytest.mark.parametrize(
    "signal",
    [
        pytest.param(fibrillation(TIMES_S), id="fibrillation"),
        pytest.param(np.sin(2 * np.pi * 3 * TIMES_S), id="flutter"),
        pytest.param(heart(TIMES_S, 40, 0.035), id="slow and wide"),
        pytest.param(heart(TIMES_S, 110, 0.035), id="fast and wide"),
        pytest.param(heart(TIMES_S, 20), id="very slow"),
        pytest.param(HEART + noise(TIMES_S, 0.2, seed=3), id="noisy"),
        pytest.param(np.where(TIMES_S < 11, 0, HEART), id="mostly flat"),
        pytest.param(HEART / 1000, id="in volts"),
    ],
)
def test_an_unusual_ecg_is_one(signal):
    assert why_not_ecg(recording_of(signal, FS)) == [None]


def test_a_lead_lost_in_noise_is_known_by_the_beats_of_another():
    buried = 0.3 * HEART + noise(TIMES_S, 0.13, seed=3)
    assert why_not_ecg(recording_of(buried, FS)) != [None]
    assert why_not_ecg(recording_of(np.column_stack([HEART, buried]), FS)) == [None, None]


def test_a_lead_that_is_good_for_a_tenth_of_the_time_is_kept():
    signal = np.concatenate([HEART, noise(np.arange(135 * FS) / FS, 1)])
    assert why_not_ecg(recording_of(signal, FS)) == [None]


@pytest.mark.parametrize(
    "path", ["vfdb/1.0.0/430", "cudb/1.0.0/cu10", "mitdb/1.0.0/107", "nstdb/1.0.0/118e06"]
)
def test_fibrillation_pacing_and_noise_lose_no_lead(physionet, path):
    signal, fs, _ = read_real(physionet, path)
    assert not any(why_not_ecg(recording_of(signal[round(330 * fs) : round(390 * fs)], fs)))


@pytest.mark.parametrize(("gain", "is_warned"), [(1000, True), (0.001, True), (8, False), (0.1, False)])
def test_an_impossible_height_says_how_to_overrule_the_unit(gain, is_warned, caplog):
    channels = taken_in({"ECG": gain * HEART})[1]
    assert channels["height_mv"]["ECG"] == pytest.approx(1.2 * gain, rel=0.1)
    assert ("read.force_unit" in caplog.text) == is_warned
