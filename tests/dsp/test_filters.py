import numpy as np
import pytest
from scipy.ndimage import correlate1d
from scipy.signal import butter, sosfiltfilt

from ecgflow.core.recording import Recording
from ecgflow.dsp import chunks, filters
from ecgflow.dsp.filters import butterworth, convolve
from ecgflow.dsp.gaps import bridged

FS, BAND_HZ, ORDER = 250.0, (1.0, 25.0), 3
TIMES_S = np.arange(15_000) / FS
INSIDE = slice(1000, -1000)


def tone(hz):
    return np.sin(2 * np.pi * hz * TIMES_S)


def test_the_band_passes_without_delay_and_the_rest_is_removed():
    signal = tone(10) + tone(0.1) + tone(60) + 300
    assert butterworth(signal, FS, BAND_HZ, ORDER)[INSIDE] == pytest.approx(tone(10)[INSIDE], abs=0.01)
    taps = filters.band_taps(FS, (5.0, 15.0), 0.6)
    assert convolve(signal, taps)[INSIDE] == pytest.approx(tone(10)[INSIDE], abs=0.01)


def test_both_mains_frequencies_are_nulled():
    assert np.abs(convolve(tone(50) + tone(60), filters.mains_taps(FS))[INSIDE]).max() < 1e-5


@pytest.mark.parametrize("length", [1, 2, 30, 2500])
def test_filters_agree_with_scipy_up_to_the_ends(length):
    rows = np.random.default_rng(length).normal(size=(2, 3, length))
    for taps in (filters.gaussian_taps(FS, 0.017), filters.hann_taps(FS, 0.15), np.ones(1)):
        assert np.allclose(convolve(rows, taps), correlate1d(rows, taps, mode="nearest"), atol=1e-5)
    for order in range(1, 6):
        sections = butter(order, BAND_HZ, "bandpass", fs=FS, output="sos")
        expected = sosfiltfilt(sections, rows, padtype="even", padlen=min(250, length - 1))
        assert np.allclose(butterworth(rows, FS, BAND_HZ, order), expected)


def test_holes_are_bridged_by_lines_and_rows_begin_at_zero():
    rows = np.array([[5, 6, np.nan, 8, 1e300, 10, 77, 12], [np.nan] * 8])
    assert bridged(rows, FS, rows == 77).tolist() == [list(range(8)), [0] * 8]


def test_filtering_by_pieces_equals_filtering_the_whole(monkeypatch):
    monkeypatch.setattr(chunks, "VALUES_PER_PIECE", 3000)
    signal = np.random.default_rng(0).normal(size=(len(TIMES_S), 1)).cumsum(axis=0)
    samples = np.arange(0, len(signal), 190)
    pieces = [
        butterworth(piece[:, 0], FS, BAND_HZ, ORDER)[samples[beats] - start]
        for beats, start, piece in chunks.pieces_around(Recording(signal, FS, ["II"]), samples)
    ]
    assert len(pieces) > 3
    whole = butterworth(signal[:, 0], FS, BAND_HZ, ORDER)
    assert np.concatenate(pieces) == pytest.approx(whole[samples], abs=1e-3)
