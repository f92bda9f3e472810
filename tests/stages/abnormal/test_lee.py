import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import median_abs_deviation
from support.rhythms import draw, label_at, sinus

from ecgflow.stages.abnormal.lee import deviations
from ecgflow.stages.abnormal.spread import HISTOGRAM_BINS, MAD_TO_SD, histogram_median_and_mad, median_and_mad


def test_the_sorted_median_and_mad_agree_with_scipy():
    values = np.random.default_rng(0).normal(800, 50, 1001)
    expected = np.median(values), median_abs_deviation(values, scale="normal")
    assert median_and_mad(values) == pytest.approx(expected, rel=1e-5)


@given(st.lists(st.floats(-1e4, 1e4, width=32), min_size=1, max_size=200))
def test_the_histogram_agrees_with_sorting_to_within_a_bin(numbers):
    values = np.array(numbers)
    bin_width = np.ptp(values) / (HISTOGRAM_BINS - 1) * (1 + 1e-6)
    (median, mad), (sorted_median, sorted_mad) = histogram_median_and_mad(values), median_and_mad(values)
    assert abs(median - sorted_median) <= bin_width
    assert abs(mad - sorted_mad) <= bin_width * MAD_TO_SD


@pytest.mark.parametrize("method", ["std", "mad", "hmad"])
def test_a_spread_of_zero_does_not_flag_every_beat(method):
    rhythm = [(0.8, "sinus")] * 30 + [(0.5, "sinus")] + [(0.8, "sinus")] * 30
    beats = label_at(*draw(rhythm, noise_mv=1e-6), method)
    assert np.flatnonzero(beats["is_abnormal"]).tolist() == [30]


def test_frequent_ectopy_hides_from_the_standard_deviation_but_not_from_the_mad():
    recording, samples = draw([*sinus(3), (0.5, "ventricular"), (1.1, "sinus")] * 20)
    flagged = {
        method: label_at(recording, samples, method)["is_abnormal"] for method in ("std", "mad", "hmad")
    }
    assert not flagged["std"].any()
    assert np.flatnonzero(flagged["mad"]).tolist() == list(range(3, 100, 5))
    assert flagged["hmad"].equals(flagged["mad"])


@pytest.mark.parametrize("method", ["std", "mad", "hmad"])
def test_unknown_values_neither_deviate_nor_move_the_centre(method):
    found = deviations(np.array([np.nan, 1.0, 2.0, 3.0]), method)
    assert np.isnan(found[0])
    assert found[2] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("weights", "reasons"),
    [
        ({}, {20: "R amplitude out of range", 41: "RR interval below range"}),
        ({"amplitude_weight": 1e3}, {20: "R curvature out of range", 41: "RR interval below range"}),
        ({"amplitude_weight": 1e3, "curvature_weight": 1e3, "rr_weight": 1e3}, {}),
    ],
)
def test_each_weight_widens_the_range_of_its_feature(weights, reasons):
    steady = [(0.8, "sinus")] * 20
    rhythm = [*steady, (0.8, "ventricular"), *steady, (0.72, "sinus"), *steady]
    beats = label_at(*draw(rhythm, noise_mv=0.001), "mad", **weights)
    assert beats["reason"].dropna().to_dict() == reasons


def test_other_beats_of_the_same_recording_are_measured_anew():
    recording, samples = draw([*sinus(20), (0.8, "ventricular"), *sinus(20)], noise_mv=0.001)
    for first, outlier in ((0, 20), (1, 19)):
        beats = label_at(recording, samples[first : first + 40], "mad")
        assert np.flatnonzero(beats["is_abnormal"]).tolist() == [outlier]
