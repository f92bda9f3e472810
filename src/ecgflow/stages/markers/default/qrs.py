"""Onset, peak and offset of a template's QRS complex."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from ecgflow.core.recording import Floats
from ecgflow.dsp.average import TINY
from ecgflow.stages.markers.default.geometry import activity, highest_points, levels_of
from ecgflow.stages.markers.default.stretch import RATE_HZ, steps

WINDOW = range(-steps(0.28), steps(0.32))  # around the detector's fiducial point
CORE = range(-steps(0.08), steps(0.08))

# Chosen on QTDB and LUDB.
BEND_S = 0.008  # the time over which a bend is weighed against a slope
BACKGROUND_FACTOR = 2.0  # times the window's lower quartile: noise, and the slopes of the other waves
SPIKE_S = 0.028  # how long a pacing spike lasts once it is filtered
GROWTH_S = 0.1
SOFTNESS_S = 0.003  # bounds whose balances are about this close are averaged


class _Bound(NamedTuple):
    share: float  # of the top activity, at which the complex ends
    growth: float  # of that share, at GROWTH_S from the centre
    lull_s: float  # the longest inside the complex
    limit_s: float  # the farthest from the centre


ONSET = _Bound(share=0.035, growth=2.0, lull_s=0.004, limit_s=0.16)
OFFSET = _Bound(share=0.05, growth=1.5, lull_s=0.01, limit_s=0.2)


def mark_qrs(slopes: Floats, is_paced: bool) -> Floats:
    """Steps in WINDOW of (onset, peak, offset): a row for all leads combined, then one for each lead."""
    active = activity(slopes, BEND_S)
    core = np.arange(CORE.start, CORE.stop) - WINDOW.start
    # A pacing spike is far steeper than its complex, whose slow end it would hide.
    body = minimum_filter1d(active, steps(SPIKE_S)) if is_paced else active
    energy = body[0, core] ** 2 + TINY
    centre = round(energy @ core / energy.sum())
    top, body_top = (each[:, core].max(axis=1, keepdims=True) for each in (active, body))
    quartile = len(WINDOW) // 4
    floor = BACKGROUND_FACTOR * np.partition(active, quartile, axis=1)[:, quartile, None] + TINY
    onsets = centre - _reach(active[:, centre::-1], top, floor, ONSET)
    offsets = centre + _reach(active[:, centre:], body_top, floor, OFFSET)
    return np.stack([onsets, highest_points(levels_of(slopes), onsets, offsets), offsets], axis=1)


def _reach(active: Floats, top: Floats, floor: Floats, bound: _Bound) -> Floats:
    """How many steps the activity lasts along each row.

    Time above the threshold earns and time below it costs. The bound is where the balance is highest before
    the first long lull; near-ties are averaged, so that a little noise cannot make it jump.
    """
    distances = np.arange(steps(bound.limit_s))
    threshold = np.hypot(bound.share * top * (1 + bound.growth * (distances / steps(GROWTH_S)) ** 2), floor)
    balance = np.cumsum(np.minimum(active[:, : len(distances)] / threshold - 1, 1), axis=1) / RATE_HZ
    is_past = np.logical_or.accumulate(
        np.maximum.accumulate(balance, axis=1) - balance > bound.lull_s, axis=1
    )
    balance[is_past | (distances < 2)] = -1
    odds = np.exp((balance - balance.max(axis=1, keepdims=True)) / SOFTNESS_S)
    return odds @ distances / odds.sum(axis=1)
