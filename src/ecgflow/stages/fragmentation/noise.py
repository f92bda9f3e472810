"""The standard deviation of the noise that could pass for a notch."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS

SPAN_MS = 32  # the outer part of each margin
# The fit takes up some noise, and the quieter of two short spans is quieter than their average.
BESIDE_BIAS = 1.3
SLOW_MS = 11  # differences slower than this come from breathing, and make no notch
BETWEEN_BIAS = 1.14  # for the noise that goes with them

_TREND = np.linalg.qr(np.vander(np.linspace(-1, 1, SPAN_MS), 3))[0]
_LESS_TREND = (np.eye(SPAN_MS) - _TREND @ _TREND.T).astype(np.float32)


def noise_beside(values: Floats, lengths: Integers | int) -> Floats:
    """About a parabola, in the margins of waveforms whose complexes have `lengths`.

    The quieter margin counts: the other may hold a P wave or a pacemaker's spike.
    """
    ends = np.broadcast_to(lengths, len(values))[:, None] + 2 * MARGIN_MS
    after = np.take_along_axis(values, ends + np.arange(-SPAN_MS, 0), axis=1)
    powers = [np.square(span @ _LESS_TREND).mean(axis=1) for span in (values[:, :SPAN_MS], after)]
    return BESIDE_BIAS * np.sqrt(np.minimum(*powers))


def noise_between(beats: Floats) -> Floats:
    """(beats, leads): from how each aligned complex differs from the one before.

    It sees inside the complex, where a recorder's adaptive filter leaves more noise than in the margins.
    """
    complexes = beats[..., MARGIN_MS:-MARGIN_MS]
    differences = complexes - np.roll(complexes, 1, axis=0)
    differences -= uniform_filter1d(differences, SLOW_MS)
    return BETWEEN_BIAS * np.sqrt(np.square(differences).mean(axis=-1) / 2)
