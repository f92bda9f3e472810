"""Last's three methods on simulated hearts, awkward signals and real records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgflow.core.marks import MARKS, P_PEAK, QRS_PEAK, T_PEAK
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.recording import Recording
from ecgflow.core.wave_annotations import marks_from_annotations
from ecgflow.dsp import chunks
from ecgflow.evaluation.markers.scoring import compare_marks, marker_statistics
from ecgflow.io.read import read_record
from ecgflow.simulation.heart import simulate
from ecgflow.stages.markers.calibration import marked_beats_from_references
from ecgflow.stages.markers.last.correlation import correlate
from ecgflow.stages.markers.last.filters import derivative, qrs_band
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.markers.stage import place_markers
from ecgflow.stages.quality.stage import find_bad_spans

AUTOMATIC = [(method, "automatic") for method in ("non_syntactic", "cross_correlation", "multi_component")]
VARIANTS = [*AUTOMATIC, ("cross_correlation", "calibrated"), ("multi_component", "calibrated")]
MULTI = ("multi_component", "calibrated")
LEADS = ["II", "V5"]


def as_marks(markers):
    return markers[list(MARKS)].to_numpy(dtype=float, na_value=np.nan)


def marked_by(recording, samples, variant, marked=None, **choices):
    beats = pd.DataFrame({"beat": np.arange(len(samples)), "sample": samples}, dtype="int64")
    beats = beats.assign(is_trusted=True, shape_group=0)
    settings = MarkerSettings(method=variant[0], template=variant[1], **choices)
    return place_markers(recording, find_bad_spans(recording), beats, settings, marked)["markers"]


def marks_of(heart, variant, signal=None, **choices):
    signal = heart.recording.signal if signal is None else signal
    recording = Recording(signal, heart.recording.fs, heart.recording.leads)
    return as_marks(marked_by(recording, heart.beats["sample"], variant, heart.markers[1:4], **choices))


def errors_ms(heart, marks):
    """Of the beats that the record's edges do not cut."""
    return (marks - as_marks(heart.markers))[1:-1] * 1000 / heart.recording.fs


def test_the_coefficient_is_pearsons_at_every_lag():
    rng = np.random.default_rng(0)
    signal, template = rng.normal(3, 1, (1, 60)), rng.normal(-1, 2, (1, 12))
    expected = [np.corrcoef(signal[0, lag : lag + 12], template[0])[0, 1] for lag in range(49)]
    assert correlate(signal, template) == pytest.approx(expected)


def test_the_derivative_of_a_ramp_is_its_slope():
    assert derivative(5 + 3 * np.arange(20.0))[2:-2] == pytest.approx(3)


@pytest.mark.parametrize("fs", [100, 250, 2000])
def test_the_qrs_band_passes_17_hz_and_stops_drift_and_hum(fs):
    def gain(hz):
        return np.abs(qrs_band(np.cos(2 * np.pi * hz * np.arange(4 * fs) / fs), fs)[fs:-fs]).max()

    assert gain(17) == pytest.approx(1, abs=0.05)
    assert max(gain(0.5), gain(45)) < 0.05


@pytest.mark.parametrize("fs", [100, 257.3, 2000])
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_method_finds_the_three_peaks_at_any_rate(variant, fs):
    heart = simulate(1, fs=fs, leads=LEADS)
    assert np.abs(errors_ms(heart, marks_of(heart, variant))[:, [P_PEAK, QRS_PEAK, T_PEAK]]).max() < 25


@pytest.mark.parametrize(
    "traits", [{"t_scale": -1}, {"pr_ms": 280}, {"qrs_ms": 160}, {"heart_rate_bpm": 130}]
)
def test_calibrated_templates_carry_all_eight_marks_to_the_other_beats(traits):
    heart = simulate(2, leads=LEADS, **traits)
    assert np.abs(errors_ms(heart, marks_of(heart, MULTI))).max() < 15


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("gain", "offset_mv"), [(-1, 0), (0.1, 0), (10, 300)])
def test_polarity_gain_and_offset_move_no_mark(variant, gain, offset_mv):
    heart = simulate(3, leads=LEADS)
    changed = marks_of(heart, variant, gain * heart.recording.signal + offset_mv)
    np.testing.assert_allclose(changed, marks_of(heart, variant), atol=1)


