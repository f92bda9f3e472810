"""The centre and spread of a feature, in the three ways of Lee and Park 2021."""

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.compiled import compiled

MAD_TO_SD = 1.4826  # the paper's b_M: makes the MAD of a normal distribution its standard deviation
HISTOGRAM_BINS = 8192  # across the feature's range: a pause of 20 s still leaves RR bins under 3 ms


def mean_and_sd(values: Floats) -> tuple[float, float]:
    """Equation 1."""
    return float(np.mean(values)), float(np.std(values))


def median_and_mad(values: Floats) -> tuple[float, float]:
    """Equation 2, by sorting. Of two middle values the lower is taken, as equation 4 takes it."""
    middle = (len(values) - 1) // 2
    median = np.sort(values)[middle]
    return float(median), MAD_TO_SD * float(np.sort(np.abs(values - median))[middle])


def histogram_median_and_mad(values: Floats) -> tuple[float, float]:
    """Equations 4 and 5: `median_and_mad` to within a bin, in linear time and without sorting."""
    lowest, highest = float(values.min()), float(values.max())
    width = (highest - lowest) / (HISTOGRAM_BINS - 1)
    if width < np.finfo(np.float64).tiny:
        return lowest, 0.0
    counts = np.zeros(HISTOGRAM_BINS, np.int64)
    median_bin, mad_bins = _walk_histogram(np.require(values, np.float64, ["C", "W"]), lowest, width, counts)
    return lowest + median_bin * width, MAD_TO_SD * mad_bins * width


@compiled
def _walk_histogram(values: Floats, lowest: float, width: float, counts: Integers) -> tuple[int, int]:
    bins_per_unit = 1 / width
    for value in values:
        counts[int((value - lowest) * bins_per_unit + 0.5)] += 1
    half = len(values) / 2

    median, below = 0, counts[0]
    while below < half:  # equation 4
        median += 1
        below += counts[median]

    reach, within = 0, counts[median]
    while within < half:  # equation 5
        reach += 1
        if median - reach >= 0:
            within += counts[median - reach]
        if median + reach < HISTOGRAM_BINS:
            within += counts[median + reach]
    return median, reach
