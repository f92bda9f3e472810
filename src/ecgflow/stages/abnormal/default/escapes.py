"""Escape beats: the AV junction fires when no atrial impulse arrives in time."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.p_waves import PWaves
from ecgflow.stages.abnormal.default.summaries import nearby

CLEAR_P, OTHER_P = 0.3, 0.6  # distance
VANISHED = 0.4  # of a clear P wave's energy
LATE = 1.03  # of the interval before beats that have a P wave
JUNCTIONAL_S = 1.0  # the junction's own rate is 60 a minute at most
LEAST_CLEAR_SHARE, AMONG_BEATS = 0.1, 61  # with fewer, P waves cannot be seen here at all


def find_escapes(p_waves: PWaves, rr_s: Floats, is_usable: Booleans) -> Booleans:
    """Late beats that lack the P wave which beats nearby clearly have."""
    is_unhurried = is_usable & (rr_s >= 0.95 * nearby(rr_s, is_usable, 15))
    is_clear = is_unhurried & (p_waves.distance(p_waves.model(is_unhurried)) < CLEAR_P)
    models = p_waves.model(is_clear)
    has_vanished = p_waves.energy(p_waves.waves) < VANISHED * p_waves.energy(models)
    return (
        (rr_s > np.maximum(LATE * nearby(rr_s, is_clear, 15), JUNCTIONAL_S))
        & has_vanished
        & (p_waves.distance(models) > OTHER_P)
        & (uniform_filter1d(is_clear.astype(np.float64), AMONG_BEATS) > LEAST_CLEAR_SHARE)
    )
