"""The helpers, against the plain way of doing each thing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ecgflow.stages.quality.bands import RATE_HZ, to_working_rate
from ecgflow.stages.quality.runs import contains, covered_before, intersection, runs_of, union, without
from ecgflow.stages.quality.windows import running_max, running_mean, running_quantile

FLAGS = arrays(bool, 30)


@given(FLAGS, FLAGS)
def test_runs_behave_as_sets(first, second):
    a, b, samples = runs_of(first), runs_of(second), np.arange(30)
    assert union([a, b]).tolist() == runs_of(first | second).tolist()
    assert intersection([a, b]).tolist() == runs_of(first & second).tolist()
    assert without(a, b).tolist() == runs_of(first & ~second).tolist()
    assert contains(a, samples).tolist() == first.tolist()
    assert covered_before(a, samples).tolist() == (np.cumsum(first) - first).tolist()


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40), st.integers(1, 12))
def test_running_statistics(numbers, reach):
    values, size = np.array(numbers, np.float32), min(2 * reach + 1, len(numbers))
    windows = [values[max(i - reach, 0) : i + reach + 1] for i in range(len(values))]
    assert running_max(values, reach).tolist() == [window.max() for window in windows]
    assert running_mean(values, reach) == pytest.approx([window.mean() for window in windows])
    starts = np.clip(np.arange(len(values)) - reach, 0, len(values) - size)
    quartiles = [np.sort(values[start : start + size])[size // 4] for start in starts]
    assert running_quantile(values, reach, 0.25).tolist() == quartiles


@pytest.mark.parametrize("fs", [100, 128, 360, 977.7])
def test_resampling_keeps_a_waves_time_and_size_and_drops_hum(fs):
    times_s = np.arange(round(2 * fs)) / fs
    signal = np.sin(2 * np.pi * 7 * times_s) + np.sin(2 * np.pi * 50 * times_s)
    trace = to_working_rate(signal.astype(np.float32), fs)[20:-20]
    error = trace - np.sin(2 * np.pi * 7 * (20 + np.arange(len(trace))) / RATE_HZ)
    assert np.ptp(error) < 0.05
