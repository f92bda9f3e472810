"""The one noise estimator: a standard deviation from the median size of what the heart does not explain."""

import numpy as np

from ecgflow.core.recording import Floats

MEDIAN_SIZE_PER_SD = 0.6745  # of a normal distribution
BEND_SD_PER_SD = 6**0.5  # of a second difference of white noise
MOST_SORTED = 256  # of more values, it is quicker to find just the middle ones


def noise_level(residuals: Floats) -> Floats:
    """The standard deviation about zero along the last axis. A QRS complex or a spike hardly moves it.

    `residuals` may be beats less their average, a wave less a fit, or a band that the heart seldom fills.
    """
    sizes = np.abs(residuals, order="C")
    count = sizes.shape[-1]
    if count <= MOST_SORTED:
        sizes.sort()
        lower = sizes[..., (count - 1) // 2]
    else:
        sizes.partition(count // 2)
        lower = np.maximum.reduce(sizes[..., : (count + 1) // 2], axis=-1)
    return (sizes[..., count // 2] + lower) / (2 * MEDIAN_SIZE_PER_SD)


def roughness(values: Floats, lag: int = 1) -> Floats:
    """The noise level of a waveform by itself, from how it bends between samples that are `lag` apart.

    Noise that is slower than a few lags is not seen.
    """
    bends = values[..., 2 * lag :] - 2 * values[..., lag:-lag] + values[..., : -2 * lag]
    return noise_level(bends) / BEND_SD_PER_SD
