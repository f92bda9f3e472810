"""How large a lead's beats are at each moment, and how large its noise, before any beat is found."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import Chunk
from ecgflow.stages.quality.bands import BANDS_HZ, RATE_HZ, band_pass, envelope, resample
from ecgflow.stages.quality.dead import LARGEST_VALUE, bridged_lead
from ecgflow.stages.quality.runs import NO_RUNS, lasting, runs_of
from ecgflow.stages.quality.windows import block_extremes, running_max, running_mean, running_quantile

BLOCKS_PER_S = 8
BLOCK = RATE_HZ // BLOCKS_PER_S

# Windows, each as its reach to either side.
TROUGH_S = 0.125  # with the block itself, longer than any QRS complex
BACKGROUND_S = 0.625
PEAK_S = 0.875  # holds a beat at 32 a minute and above
ODDNESS_S = 5
BEAT_LEVEL_S = 5
USUAL_LEVEL_S = 45
QUIET_LEVEL_S = 120
LONG_BREAK_S = 10

# By band. In a pause the level must not sink to that of the P waves, which lie in the low band.
SMALLEST_SHARES_OF_USUAL = (0.75, 0.3)
ARTEFACT_CREST = 12.0  # motion artefacts reach this many times their background
LARGEST_INFLATION = 4.0
# What a band lets through of the slow change in a block is background too, or pure wander would seem clean.
LEAKS = (0.025, 0.004)
NO_HEART = 0.3  # the background's share in noise alone
STEPS_SEARCHED = 10_000
TINY = 1e-12


@dataclass(frozen=True, eq=False)
class LeadView:
    """One lead of a chunk, with a row for each band. Levels come once a block."""

    trace: Floats  # at the working rate
    waves: Floats
    envelopes: Floats
    level: Floats  # the envelope's height at a beat
    noise: Floats  # its height between beats, as a share of the level
    oddness: Floats  # how far its peaks lately stray from the level, from 0 to 1
    is_live: Booleans  # by block: neither a gap nor flat


def view_lead(chunk: Chunk, lead: int, dead: Integers) -> LeadView:
    fs = chunk.recording.fs
    trace = resample(bridged_lead(chunk, lead, dead), fs, chunk.start_s * fs - chunk.start)
    waves = band_pass(trace)
    envelopes = envelope(waves)
    n_blocks = -(-len(trace) // BLOCK)
    is_live = _live_blocks(chunk, dead, n_blocks)
    measures = np.ones((3, len(BANDS_HZ), n_blocks), np.float32)
    slow_change = np.abs(np.diff(trace[::BLOCK], append=trace[-1]))
    for first, last in _stretches(is_live):
        for band, heights in enumerate(envelopes):
            own = heights[first * BLOCK : last * BLOCK], slow_change[first:last], is_live[first:last]
            measures[:, band, first:last] = _measure(*own, first, band)
    level, noise, oddness = measures
    noise = np.maximum(noise, np.minimum(_rounding_noise(chunk.recording, lead) / level, NO_HEART))
    return LeadView(trace, waves, envelopes, level, noise, oddness, is_live)


def _rounding_noise(recording: Recording, lead: int) -> Floats:
    """By band, what the converter's step hides in a lead that mostly stands still.

    Without it, the flickering last bit of a loose lead would pass for clean beats.
    """
    values, stride = recording.signal[:, lead], recording.n_samples // STEPS_SEARCHED + 1
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.abs(values[1::stride] - values[:-1:stride])
    moves = steps[(steps > 0) & (steps < LARGEST_VALUE)]
    smallest = moves.min() if 0 < len(moves) < np.count_nonzero(steps == 0) else 0
    return (smallest * np.sqrt(np.diff(BANDS_HZ) / (6 * recording.fs))).astype(np.float32)


def _stretches(is_live: Booleans) -> Integers:
    """The runs of blocks between long breaks, after which a lead is measured afresh."""
    breaks = lasting(runs_of(~is_live), LONG_BREAK_S * BLOCKS_PER_S)
    runs = np.concatenate(([0], breaks.ravel(), [len(is_live)])).reshape(-1, 2)
    return lasting(runs, 1) if is_live.any() else NO_RUNS


def _live_blocks(chunk: Chunk, dead: Integers, n_blocks: int) -> Booleans:
    """False for the blocks that lie wholly in a dead run."""
    is_live = np.ones(n_blocks, bool)
    edges = (dead / chunk.recording.fs - chunk.start_s) * BLOCKS_PER_S
    edges[dead == chunk.recording.n_samples] = n_blocks
    for start, end in edges[(edges[:, 1] > 0) & (edges[:, 0] < n_blocks)].clip(0):
        is_live[int(np.ceil(start)) : int(end)] = False
    return is_live


def _measure(heights: Floats, slow_change: Floats, is_live: Booleans, first_block: int, band: int) -> Floats:
    """Rows of level, noise and oddness. Windows pass over dead blocks as if they were not there."""
    live = slice(None) if is_live.all() else np.flatnonzero(is_live)
    lows, highs = block_extremes(heights, BLOCK)
    troughs = -running_max(-lows[live], int(TROUGH_S * BLOCKS_PER_S))
    background = running_mean(
        np.maximum(troughs, LEAKS[band] * slow_change[live]), int(BACKGROUND_S * BLOCKS_PER_S)
    )
    peaks = running_max(highs[live], int(PEAK_S * BLOCKS_PER_S))

    seconds = np.arange(first_block, first_block + len(is_live))[live] // BLOCKS_PER_S
    firsts = np.flatnonzero(np.append(True, seconds[1:] > seconds[:-1]))
    level = (
        _beat_levels(peaks[firsts], background[firsts], band).repeat(np.diff(firsts, append=len(seconds)))
        + TINY
    )

    measures = np.ones((3, len(is_live)), np.float32)
    measures[0, live], measures[1, live] = level, (background + TINY) / level
    measures[2, live] = running_mean(np.abs(peaks - level) / (peaks + level), ODDNESS_S * BLOCKS_PER_S)
    return measures


def _beat_levels(peaks: Floats, background: Floats, band: int) -> Floats:
    """From one value a second. Where artefacts explain a rise, the level of quieter times is kept."""
    recent, usual = running_quantile(peaks, BEAT_LEVEL_S, 0.5), running_quantile(peaks, USUAL_LEVEL_S, 0.5)
    explained = ARTEFACT_CREST * running_mean(background, BEAT_LEVEL_S)
    lowest = np.maximum(running_quantile(recent, QUIET_LEVEL_S, 0.25), recent / LARGEST_INFLATION)
    deflated = np.minimum(recent, np.maximum(recent - explained, lowest))
    return np.maximum(deflated, SMALLEST_SHARES_OF_USUAL[band] * usual)
