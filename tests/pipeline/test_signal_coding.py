"""A cached signal comes back bit for bit, in fewer bytes than a converter gave it."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from ecgflow.pipeline.cache import spilling
from ecgflow.pipeline.cache.signal_coding import read_signal, write_signal


def coded_size(signal, into=None):
    file, back = io.BytesIO(), np.empty(signal.shape, np.float32) if into is None else into
    write_signal(signal, file)
    file.seek(0)
    read_signal(file, back)
    np.testing.assert_array_equal(back.view(np.int32), signal.view(np.int32))
    return file.tell()


@given(arrays(np.float32, array_shapes(min_dims=2, max_dims=2, max_side=20), elements=st.floats(width=32)))
def test_any_values_come_back(signal):
    assert coded_size(signal) > 0


@pytest.mark.parametrize(("gain", "offset"), [(200, 0), (1000, -1024), (3276.7, 0.37)])
def test_a_converters_samples_take_under_a_byte_each_even_with_a_gap(gain, offset):
    steps = np.random.default_rng(0).normal(0, 4, (300_000, 2)).round().cumsum(axis=0)
    signal = ((steps + offset) / gain).astype(np.float32)
    signal[1000:2000, 0] = np.nan
    assert coded_size(signal) < signal.size


def test_a_long_signal_keeps_its_values_in_a_file_without_a_name(tmp_path, monkeypatch):
    monkeypatch.setattr(spilling, "MOST_BYTES_IN_MEMORY", 1000)
    signal = np.random.default_rng(0).normal(size=(600_000, 2)).astype(np.float32)
    spilled = spilling.allocate(tmp_path, signal.shape, np.float32)
    coded_size(signal, into=spilled)
    assert not spilled.flags.owndata and list(tmp_path.iterdir()) == []
