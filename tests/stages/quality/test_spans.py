import numpy as np
import pytest
from support.detecting import spans_of, trusted_times_s
from support.other_signals import noise

from ecgflow.dsp import chunks
from ecgflow.simulation.heart import simulate

FS = 250


def heart(duration_s=40, fs=FS, **traits):
    return simulate(0, duration_s, fs, ["II", "V5"], **traits).recording.signal


def rows(spans):
    return spans[["lead", "kind", "start_sample", "end_sample"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "traits",
    [{}, {"heart_rate_bpm": 30}, {"heart_rate_bpm": 200}, {"bigeminy": True}, {"wander_mv": 1}],
    ids=str,
)
def test_a_clean_record_has_no_spans(traits):
    assert rows(spans_of(heart(**traits), FS)) == []


@pytest.mark.parametrize("fs", [100, 2000])
def test_quantised_peaks_are_not_clipped(fs):
    assert rows(spans_of(np.round(heart(fs=fs) * 200) / 200, fs)) == []


def test_gaps_and_flat_spans_are_exact_and_by_lead():
    signal = heart()
    signal[1000:1500, 0] = np.nan
    signal[:400, 1] = 9.0
    signal[9900:, 1] = np.inf
    assert rows(spans_of(signal, FS)) == [
        ["ECG1", "gap", 1000, 1500],
        ["ECG2", "flat", 0, 400],
        ["ECG2", "gap", 9900, 10000],
    ]


def test_a_dropout_too_short_to_hide_a_beat_is_no_gap():
    signal = heart()
    signal[1000:1005] = np.nan
    assert rows(spans_of(signal, FS)) == []


@pytest.mark.parametrize("sign", [1, -1])
def test_peaks_cut_off_at_a_limit_are_clipped(sign):
    signal = heart()[:, 0]
    limit = 0.5 * signal.max()
    spans = spans_of(sign * np.minimum(signal, limit), FS)
    assert set(spans["kind"]) == {"clipped"}
    covered = np.concatenate([np.arange(start, end) for _, _, start, end in rows(spans)])
    assert covered.tolist() == np.flatnonzero(signal >= limit).tolist()


def test_a_noiseless_baseline_is_no_limit():
    times_s = np.arange(20 * FS) / FS
    assert rows(spans_of(np.maximum(1 - np.abs(times_s % 0.8 - 0.4) / 0.03, 0), FS)) == []


def test_a_burst_of_noise_is_one_span_of_its_lead_that_leaves_out_a_gap():
    signal = heart()
    signal[15 * FS : 25 * FS, 1] += np.random.default_rng(0).normal(0, 1, 10 * FS)
    spans = spans_of(signal, FS)
    assert spans[["lead", "kind"]].to_numpy().tolist() == [["ECG2", "noisy"]]
    assert spans[["start_s", "end_s"]].to_numpy()[0] == pytest.approx([15, 25], abs=1)

    signal[19 * FS : 21 * FS, 1] = np.nan
    noisy = spans_of(signal, FS, "noisy")
    assert (noisy["end_s"].iloc[0], noisy["start_s"].iloc[1]) == (19, 21)


def test_spans_that_cross_a_chunk_border_stay_whole(monkeypatch):
    signal = heart(700, 100)
    signal[29_000:31_000, 0] = np.nan
    signal[29_500:31_000, 1] += np.random.default_rng(0).normal(0, 1, 1500)
    signal[59_000:61_000, 1] = 0
    signal[40_000:40_050, 0] = 8
    whole = spans_of(signal, 100)
    monkeypatch.setattr(chunks, "LONGEST_CHUNK_S", 300)
    assert whole["kind"].tolist() == ["clipped", "gap", "noisy", "flat", "noisy"]
    assert rows(spans_of(signal, 100)) == rows(whole)


def test_motion_is_noisy_although_the_beats_show_through_it():
    times_s = np.arange(40 * FS) / FS
    motion = noise(times_s, 0.8, slope=3) * np.clip(6 - np.abs(times_s - 20), 0, 1)
    [(start_s, end_s)] = spans_of(heart()[:, 0] + motion, FS, "noisy")[["start_s", "end_s"]].to_numpy()
    assert (start_s, end_s) == pytest.approx((15, 25), abs=1.5)


@pytest.mark.parametrize("fs", [100, 500])
def test_a_calibration_pulse_is_flat_and_no_beat(fs):
    signal = np.concatenate([heart(10, fs)[:, 0], np.repeat([0.0, 1, 1, 0], fs // 10)])
    assert rows(spans_of(signal, fs)) == [["ECG1", "flat", 10 * fs, len(signal)]]
    assert trusted_times_s(signal, fs).max() < 10
