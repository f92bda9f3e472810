"""Onset, peak and offset of a template's P wave."""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.dsp.average import TINY
from ecgflow.stages.markers.default.geometry import activity, highest_points, levels_of
from ecgflow.stages.markers.default.stretch import RATE_HZ, smooth, steps

WINDOW = range(-steps(0.56), steps(0.06))  # from the QRS onset
CORE = range(-steps(0.26), -steps(0.012))
SMOOTHING_S = 0.005

# Where the wave lies; chosen on QTDB and LUDB.
BUMP_SD_S = 0.018  # the scale of a P wave's bend
AHEAD_S, AHEAD_LOG_SD = 0.11, 0.8  # how long the wave's middle is expected to precede the QRS
MIN_AHEAD_S, MAX_AHEAD_S = 0.03, 0.44

# Its bounds; chosen likewise.
BEND_S = 0.012  # the time over which a bend is weighed against a slope
BODY_S = 0.04  # either side of the middle: sets the level of activity that the bounds are judged by
REACH_S = 0.14
ONSET_SHARE, OFFSET_SHARE = 0.38, 0.55  # of that level, below which the wave has ended
MAX_EARNING_SHARE = 0.5  # in thresholds: a burst of activity cannot pay for a long lull
SOFTNESS_S = 0.005  # bounds whose balances are about this close are averaged
DURATION_S, DURATION_SD_S = 0.11, 0.022  # physiology
MIN_PQ_ODDS = 0.01  # keeps a PQ segment of no length possible, as in pre-excitation
PQ_S, PQ_LOG_SD = 0.05, 0.55  # physiology

_BEFORE_S = -np.array(WINDOW) / RATE_HZ


def mark_p(slopes: Floats, room_s: float) -> Floats:
    """Steps in WINDOW of (onset, peak, offset): a row for all leads combined, then one for each lead.

    The wave is sought up to `room_s` before the QRS. Without a bump there, all is NaN.
    """
    middle = _find_bump(slopes, room_s)
    if middle is None:
        return np.full((len(slopes) + 1, 3), np.nan)
    onsets, offsets = _bounds(activity(slopes, BEND_S), middle)
    return np.stack([onsets, highest_points(levels_of(slopes), onsets, offsets), offsets], axis=1)


def _find_bump(slopes: Floats, room_s: float) -> int | None:
    """The strongest bend at the scale of a P wave, with a mild preference for a usual PR interval."""
    bend = np.sqrt((np.diff(smooth(slopes, BUMP_SD_S)) ** 2).sum(axis=0))
    bumps = np.flatnonzero((bend[1:-1] > bend[:-2]) & (bend[1:-1] >= bend[2:])) + 1
    bumps = bumps[(_BEFORE_S[bumps] > MIN_AHEAD_S) & (_BEFORE_S[bumps] < min(room_s, MAX_AHEAD_S))]
    if not len(bumps):
        return None
    prior = np.exp(-0.5 * (np.log(_BEFORE_S[bumps] / AHEAD_S) / AHEAD_LOG_SD) ** 2)
    return int(bumps[(bend[bumps] * prior).argmax()])


def _bounds(active: Floats, middle: int) -> tuple[Floats, Floats]:
    """The mean of all pairs of bounds, each weighted by the activity it encloses and by how usual it is."""
    body = active[:, middle - steps(BODY_S) : min(middle + steps(BODY_S), CORE.stop - WINDOW.start)]
    level = np.sqrt((body**2).mean(axis=1, keepdims=True)) + TINY
    onsets = np.arange(middle - 1, max(middle - steps(REACH_S), 0), -1)
    offsets = np.arange(middle + 1, min(middle + steps(REACH_S), -WINDOW.start))
    onset_odds = _odds(active[:, onsets] / (ONSET_SHARE * level))
    offset_odds = _odds(active[:, offsets] / (OFFSET_SHARE * level))
    offset_odds *= MIN_PQ_ODDS + np.exp(-0.5 * (np.log(_BEFORE_S[offsets] / PQ_S) / PQ_LOG_SD) ** 2)
    durations_s = (offsets - onsets[:, None]) / RATE_HZ
    usual = np.exp(-0.5 * ((durations_s - DURATION_S) / DURATION_SD_S) ** 2)
    onset_odds, offset_odds = onset_odds * (offset_odds @ usual.T), offset_odds * (onset_odds @ usual)
    return onset_odds @ onsets / onset_odds.sum(axis=1), offset_odds @ offsets / offset_odds.sum(axis=1)


def _odds(relative_activity: Floats) -> Floats:
    balance_s = np.cumsum(np.minimum(relative_activity - 1, MAX_EARNING_SHARE), axis=1) / RATE_HZ
    return np.exp(balance_s / SOFTNESS_S)
