"""The standard deviation of the noise that could pass for a notch."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.average import noise_left
from ecgflow.dsp.filters import convolve, hann_taps
from ecgflow.dsp.noise import noise_level
from ecgflow.stages.fragmentation.waveforms import GRID_HZ, MARGIN_MS

SPAN_MS = 32  # the outer part of each margin, clear of a QRS bound that is a little off
SLOW_S = 0.018  # differences slower than this come from breathing, and make no notch
# Measured on simulated white noise:
BESIDE_BIAS = 1.25  # the fit takes up some noise, and the quieter of two spans is quieter than their mean
BETWEEN_BIAS = 1.3  # for the noise that goes with the slow differences

_TREND = np.linalg.qr(np.vander(np.linspace(-1, 1, SPAN_MS), 3))[0]
_LESS_TREND = (np.eye(SPAN_MS) - _TREND @ _TREND.T).astype(np.float32)
_AFTER = 2 * MARGIN_MS + np.arange(-SPAN_MS, 0)


def noise_beside(values: Floats, lengths: Integers) -> Floats:
    """About a parabola, in the margins of waveforms whose complexes have `lengths`.

    The quieter margin counts: the other may hold a P wave or a pacemaker's spike.
    """
    after = values.take((np.arange(len(values)) * values.shape[1] + lengths)[:, None] + _AFTER)
    residuals = np.concatenate([values[:, :SPAN_MS], after]) @ _LESS_TREND
    return BESIDE_BIAS * noise_level(residuals).reshape(2, -1).min(axis=0)


def noise_between(beats: Floats, median: Floats, is_usable: Booleans) -> Floats:
    """By lead, what is left in `median` of the quick differences between its aligned beats.

    It sees inside the complex, where a recorder's adaptive filter leaves more noise than in the margins.
    """
    differences = (beats - median)[..., MARGIN_MS:-MARGIN_MS]
    slow = convolve(differences, hann_taps(GRID_HZ, SLOW_S))
    return BETWEEN_BIAS * noise_left(differences - slow, np.zeros_like(differences[0]), is_usable)
