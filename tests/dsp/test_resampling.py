import numpy as np
import pytest

from ecgflow.dsp.resampling import lowpass_kernels, resample, windows_at


def wave(times_s):
    return np.sin(2 * np.pi * 7 * times_s)


@pytest.mark.parametrize("fs", [100.0, 128.0, 257.3, 1000.0])
def test_a_slow_wave_is_the_same_from_any_rate_and_hum_is_gone(fs):
    times_s = np.arange(int(4 * fs)) / fs
    hum = np.sin(2 * np.pi * 50 * times_s + 1)
    slow, quiet = resample(np.array([wave(times_s), hum]), fs, 128, lowpass_kernels(fs, 38, 0.07, 4.2))
    assert np.abs(slow - wave(np.arange(len(slow)) / 128))[10:-10].max() < 0.01
    assert np.abs(quiet).max() < 0.03  # up to the very ends


@pytest.mark.parametrize("step", [1.0, 0.36, 2.5])
def test_windows_begin_between_samples(step):
    rows = np.array([[1], [-2]]) * wave(np.arange(500) / 250)
    starts = np.array([10, 33.3, 200.99])
    expected = wave((starts[:, None] + step * np.arange(80)) / 250)
    for source in (rows, np.array([rows] * 3)):
        assert np.abs(windows_at(source, starts, 80, step)[:, 1] + 2 * expected).max() < 0.005


@pytest.mark.parametrize("step", [1.0, 2.0])
@pytest.mark.parametrize("count", [2, 40])
def test_the_ends_are_held(step, count):
    windows = windows_at(np.array([[3.0, 4, 5]]), np.array([-500, 40]), count, step)
    assert windows.tolist() == [[[3] * count], [[5] * count]]


@pytest.mark.parametrize(("length", "start"), [(90, np.nan), (90, np.inf), (90, -1e30), (0, 0)])
def test_a_window_that_lies_nowhere_is_refused(length, start):
    with pytest.raises(ValueError, match="No windows can begin"):
        windows_at(np.zeros((1, length)), np.array([0, start]), 40)


@pytest.mark.parametrize("step", [0.25, 1.0, 2.8125])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 31, 32, 33, 70])
def test_every_output_is_its_kernel_times_its_samples(step, count):
    rng = np.random.default_rng(count)
    rows, starts = rng.normal(size=(4, 3, 90)), np.array([-7.25, 0, 11.5, 80.75])
    kernels = rng.normal(size=(65, 16)).astype(np.float32)
    positions = starts[:, None] + step * np.arange(count)
    samples = (np.floor(positions).astype(int)[..., None] + np.arange(-7, 9)).clip(0, 89)
    taps = kernels[np.rint(positions % 1 * 64).astype(int)]
    expected = [
        (own[:, at] * weights).sum(axis=2) for own, at, weights in zip(rows, samples, taps, strict=True)
    ]
    assert np.allclose(windows_at(rows, starts, count, step, kernels), expected, atol=1e-4)
