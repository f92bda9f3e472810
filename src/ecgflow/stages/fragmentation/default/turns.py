"""The points of `default`: turns of the waveform that reach an amplitude floor on both sides."""

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.fragmentation.morphology import PACED
from ecgflow.stages.fragmentation.points import MAXIMUM, MINIMUM, NOTCH, Points
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

# A turn lies inside the QRS bounds, but its sides are followed this far out, to where the signal is level
# and a bound that is a little off changes nothing.
RUN_OUT_MS = 8
STIMULUS_MS = 20  # the start of a paced complex holds the pacemaker's spike
SECOND_R_SHARE = 0.5  # a dip that takes this share of the lower peak parts two R waves
# A rise between two nadirs is an R wave once it stands as far above the PQ level as the lesser lies below.
# Short of that the complex is a W, which is a notched S or QS.
R_BETWEEN_SHARE = 2.0
# Many plain complexes ripple as they leave or rejoin the PQ level. A further R wave there, or the wave
# that a notch is in, must stand this many floors clear of the level.
RIPPLE_FLOORS = 1.5


def find_turns(waveforms: Waveforms, floors_mv: Floats) -> Points:
    starts = np.where(waveforms.origin == PACED, STIMULUS_MS, -RUN_OUT_MS)
    values = np.ascontiguousarray(waveforms.values, np.float32)
    rows = _find_all(values, MARGIN_MS + starts, MARGIN_MS + waveforms.lengths, floors_mv.astype(np.float64))
    return Points.from_rows(len(values), rows)


@njit(cache=True, nogil=True)
def _find_all(values: Floats, starts: Integers, offsets: Integers, floors_mv: Floats) -> Floats:
    rows = np.empty((values.size, 5))
    n_rows = 0
    turns, signs = np.empty(values.shape[1], np.int64), np.empty(values.shape[1], np.int64)
    for waveform in range(len(values)):
        wave, ripple_mv, first_row = values[waveform], RIPPLE_FLOORS * floors_mv[waveform], n_rows
        n_turns = _follow(wave, starts[waveform], offsets[waveform], floors_mv[waveform], turns, signs)
        n_turns, n_notches = _take_out_notches(wave, turns, signs, n_turns, ripple_mv, rows[n_rows:])
        n_rows += n_notches
        first, last = _less_ripples(wave, turns, signs, n_turns, ripple_mv)
        for number in range(first, last + 1):
            kind = MAXIMUM if signs[number] > 0 else MINIMUM
            _put(rows[n_rows], kind, turns[number], wave[turns[number]], np.nan)
            n_rows += 1
        for row in range(first_row, n_rows):
            rows[row, 0] = waveform
    return rows[:n_rows]


@njit(cache=True, nogil=True)
def _follow(wave: Floats, start: int, offset: int, floor_mv: float, turns: Integers, signs: Integers) -> int:
    """Fills in each turn's column and sign, 1 at a peak and -1 at a nadir, and returns their number."""
    lowest = highest = start
    direction = n_turns = 0
    for now in range(start, offset + RUN_OUT_MS + 1):
        if wave[now] > wave[highest]:
            highest = now
        if wave[now] < wave[lowest]:
            lowest = now
        if direction >= 0 and wave[highest] - wave[now] >= floor_mv:
            turn, new_direction = highest, -1
        elif direction <= 0 and wave[now] - wave[lowest] >= floor_mv:
            turn, new_direction = lowest, 1
        else:
            continue
        if direction != 0 and MARGIN_MS <= turn <= offset:
            turns[n_turns], signs[n_turns] = turn, direction
            n_turns += 1
        direction, lowest, highest = new_direction, now, now
    return n_turns


@njit(cache=True, nogil=True)
def _take_out_notches(
    wave: Floats, turns: Integers, signs: Integers, n_turns: int, ripple_mv: float, rows: Floats
) -> tuple[int, int]:
    """A dip that is too shallow to part two waves makes a notch with the lesser turn beside it.

    Returns the number of turns that are left, and of notches put in `rows`.
    """
    n_left = n_notches = 0
    for number in range(n_turns):
        side = signs[number]
        turns[n_left], signs[n_left] = turns[number], side
        n_left += 1
        if n_left < 3:
            continue
        lesser, dip, greater = turns[n_left - 3], turns[n_left - 2], turns[n_left - 1]
        if side * wave[lesser] > side * wave[greater]:
            lesser, greater = greater, lesser
        depth_mv = abs(wave[lesser] - wave[dip])
        if depth_mv >= (SECOND_R_SHARE if side > 0 else R_BETWEEN_SHARE) * side * wave[lesser]:
            continue
        n_left -= 2
        turns[n_left - 1] = greater
        if abs(wave[lesser]) >= ripple_mv:
            _put(rows[n_notches], NOTCH, (lesser + dip) / 2, (wave[lesser] + wave[dip]) / 2, depth_mv)
            n_notches += 1
    return n_left, n_notches


@njit(cache=True, nogil=True)
def _less_ripples(
    wave: Floats, turns: Integers, signs: Integers, n_turns: int, ripple_mv: float
) -> tuple[int, int]:
    """The first and last turn to keep. A small q, s or only r stays, since it fragments nothing."""
    first, last = n_turns, -1
    n_maxima = 0
    for number in range(n_turns):
        if abs(wave[turns[number]]) >= ripple_mv:
            first, last = min(first, number), number
    for number in range(first, last + 1):
        n_maxima += signs[number] > 0
    if last < 0:
        return first, last
    if first > 0 and (n_maxima == 0 or (n_maxima == 1 and signs[first - 1] < 0)):
        first -= 1
        n_maxima += signs[first] > 0
    if last < n_turns - 1 and (n_maxima == 0 or (n_maxima == 1 and signs[last + 1] < 0)):
        last += 1
    return first, last


@njit(cache=True, nogil=True, inline="always")
def _put(row: Floats, kind: int, column: float, amplitude_mv: float, depth_mv: float) -> None:
    row[1], row[2], row[3], row[4] = kind, column - MARGIN_MS, amplitude_mv, depth_mv