@pytest.mark.parametrize("variant", VARIANTS)
def test_marks_do_not_depend_on_where_a_long_record_is_cut(variant, monkeypatch):
    heart = simulate(4, duration_s=60, fs=250, leads=LEADS)
    whole = marks_of(heart, variant)
    monkeypatch.setattr(chunks, "VALUES_PER_PIECE", 1)
    np.testing.assert_allclose(marks_of(heart, variant), whole, atol=1)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_method_marks_only_the_beats_that_it_detects_itself(variant):
    heart = simulate(5, duration_s=20, heart_rate_bpm=50, leads=LEADS)
    samples = heart.beats["sample"].to_numpy()
    with_a_false_beat = np.insert(samples, 9, (samples[8] + samples[9]) // 2)
    markers = marked_by(heart.recording, with_a_false_beat, variant, heart.markers[:3])
    assert markers.index[markers["qrs_peak"].isna()].tolist() == [9]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_dead_first_lead_is_passed_over_and_no_mark_lies_in_a_gap(variant):
    heart = simulate(6, duration_s=20, leads=LEADS)
    signal, start = heart.recording.signal.copy(), heart.beats["sample"][10] + 50
    signal[:, 0], signal[start : start + 1000, 1] = 0, np.nan
    marks = marks_of(heart, variant, signal)
    assert not ((marks >= start) & (marks < start + 1000)).any()
    assert np.abs(errors_ms(heart, marks)[:8, QRS_PEAK]).max() < 25


def test_each_marked_shape_gets_its_own_templates():
    heart = simulate(7, duration_s=20, leads=LEADS, bigeminy=True)
    marks = marks_of(heart, MULTI)
    assert np.isnan(marks[heart.beats["label"] == "V", P_PEAK]).all()
    assert np.abs(errors_ms(heart, marks)[:, QRS_PEAK - 1 :]).max() <= 10


def test_too_long_a_correlation_interval_loses_beats_as_in_figure_5():
    heart = simulate(8, leads=LEADS, heart_rate_bpm=130)
    short, long = (marks_of(heart, MULTI, correlation_interval_s=s)[:, QRS_PEAK] for s in (0.28, 0.56))
    assert np.isnan(short[1:-1]).sum() == 0
    assert np.isnan(long).mean() > 0.3


def test_too_high_a_threshold_loses_p_waves_as_in_figure_6():
    heart = simulate(9, duration_s=30, leads=LEADS, noise_mv=0.06)
    low, high = (np.isnan(marks_of(heart, MULTI, threshold=share)[:, P_PEAK]).mean() for share in (0.6, 1))
    assert low < 0.1 < 0.3 < high


@given(
    variant=st.sampled_from(AUTOMATIC),
    fs=st.floats(100, 600),
    seconds=st.floats(0.02, 6),
    level=st.sampled_from([0, 1, np.nan]),
    shares=st.lists(st.floats(0, 0.999), max_size=6),
)
def test_noise_or_nothing_gives_ordered_marks_inside_the_signal(variant, fs, seconds, level, shares):
    signal = level * np.random.default_rng(0).normal(size=(round(seconds * fs), 2))
    samples = np.unique([int(share * len(signal)) for share in shares])
    marks = as_marks(marked_by(Recording(signal, fs, LEADS), samples, variant))
    assert len(marks) == len(samples)
    for beat in marks:
        assert (np.diff([0, *beat[~np.isnan(beat)], len(signal) - 1]) >= 0).all()


@pytest.mark.parametrize(
    ("variant", "least_se_pct", "largest_sd_ms"),
    [(AUTOMATIC[0], 80, 25), (VARIANTS[3], 70, 25), (AUTOMATIC[2], 95, 16), (MULTI, 97, 16)],
)
def test_accuracy_on_qtdb(physionet, variant, least_se_pct, largest_sd_ms):
    comparisons = []
    for name in ("sel103", "sel16265", "sel30", "sele0114"):
        record = read_record(physionet / "qtdb" / "1.0.0" / f"{name}.hea", ReadSettings(), ["q1c"])
        reference = marks_from_annotations(record.annotations)
        marked = marked_beats_from_references(record.annotations, MarkerSettings())
        found = as_marks(marked_by(record.recording, reference[:, QRS_PEAK], variant, marked))
        comparisons.append(compare_marks(reference[5:], found[5:], record.recording.fs))
    statistics = marker_statistics(comparisons)
    assert statistics["se_pct"].min() > least_se_pct
    assert statistics["record_sd_ms"].max() < largest_sd_ms
