import numpy as np
import pytest

from ecgflow.core.recording import Recording
from ecgflow.dsp import bandpass as module
from ecgflow.dsp.bandpass import bandpass, pieces_around

FS, BAND_HZ, ORDER = 250.0, (1.0, 25.0), 3
TIMES_S = np.arange(15_000) / FS


def tone(hz):
    return np.sin(2 * np.pi * hz * TIMES_S)[:, None]


def test_the_band_passes_without_delay_and_the_rest_is_removed():
    filtered = bandpass(tone(8) + tone(0.1) + tone(60) + 300, FS, BAND_HZ, ORDER)
    assert filtered[1000:-1000] == pytest.approx(tone(8)[1000:-1000], abs=0.01)


def test_a_gap_does_not_spread():
    signal = np.hstack([tone(8), np.full_like(tone(8), np.nan)])
    signal[5000:5100] = np.nan
    filtered = bandpass(signal, FS, BAND_HZ, ORDER)
    assert filtered[6000:-1000, 0] == pytest.approx(tone(8)[6000:-1000, 0], abs=0.01)
    assert not filtered[:, 1].any()


def test_filtering_by_pieces_equals_filtering_the_whole(monkeypatch):
    monkeypatch.setattr(module, "VALUES_PER_PIECE", 3000)
    signal = np.random.default_rng(0).normal(size=(len(TIMES_S), 1)).cumsum(axis=0)
    samples = np.arange(0, len(signal), 190)
    pieces = [
        bandpass(piece, FS, BAND_HZ, ORDER)[samples[beats] - start]
        for beats, start, piece in pieces_around(Recording(signal, FS, ["II"]), samples)
    ]
    assert len(pieces) > 3
    assert np.concatenate(pieces) == pytest.approx(bandpass(signal, FS, BAND_HZ, ORDER)[samples], abs=1e-3)
