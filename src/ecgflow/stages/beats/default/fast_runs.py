"""The beats of fast, wide rhythms, which run into one another and leave no peaks in an envelope.

Where no lead has quiet time and one repeats itself, each of its cycles is a beat.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.dsp.filters import convolve, gaussian_taps
from ecgflow.stages.quality.bands import RATE_HZ
from ecgflow.stages.quality.cycles import CYCLE_MATCH, SHORTEST_BEAT_CYCLE_S, spread, without_baseline
from ecgflow.stages.quality.levels import BLOCK_SAMPLES, PEAK_S, in_blocks
from ecgflow.stages.quality.runs import runs_of
from ecgflow.stages.quality.view import CROWDED_BACKGROUND, View
from ecgflow.stages.quality.windows import by_block, running_max, running_mean

# Chosen on the tuning halves of vfdb and cudb.
LONGEST_FAST_CYCLE_S = 0.45  # slower beats are found by their envelope
TRUSTED_MATCH = 0.75  # below it, the cycles are those of fibrillation as often as of a tachycardia
BLUNT = 0.5  # the high band's peaks, as a share of the beats' height
LEAST_SWING = 1.5  # in those heights, of which an R wave has about 4, and atrial flutter under 1
SMOOTHING_S = 0.012
CYCLE_TOLERANCE = 0.3  # by which an interval may differ from the cycle
NEARBY_CYCLES = 0.6  # within it, only the highest peak is a beat
AGREEING_SHARE = 0.9  # of the intervals: then the beats that were found already are right
CONFIRMING_SHARE = 0.6  # and with this many between trusted beats, the cycles are trusted too
FEWEST_CYCLES = 3
FEWEST_DOUBTFUL_CYCLES = 6


class Beats(NamedTuple):
    """In order of time."""

    times_s: Floats
    is_trusted: Booleans


class FastRun(NamedTuple):
    """Consecutive cycles, in seconds from the start of the recording."""

    beats: Beats
    start_s: float
    end_s: float


def find_fast_runs(view: View, start_s: float) -> Iterator[FastRun]:
    """Those of a chunk that begins at `start_s`."""
    match, length_s = view.cycles
    match = match * (view.is_usable & (length_s < LONGEST_FAST_CYCLE_S))
    if not (match > CYCLE_MATCH).any():
        return
    is_fast = (match.max(axis=0) > CYCLE_MATCH) & _shows_no_beats(view).all(axis=0)
    for first, last in runs_of(spread(is_fast)):
        lead = match[:, first:last].sum(axis=1).argmax()
        blocks = first + np.flatnonzero(match[lead, first:last] > CYCLE_MATCH)
        if len(blocks) == 0:
            continue
        swings = without_baseline(view.traces[lead, first * BLOCK_SAMPLES : last * BLOCK_SAMPLES])
        peaks, heights = _peaks(convolve(swings, gaussian_taps(RATE_HZ, SMOOTHING_S)))
        at_blocks = first + peaks / BLOCK_SAMPLES
        cycles_s = np.interp(at_blocks, blocks, length_s[lead, blocks])
        is_beat = _is_highest_nearby(peaks, heights, NEARBY_CYCLES * RATE_HZ * cycles_s)
        matches = np.interp(at_blocks, blocks, match[lead, blocks])
        is_trusted = (np.maximum(matches, match[lead, blocks].mean()) > TRUSTED_MATCH) & (
            cycles_s > SHORTEST_BEAT_CYCLE_S
        )
        times_s = start_s + at_blocks * BLOCK_SAMPLES / RATE_HZ
        yield from _steady_runs(Beats(times_s[is_beat], is_trusted[is_beat]), cycles_s[is_beat])


def with_fast_runs(beats: Beats, runs: list[FastRun]) -> Beats:
    """The runs' cycles take the place of the beats found there, unless those are one to a cycle already."""
    if not runs:
        return beats
    is_kept, is_trusted, added = np.ones(len(beats.times_s), bool), beats.is_trusted.copy(), []
    for run in runs:
        inside = slice(*np.searchsorted(beats.times_s, (run.start_s, run.end_s)))
        found_s, own_s = beats.times_s[inside], run.beats.times_s
        is_cycle = _is_one_cycle(np.diff(found_s), np.interp(found_s[1:], own_s[1:], np.diff(own_s)))
        is_confirmed = (is_cycle & is_trusted[inside][1:]).sum() >= CONFIRMING_SHARE * (len(own_s) - 1)
        if is_cycle.sum() >= AGREEING_SHARE * (len(own_s) - 1):
            is_trusted[inside] |= np.interp(found_s, own_s, run.beats.is_trusted) > 0
        else:
            is_kept[inside] = False
            added.append(Beats(own_s, run.beats.is_trusted | is_confirmed))
    times_s, is_trusted = map(
        np.concatenate, zip((beats.times_s[is_kept], is_trusted[is_kept]), *added, strict=True)
    )
    order = np.argsort(times_s)
    return Beats(times_s[order], is_trusted[order])


def _shows_no_beats(view: View) -> Booleans:
    """By lead and block: it is crowded, or swings widely with nothing in the high band, as in flutter."""
    height, reach = view.levels.height, in_blocks(PEAK_S)
    sharpness = running_max(by_block(np.maximum, view.envelopes[:, 1], BLOCK_SAMPLES), reach) / height[:, 1]
    swing = running_mean(by_block(np.maximum, np.abs(without_baseline(view.traces)), BLOCK_SAMPLES), reach)
    is_smooth = (sharpness < BLUNT) & (swing > LEAST_SWING * height.max(axis=1))
    return (view.background > CROWDED_BACKGROUND) | is_smooth | ~view.is_usable


def _peaks(swings: Floats) -> tuple[Floats, Floats]:
    """The tops, between samples, and their heights, on the side to which the signal swings further."""
    if np.sum((swings / (np.abs(swings).max() + 1e-30)) ** 3) < 0:
        swings = -swings
    rise, fall = swings[1:-1] - swings[:-2], swings[1:-1] - swings[2:]
    tops = np.flatnonzero((rise > 0) & (fall >= 0) & (swings[1:-1] > 0))
    return tops + 1 + (rise - fall)[tops] / (2 * (rise + fall)[tops]), swings[tops + 1]


def _is_highest_nearby(peaks: Floats, heights: Floats, reaches: Floats) -> Booleans:
    is_highest = np.ones(len(peaks), bool)
    for shift in range(1, len(peaks)):
        is_near = peaks[shift:] - peaks[:-shift] < reaches[shift:]
        if not is_near.any():
            break
        is_highest[shift:] &= ~is_near | (heights[shift:] > heights[:-shift])
        is_highest[:-shift] &= ~is_near | (heights[:-shift] >= heights[shift:])
    return is_highest


def _steady_runs(beats: Beats, cycles_s: Floats) -> Iterator[FastRun]:
    for first, last in runs_of(_is_one_cycle(np.diff(beats.times_s), cycles_s[1:])):
        own = Beats(beats.times_s[first : last + 1], beats.is_trusted[first : last + 1])
        if last - first >= (FEWEST_CYCLES if own.is_trusted.any() else FEWEST_DOUBTFUL_CYCLES):
            before_s, after_s = NEARBY_CYCLES * cycles_s[[first, last]]
            yield FastRun(own, own.times_s[0] - before_s, own.times_s[-1] + after_s)


def _is_one_cycle(intervals_s: Floats, cycles_s: Floats) -> Booleans:
    return np.abs(intervals_s - cycles_s) < CYCLE_TOLERANCE * cycles_s
