import numpy as np
import pytest

from ecgflow.dsp.average import aligned_average, average_beat, noise_left
from ecgflow.dsp.noise import noise_level, roughness
from ecgflow.dsp.resampling import windows_at

STEPS = np.arange(120)


def spike(centre):
    return np.exp(-0.5 * ((STEPS - centre) / 4) ** 2)


def test_jittered_beats_are_aligned_though_one_lead_is_noise():
    rng = np.random.default_rng(0)
    jitter = np.linspace(-4, 4, 21)
    beats = np.array([[spike(60 + lag) + 3, rng.normal(0, 0.02, len(STEPS))] for lag in jitter])
    found = aligned_average(lambda lags: windows_at(beats, lags, len(STEPS)), len(beats), slice(40, 80), 8)
    assert found.lags == pytest.approx(jitter, abs=0.2)
    assert found.wave[0] == pytest.approx(spike(60) + 3, abs=0.02)


def test_odd_and_unusable_beats_are_left_out():
    beats = np.tile(spike(60), (8, 3, 1))
    beats[0, 0], beats[:5, 1] = 9, np.nan
    is_usable = ~np.isnan(beats[..., 0]) & [True, True, False]
    assert np.allclose(average_beat(beats, is_usable), [spike(60), spike(60), 0 * STEPS])


def test_noise_levels_are_standard_deviations():
    noise = np.random.default_rng(0).normal(0, 0.01, (40, 1, len(STEPS)))
    beats = spike(60) + noise
    assert noise_level(noise.ravel()) == pytest.approx(0.01, rel=0.05)
    assert roughness(beats).mean() == pytest.approx(0.01, rel=0.2)
    wave = average_beat(beats)
    assert noise_left(beats, wave)[0] == pytest.approx((wave - spike(60)).std(), rel=0.2)


@pytest.mark.parametrize("count", [1, 2, 255, 256, 257, 258, 1000])
def test_the_noise_level_is_from_the_exact_median(count):
    residuals = np.random.default_rng(count).normal(size=(3, count))
    assert noise_level(residuals) == pytest.approx(np.median(np.abs(residuals), axis=1) / 0.6745)
