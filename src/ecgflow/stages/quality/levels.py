"""How large a lead's beats are at each moment, and how large its background, before any beat is found."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.quality.bands import RATE_HZ
from ecgflow.stages.quality.runs import lasting, runs_of
from ecgflow.stages.quality.windows import (
    block_extremes,
    by_block,
    running_max,
    running_mean,
    running_quantile,
)

BLOCKS_PER_S = 8  # a block is about as long as a QRS complex
BLOCK_SAMPLES = RATE_HZ // BLOCKS_PER_S

# Chosen on MIT-BIH and the noise-stress records. Each window is given as its reach to either side.
TROUGH_S = 0.125  # with the block itself, longer than any QRS complex
BACKGROUND_S = 0.625
PEAK_S = 0.875  # holds a beat at 32 a minute and above
UNEVENNESS_S = 5
BEAT_LEVEL_S = 5
USUAL_LEVEL_S = 45
QUIET_LEVEL_S = 120
LONG_BREAK_S = 10
SHORTEST_STRETCH_S = 2  # a shorter one may hold no beat to measure
MOVEMENT_S = 1.0
# By band. In a pause the level must not sink to that of the P waves, which lie in the low band.
SMALLEST_SHARES_OF_USUAL = np.array([[0.75], [0.3]], np.float32)
ARTEFACT_CREST = 12.0  # motion artefacts reach this many times their background
LARGEST_INFLATION = 4.0
# What a band lets through of the slow change in a block is background too, or pure wander would seem clean.
LEAKED_SHARES = np.array([[0.025], [0.004]], np.float32)

# Chosen on the tuning half of the 2017 challenge's hand-held strips.
BASELINE_S = 0.25  # a running median this wide passes over a wide beat
DRIFT_S = 0.75  # what a running mean this wide follows, such as breathing, harms nothing

TINY = 1e-12


class Levels(NamedTuple):
    """Each is (leads, bands, blocks), and 1 in a dead block."""

    height: Floats  # of the envelope at a beat
    background: Floats  # its height between beats, as a share of that
    unevenness: Floats  # how far its peaks lately stray from that height, from 0 to 1


def measure_levels(traces: Floats, envelopes: Floats, is_live: Booleans) -> Levels:
    """Windows pass over dead blocks as if they were not there. `is_live` is (leads, blocks)."""
    lows, highs = block_extremes(envelopes, BLOCK_SAMPLES)
    corners = np.concatenate([traces[:, ::BLOCK_SAMPLES], traces[:, -1:]], axis=1)
    leaks = LEAKED_SHARES * np.abs(corners[:, None, 1:] - corners[:, None, :-1])
    seconds = np.arange(is_live.shape[1]) // BLOCKS_PER_S
    if is_live.all():
        return _measure(lows, highs, leaks, seconds)
    levels = Levels(*np.ones((3, *lows.shape), np.float32))
    for leads, blocks in _live_stretches(is_live):
        low, high, leak = (values[leads][..., blocks] for values in (lows, highs, leaks))
        for whole, part in zip(levels, _measure(low, high, leak, seconds[blocks]), strict=True):
            whole[leads][..., blocks] = part
    return levels


def measure_movement(traces: Floats, is_live: Booleans) -> Floats:
    """(leads, blocks): how far the baseline strays from its slow drift, in the signal's unit."""
    means = by_block(np.add, traces, BLOCK_SAMPLES) / BLOCK_SAMPLES
    movement = np.zeros_like(means)
    for leads, blocks in _live_stretches(is_live):
        baseline = running_quantile(means[leads, blocks], in_blocks(BASELINE_S), 0.5)
        strays = np.abs(baseline - running_mean(baseline, in_blocks(DRIFT_S)))
        movement[leads, blocks] = running_mean(strays, in_blocks(MOVEMENT_S))
    return movement


def mean_of_live(values: Floats, is_live: Booleans, reach_s: float) -> Floats:
    """The running mean of (leads, bands, blocks) over the live blocks, and 0 in the dead ones."""
    means = np.zeros_like(values)
    for leads, blocks in _live_stretches(is_live):
        means[leads][..., blocks] = running_mean(values[leads][..., blocks], in_blocks(reach_s))
    return means


def in_blocks(duration_s: float) -> int:
    """The whole blocks that fit in a time."""
    return int(duration_s * BLOCKS_PER_S)


def _live_stretches(is_live: Booleans) -> Iterator[tuple[slice, Any]]:
    """Leads, and the blocks of theirs that are measured together. After a long break a lead starts afresh."""
    if is_live.all():
        yield slice(None), slice(None)
        return
    for lead, flags in enumerate(is_live):
        live, breaks = np.flatnonzero(flags), lasting(runs_of(~flags), in_blocks(LONG_BREAK_S))
        cuts = np.searchsorted(live, breaks[:, 0])
        is_long = np.diff(cuts, prepend=0, append=len(live)) >= in_blocks(SHORTEST_STRETCH_S)
        for blocks in np.split(
            live, cuts[is_long[:-1] & (len(live) - cuts >= in_blocks(SHORTEST_STRETCH_S))]
        ):
            if len(blocks):
                yield slice(lead, lead + 1), blocks


def _measure(lows: Floats, highs: Floats, leaks: Floats, seconds: Integers) -> Levels:
    troughs = -running_max(-lows, in_blocks(TROUGH_S))
    background = running_mean(np.maximum(troughs, leaks), in_blocks(BACKGROUND_S))
    peaks = running_max(highs, in_blocks(PEAK_S))
    edges = np.flatnonzero(np.concatenate(([True], seconds[1:] > seconds[:-1], [True])))
    by_second = _beat_heights(peaks.take(edges[:-1], axis=-1), background.take(edges[:-1], axis=-1))
    height = (by_second + TINY).repeat(edges[1:] - edges[:-1], axis=-1)
    unevenness = running_mean(np.abs(peaks - height) / (peaks + height), in_blocks(UNEVENNESS_S))
    return Levels(height, (background + TINY) / height, unevenness)


def _beat_heights(peaks: Floats, background: Floats) -> Floats:
    """From one value a second. Where artefacts explain a rise, the height of quieter times is kept."""
    recent, usual = running_quantile(peaks, BEAT_LEVEL_S, 0.5), running_quantile(peaks, USUAL_LEVEL_S, 0.5)
    explained = ARTEFACT_CREST * running_mean(background, BEAT_LEVEL_S)
    lowest = np.maximum(running_quantile(recent, QUIET_LEVEL_S, 0.25), recent / LARGEST_INFLATION)
    deflated = np.minimum(recent, np.maximum(recent - explained, lowest))
    return np.maximum(deflated, SMALLEST_SHARES_OF_USUAL * usual)
