"""Sustained supraventricular tachycardia, known by its intervals alone: its P wave hides in the T wave."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgflow.core.recording import Booleans, Floats
from ecgflow.stages.abnormal.default.summaries import previous

TACHYCARDIA_S = 0.6  # 100 a minute
# Chosen on MIT-BIH's DS1 and the tuning half of the supraventricular database.
LEVEL_BEATS = 8  # an even number, so that the median of a bigeminy is its mean
ABRUPT_START_SHARE = 0.68  # of the interval before: the sinus node is slower to change
STEP_SHARE = 0.8  # within two beats at the start, and between the levels at the end
STILL_FAST_SHARE = 0.85  # of the interval outside
MOST_IRREGULAR_SHARE = 0.06  # the median change from one interval to the next
LEAST_BEATS = 10
LONG_BEATS, LEAST_SLOW_SHARE = 400, 0.25  # of a long run's time, that of all the slower beats


def in_sustained_tachycardia(rr_s: Floats, lacks_sinus: Booleans) -> Booleans:
    """Regular fast stretches of any length that begin and end abruptly, or at one end with the recording.

    They must interrupt a sinus rhythm: fibrillation has its fast and steadier stretches too.
    """
    is_found, is_known = np.zeros(len(rr_s), bool), np.isfinite(rr_s)
    known_s = rr_s[is_known].astype(np.float32)
    if len(known_s) >= LEVEL_BEATS + LEAST_BEATS and (known_s < TACHYCARDIA_S).sum() >= LEAST_BEATS:
        for order in (slice(None), slice(None, None, -1)):
            beats = np.flatnonzero(is_known)[order]
            is_found[beats] |= _after_abrupt_starts(known_s[order], lacks_sinus[beats])
    return is_found


def _after_abrupt_starts(rr_s: Floats, lacks_sinus: Booleans) -> Booleans:
    ordered = np.sort(sliding_window_view(rr_s, LEVEL_BEATS))
    ahead_s = (ordered[:, LEVEL_BEATS // 2 - 1] + ordered[:, LEVEL_BEATS // 2]) / 2  # from each beat on
    before_s, after_s = ahead_s[:-LEVEL_BEATS], np.maximum(ahead_s, rr_s[: len(ahead_s)])[LEVEL_BEATS:]
    is_start = after_s < np.minimum(ABRUPT_START_SHARE * before_s, TACHYCARDIA_S)
    is_step = rr_s < STEP_SHARE * np.fmax(previous(rr_s), previous(rr_s, 2))
    is_start &= is_step[LEVEL_BEATS : len(ahead_s)]
    is_found, end = np.zeros(len(rr_s), bool), 0
    for first in (np.flatnonzero(is_start) + LEVEL_BEATS).tolist():
        if first < end:
            continue
        limit_s = min(STILL_FAST_SHARE * ahead_s[first - LEVEL_BEATS], TACHYCARDIA_S / STILL_FAST_SHARE)
        end = _first_above(ahead_s, limit_s, first)
        is_slow = rr_s[end : end + LEVEL_BEATS] > limit_s
        end += int(np.argmax(is_slow)) if is_slow.any() else LEVEL_BEATS
        run_s = rr_s[first:end]
        if len(run_s) >= LEAST_BEATS and np.median(np.abs(np.diff(run_s)) / run_s[1:]) < MOST_IRREGULAR_SHARE:
            fades = end < len(ahead_s) and ahead_s[end - LEVEL_BEATS] > STEP_SHARE * ahead_s[end]
            outside = lacks_sinus[[first - LEVEL_BEATS, min(end + LEVEL_BEATS, len(rr_s) - 1)]]
            # Or else the fast rhythm is the heart's own, and the slow one the exception.
            is_usual = len(run_s) > LONG_BEATS and rr_s[rr_s > limit_s].sum() < LEAST_SLOW_SHARE * run_s.sum()
            is_found[first:end] = (run_s < limit_s) & (not (fades or is_usual or outside.any()))
    return is_found


def _first_above(values: Floats, limit: float, start: int) -> int:
    """The length of `values` if there is none. It looks no further than it must, since a Holter is long."""
    for first in range(start, len(values), LONG_BEATS):
        is_above = values[first : first + LONG_BEATS] > limit
        if is_above.any():
            return first + int(is_above.argmax())
    return len(values)
