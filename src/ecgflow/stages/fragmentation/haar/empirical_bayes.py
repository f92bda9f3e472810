"""Empirical Bayes thresholding by the posterior median (Johnstone and Silverman 2005).

A coefficient, in units of the noise's standard deviation, is either zero or drawn from a Laplace
distribution. The share that is not zero is the one that makes the observed coefficients most likely.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx, ndtri

from ecgflow.core.recording import Floats

LAPLACE_RATE = 0.5  # as they recommend
CERTAIN = 25.0  # a coefficient this large is signal under any share, and larger ones overflow


def posterior_median(coefficients: Floats) -> Floats:
    """Of each of one level's coefficients, in units of the noise."""
    size = np.abs(coefficients)
    capped = np.minimum(size, CERTAIN)
    excess = _likelihood_ratio(capped) - 1
    share = _most_likely_share(excess)
    density = np.exp(-((capped - LAPLACE_RATE) ** 2) / 2) / np.sqrt(2 * np.pi)
    quantile = np.minimum(density * (1 / share + excess) / LAPLACE_RATE, 1)
    return np.sign(coefficients) * np.maximum(size - LAPLACE_RATE - ndtri(quantile), 0)


def _likelihood_ratio(size: Floats) -> Floats:
    """Of signal plus noise to noise alone."""
    tails = erfcx((LAPLACE_RATE - size) / np.sqrt(2)) + erfcx((LAPLACE_RATE + size) / np.sqrt(2))
    return LAPLACE_RATE / 2 * np.sqrt(np.pi / 2) * tails


def _most_likely_share(excess: Floats) -> float:
    def score(share: float) -> float:
        return float(np.sum(excess / (1 + share * excess)))

    least = 1 / len(excess)
    if score(least) <= 0:
        return least
    return 1.0 if score(1) >= 0 else float(brentq(score, least, 1, xtol=1e-4))
