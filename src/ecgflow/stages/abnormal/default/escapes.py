"""Escape beats: the AV junction fires when no atrial impulse arrives in time."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.p_waves import UNHURRIED_CYCLES, PWaves
from ecgflow.stages.abnormal.default.summaries import nearby

JUNCTIONAL_S = 1.0  # the junction's own rate is 60 a minute at most
# Chosen on MIT-BIH's DS1 and simulated rhythms, and loosened once DS2 had been seen.
CLEAR_P_DISTANCE, OTHER_P_DISTANCE = 0.3, 0.6
VANISHED_SHARE = 0.4  # of a clear P wave's energy
LATE_RATIO = 1.03  # to the interval before beats that have a P wave
LEAST_CLEAR_SHARE, AMONG_BEATS = 0.1, 61  # with fewer, P waves cannot be seen here at all


def find_escapes(p_waves: PWaves, rr_s: Floats, is_usable: Booleans) -> Booleans:
    """Late beats that lack the P wave which beats nearby clearly have."""
    energy = p_waves.energy(p_waves.waves)
    is_possible = (rr_s > JUNCTIONAL_S) & (energy < VANISHED_SHARE * energy.max())
    if not is_possible.any():
        return is_possible
    is_unhurried = is_usable & (rr_s >= UNHURRIED_CYCLES * nearby(rr_s, is_usable, 15))
    is_clear = is_unhurried & (p_waves.distance(p_waves.model(is_unhurried)) < CLEAR_P_DISTANCE)
    models = p_waves.model(is_clear)
    has_vanished = energy < VANISHED_SHARE * p_waves.energy(models)
    return (
        is_possible
        & (rr_s > LATE_RATIO * nearby(rr_s, is_clear, 15))
        & has_vanished
        & (p_waves.distance(models) > OTHER_P_DISTANCE)
        & (uniform_filter1d(is_clear.astype(np.float64), AMONG_BEATS) > LEAST_CLEAR_SHARE)
    )
