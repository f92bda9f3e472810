"""Which beats can be believed. Noise has peaks too, but they are neither clear, nor alike, nor regular."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers

# Chosen on MIT-BIH, the noise-stress records, and noise alone: white, brown and electrode motion.
NEARBY_S = 4.0
OVERWHELMING_NOISE = 0.24  # as a share of the beats' height; in noise alone it is about 0.3
NOISE_THAT_RHYTHM_BEARS = 0.4

CLEAR_NOISE = 0.07
CLEAR_LIKENESS = 0.91
EDGE_S = 0.06  # whatever is cut off there can look like a clear beat

STEADY_S = 10.0
STEADY_CHANGE = 0.1  # from one interval to the next
STEADY_SHARE = 0.7  # noise gives about 0.3
FEWEST_INTERVALS = 10

CONTEXT_S = 120.0
SIGNS_OF_A_HEART = 0.45  # the share of clear beats plus the share of steady ones


def judge(times_s: Floats, noise: Floats, likeness: Floats, duration_s: float) -> tuple[Booleans, Booleans]:
    """Which beats may be real, and which are trusted.

    A trusted beat stands out, by its height or its rhythm, in minutes that show a heart at all
    or seconds that show one clearly.
    A beat's own shape is never held against it: a first run of ventricular beats is unlike any other.
    """
    is_clear = (noise < CLEAR_NOISE) | (likeness > CLEAR_LIKENESS)
    is_steady = np.abs(np.diff(np.log(np.diff(times_s)))) < STEADY_CHANGE
    nearby, around, context = (_windows(times_s, reach_s) for reach_s in (NEARBY_S, STEADY_S, CONTEXT_S))
    is_steady = np.concatenate(([False], is_steady, [False]))[: len(times_s)]
    is_regular = _means(is_steady, around, FEWEST_INTERVALS) >= STEADY_SHARE
    background = np.maximum(_means(noise, nearby), np.where(is_clear, 0, noise))
    stands_out = background < np.where(is_regular, NOISE_THAT_RHYTHM_BEARS, OVERWHELMING_NOISE)
    is_inside = (times_s > EDGE_S) & (times_s < duration_s - EDGE_S)
    clear_share = _means(is_clear & is_inside, context) / np.maximum(_means(is_inside, context), 1e-9)
    shows_a_heart = clear_share + _means(is_steady, context, 2 * FEWEST_INTERVALS) >= SIGNS_OF_A_HEART
    shows_a_heart |= _means(noise < CLEAR_NOISE, around, FEWEST_INTERVALS) >= STEADY_SHARE
    return stands_out | shows_a_heart, stands_out & shows_a_heart


def _windows(times_s: Floats, reach_s: float) -> tuple[Integers, Integers]:
    first = np.searchsorted(times_s, times_s - reach_s)
    return first, np.cumsum(np.bincount(first, minlength=len(times_s)))  # nearness is mutual


def _means(values: Floats | Booleans, windows: tuple[Integers, Integers], fewest: int = 1) -> Floats:
    """Where a window has under `fewest` values, the missing ones count as 0."""
    first, last = windows
    sums = np.concatenate(([0], np.cumsum(values, dtype=float)))
    return (sums[last] - sums[first]) / np.maximum(last - first, fewest)
