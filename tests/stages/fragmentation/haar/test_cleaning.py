import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.stats import laplace, norm
from support.complexes import NOTCHED, train

from ecgflow.stages.fragmentation.haar import empirical_bayes
from ecgflow.stages.fragmentation.haar.baseline import remove_baseline
from ecgflow.stages.fragmentation.haar.denoisers import DENOISERS, translation_invariant


@pytest.mark.parametrize("fs", [250, 360, 500, 1000, 2000])
def test_baseline_removal_takes_the_same_band_at_any_rate(fs):
    times_s = np.arange(40 * fs) / fs
    kept, wander = np.sin(2 * np.pi * 3 * times_s), 300 + np.sin(2 * np.pi * 0.3 * times_s)
    assert np.abs(remove_baseline(kept + wander, fs) - kept)[10 * fs : -10 * fs].max() < 0.02


@pytest.mark.parametrize("name", DENOISERS)
@pytest.mark.parametrize("fs", [500, 1000])
def test_each_denoiser_comes_nearer_to_the_clean_lead(name, fs):
    clean, noisy = (train({"II": NOTCHED}, fs, noise_mv=mv)[0].signal[:, 0] for mv in (0, 0.02))
    assert np.std(DENOISERS[name](noisy, fs) - clean) < 0.75 * 0.02


@pytest.mark.parametrize("clean", [*DENOISERS.values(), remove_baseline])
@pytest.mark.parametrize("length", [1, 37, 1001])
def test_a_flat_lead_of_any_length_stays_flat(clean, length):
    assert clean(np.zeros(length), 1000).tolist() == [0] * length


def test_the_standard_denoiser_is_translation_invariant():
    lead = train({"II": NOTCHED}, noise_mv=0.02)[0].signal[:, 0]
    shifted = np.roll(translation_invariant(np.roll(lead, 3), 1000), -3)
    assert np.abs(shifted - translation_invariant(lead, 1000))[600:-600].max() < 0.002


@pytest.mark.parametrize("observed", [1.0, 3.0, 4.0, -6.0, 30.0])
def test_the_posterior_median_is_that_of_numerical_integration(observed, monkeypatch):
    share = 0.2
    monkeypatch.setattr(empirical_bayes, "_most_likely_share", lambda excess: share)
    grid = np.linspace(-50, 50, 100_001)
    density = share * laplace.pdf(grid, scale=1 / empirical_bayes.LAPLACE_RATE) * norm.pdf(observed - grid)
    mass = cumulative_trapezoid(density, grid, initial=0) + (grid >= 0) * (1 - share) * norm.pdf(observed)
    expected = grid[np.searchsorted(mass, mass[-1] / 2)]
    assert empirical_bayes.posterior_median(np.array([observed]))[0] == pytest.approx(expected, abs=0.01)


def test_empirical_bayes_keeps_a_small_coefficient_only_where_signal_is_common():
    noise = np.random.default_rng(0).normal(size=2000)
    sparse, dense = (empirical_bayes.posterior_median(np.append(scale * noise, 2.5))[-1] for scale in (1, 4))
    assert sparse == 0
    assert dense > 1
