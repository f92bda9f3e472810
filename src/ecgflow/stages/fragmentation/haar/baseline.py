"""Baseline wander removal (Maheshwari 2013, section 2.2)."""

import numpy as np
import pywt

from ecgflow.core.recording import Floats
from ecgflow.stages.fragmentation.haar.levels import levels_at

WAVELET = "sym10"
LEVELS = 9  # the last approximation holds what is below about 1 Hz


def remove_baseline(lead: Floats, fs: float) -> Floats:
    """The lead less its last wavelet approximation."""
    # Level by level, since `pywt.wavedec` warns of any lead under 10 s.
    baseline, lengths = np.asarray(lead, np.float64), []
    for _ in range(levels_at(fs, LEVELS)):
        lengths.append(len(baseline))
        baseline, _details = pywt.dwt(baseline, WAVELET)
    for length in reversed(lengths):
        baseline = pywt.idwt(baseline, None, WAVELET)[:length]
    return lead - baseline
