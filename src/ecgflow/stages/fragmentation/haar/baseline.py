"""Baseline wander removal (Maheshwari 2013, section 2.2)."""

import numpy as np
import pywt

from ecgflow.core.recording import Floats
from ecgflow.stages.fragmentation.haar.levels import levels_at

WAVELET = "sym10"
LEVELS = 9  # the last approximation holds what is below about 1 Hz


def remove_baseline(leads: Floats, fs: float) -> Floats:
    """(..., samples) less the last wavelet approximation."""
    # Level by level, since `pywt.wavedec` warns of any lead under 10 s.
    baseline, lengths = np.asarray(leads, np.float64), []
    for _ in range(levels_at(fs, LEVELS)):
        lengths.append(baseline.shape[-1])
        baseline, _details = pywt.dwt(baseline, WAVELET)
    for length in reversed(lengths):
        baseline = pywt.idwt(baseline, None, WAVELET)[..., :length]
    return leads - baseline
