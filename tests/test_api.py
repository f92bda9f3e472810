"""The Python functions, and what must not change their answer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.warehouse import query

import ecgflow
from ecgflow.core import arrow
from ecgflow.core.contracts import load_contract
from ecgflow.pipeline.checks.validation import Member, count_unexpected
from ecgflow.simulation.heart import simulate

LEADS = ["II", "V2"]
FS = 500


def heart(fs=FS, duration_s=40, **traits):
    return simulate(1, duration_s, fs, LEADS, ventricular_share=0.1, **traits)


def broken_invariants(analysis, fs, n_samples):
    broken = []
    for table, frame in vars(analysis).items():
        [counts] = count_unexpected(table, [Member(arrow.from_frame(table, frame), fs, n_samples)])
        checks = zip(load_contract(table).all_checks, counts, strict=True)
        broken += [check.says for check, count in checks if count and check.severity == "critical"]
    return broken


def assert_finds(truth, signal):
    """The simulated beats, with their labels and a QRS complex around each."""
    fs = truth.recording.fs
    analysis = ecgflow.analyze(signal, fs, LEADS)
    assert analysis.beats["label"].tolist() == truth.beats["label"].tolist()
    np.testing.assert_allclose(analysis.beats["time_s"], truth.beats["sample"] / fs, atol=0.05)
    np.testing.assert_array_equal(ecgflow.detect_beats(signal, fs), analysis.beats["sample"])
    onset_errors_s = (analysis.markers["qrs_on"] - truth.markers["qrs_on"]).astype(float) / fs
    assert (onset_errors_s.abs() < 0.03).all()
    assert not analysis.fragmentation["is_fragmented"].any()


def with_nan(signal):
    signal = signal.copy()
    signal[len(signal) // 3] = np.nan
    return signal


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda x: -x, id="inverted"),
        pytest.param(lambda x: x * 0.1, id="a tenth"),
        pytest.param(lambda x: x * 10, id="tenfold"),
        pytest.param(lambda x: x + 300, id="offset"),
        pytest.param(lambda x: x + 0.3 * np.sin(np.arange(len(x)) * 2 * np.pi * 50 / FS)[:, None], id="hum"),
        pytest.param(with_nan, id="one NaN"),
        pytest.param(lambda x: pd.DataFrame(x.astype(np.float32)), id="a frame"),
    ],
)
def test_the_same_beats_whatever_was_done_to_the_signal(change):
    truth = heart()
    assert_finds(truth, change(truth.recording.signal))


@pytest.mark.parametrize("fs", [100, 128, 257.3, 1000, 2000])
def test_the_same_beats_at_any_rate(fs):
    truth = heart(fs)
    assert_finds(truth, truth.recording.signal)


def test_three_seconds_are_enough():
    truth = simulate(1, 3, FS, LEADS)
    assert_finds(truth, truth.recording.signal)


@pytest.mark.parametrize(("start_s", "end_s", "value"), [(12, 25, np.nan), (0, 13, 0.0)])
def test_a_dead_span_has_no_beats_and_no_interval_across_it(start_s, end_s, value):
    truth = heart()
    signal = truth.recording.signal.copy()
    signal[start_s * FS : end_s * FS] = value
    beats = ecgflow.analyze(signal, FS).beats
    assert not beats["time_s"].between(start_s, end_s).any()
    assert pd.isna(beats.loc[beats["time_s"] > end_s, "rr_ms"].iloc[0])
    assert (beats["time_s"] > end_s + 0.2).sum() == (truth.beats["sample"] / FS > end_s + 0.2).sum()


@pytest.mark.parametrize(
    ("signal", "kind"),
    [
        (np.zeros(10 * FS), "flat"),
        (np.full(10 * FS, np.nan), "gap"),
        (np.random.default_rng(0).normal(size=10 * FS), "noisy"),
    ],
)
def test_no_heart_gives_no_trusted_beats_and_a_reason(signal, kind):
    analysis = ecgflow.analyze(signal, FS)
    assert len(ecgflow.detect_beats(signal, FS)) == analysis.beats["is_trusted"].sum() == 0
    assert kind in set(analysis.signal_quality["kind"])
    assert analysis.fragmentation["is_fragmented"].isna().all()
    assert analysis.fragmentation["reason"].notna().all()


@given(
    fs=st.floats(100, 2000),
    start=st.floats(0, 0.99),
    length=st.floats(0, 1),
    hole=st.tuples(st.floats(0, 1), st.floats(0, 0.3), st.sampled_from([np.nan, np.inf, 0.0, 1e6])),
)
def test_any_cut_of_a_damaged_signal_keeps_the_contracts(fs, start, length, hole):
    signal = heart(fs, duration_s=8).recording.signal
    n = len(signal)
    signal[int(hole[0] * n) : int((hole[0] + hole[1]) * n), 0] = hole[2]
    signal = signal[int(start * n) :][: int(length * n) + 2]
    before = signal.copy()
    assert broken_invariants(ecgflow.analyze(signal, fs, LEADS), fs, len(signal)) == []
    np.testing.assert_array_equal(signal, before)


def test_analyze_gives_the_rows_that_a_run_stores(demo_workspace, cohort, cohort_records):
    recording = ecgflow.read(cohort / "simulated" / "1.0.0" / cohort_records[1])
    beats = ecgflow.analyze(recording.signal, recording.fs, recording.leads).beats
    stored = query(
        demo_workspace, "SELECT sample, label FROM beats WHERE record = ? ORDER BY 1", cohort_records[1]
    )
    assert list(zip(beats["sample"], beats["label"], strict=True)) == stored


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], FS), "empty"),
        ((np.zeros((2, 5000)), FS), "Transpose"),
        ((["a", "b"], FS), "real numbers"),
        ((np.zeros(5000, complex), FS), "real numbers"),
        ((np.zeros(5000), 0), "sampling rate"),
        ((np.zeros(5000), float("nan")), "sampling rate"),
        ((np.zeros(5000), None), "sampling rate"),
        ((np.zeros(5000), FS, ["I", "II"]), "names 2"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ecgflow.EcgflowError, match=message):
        ecgflow.analyze(*arguments)


def test_an_unknown_method_gets_a_suggestion():
    with pytest.raises(ValueError, match="Did you mean zero_crossing"):
        ecgflow.detect_beats(np.zeros(5000), FS, method="zero_crosing")


def test_a_frame_names_its_leads_and_may_hold_times_and_missing_values():
    signal = heart(duration_s=10).recording.signal
    frame = pd.DataFrame({"time": np.arange(len(signal)) / FS, "ii": signal[:, 0], "V2": signal[:, 1]})
    frame = frame.astype("Float64")
    frame.loc[100, "V2"] = pd.NA
    analysis = ecgflow.analyze(frame, FS)
    assert analysis.fragmentation["lead"].tolist() == LEADS
    np.testing.assert_array_equal(analysis.beats["sample"], ecgflow.detect_beats(signal, FS))
    np.testing.assert_array_equal(
        ecgflow.detect_beats(frame["V2"], FS), ecgflow.detect_beats(frame[["V2"]], FS)
    )
    assert ecgflow.analyze(frame[["ii", "V2"]], FS, ["I", "V5"]).fragmentation["lead"].tolist() == ["I", "V5"]


def test_the_summary_is_the_warehouses_row(demo_workspace, cohort):
    recording = ecgflow.read(cohort / "simulated" / "1.0.0" / "sim07")
    analysis = ecgflow.analyze(recording.signal.astype(np.float32), recording.fs, recording.leads)
    summary = analysis.summary.drop(columns=["n_warnings", "diagnosis", "age_years", "sex", "is_simulated"])
    [stored] = query(
        demo_workspace, f"SELECT {', '.join(summary)} FROM record_summary WHERE record = 'sim07'"
    )
    assert [None if pd.isna(value) else value for value in summary.iloc[0]] == pytest.approx(list(stored))
    assert summary["af_burden_pct"].item() > 30 and "atrial_fibrillation" in set(analysis.episodes["kind"])
