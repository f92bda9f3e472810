"""A chunk of a recording, filtered and measured: what the searches for noise and for beats start from."""

import weakref
from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import Chunk
from ecgflow.dsp.gaps import LARGEST_VALUE
from ecgflow.stages.quality.bands import BANDS_HZ, RATE_HZ, band_pass, envelope, to_working_rate
from ecgflow.stages.quality.cycles import CYCLE_MATCH, SHORTEST_BEAT_CYCLE_S, Cycles, cycles_by_block
from ecgflow.stages.quality.dead import bridged_leads, lead_groups, samples_of
from ecgflow.stages.quality.levels import (
    BLOCK_SAMPLES,
    BLOCKS_PER_S,
    Levels,
    in_blocks,
    mean_of_live,
    measure_levels,
)
from ecgflow.stages.quality.spikes import find_spike_trains
from ecgflow.stages.quality.windows import running_mean

# Backgrounds are shares of the beats' height. Chosen on MIT-BIH and the noise-stress records.
CROWDED_BACKGROUND = 1 / 8  # in the lead's better band: noise, or a rhythm with no quiet time
AVERAGING_S = 1.0  # to either side
NO_HEART_BACKGROUND = 0.3  # that of noise alone
STEPS_SEARCHED = 1000

# Chosen on simulated spikes and simulated rates of 250 to 800 a minute, beside vfdb's fibrillation.
SMALLEST_SPIKE = 0.25  # of the beats' height in the high band: a smaller one is not taken for a beat
LEAST_SPIKE_HEIGHT = 2.0  # and unfiltered, in the higher band's heights, of which an R wave has about 4
PEAK_STEP_SAMPLES = RATE_HZ // 32  # an envelope's peak need not be placed better
FILLED_LOW_BAND = 0.3  # its background when narrow beats are too close for it to part them
SHARP_TONE = 0.45  # the high band's height over the low band's; fibrillation has less
TOO_FAST_REACH_S = 5.0
TOO_FAST_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class View:
    """Leads come first in every array, and samples at the working rate or blocks come last."""

    traces: Floats
    waves: Floats  # by band
    envelopes: Floats  # by band
    levels: Levels
    background: Floats  # averaged, in the better band
    cycles: Cycles  # sought only where the background is high
    is_live: Booleans  # neither a gap nor flat
    is_spiky: Booleans
    is_too_fast: Booleans

    @property
    def is_usable(self) -> Booleans:
        """The blocks in which beats may be sought."""
        return self.is_live & ~self.is_spiky & ~self.is_too_fast


# The view of a recording that fits in one chunk waits here, from the quality stage to the beats stage.
_handed_on: "weakref.WeakKeyDictionary[Recording, tuple[list[bytes], View]]" = weakref.WeakKeyDictionary()


def hand_on(chunk: Chunk, dead: list[Integers], view: View) -> None:
    """Keep a whole recording's view for the next call of `view_of`, in place of any other."""
    _handed_on.clear()
    if chunk.own_s == (-np.inf, np.inf):
        _handed_on[chunk.recording] = [runs.tobytes() for runs in dead], view


def view_of(chunk: Chunk, dead: list[Integers]) -> View:
    """Filter and measure every lead. `dead` holds each one's gaps and flat spans."""
    kept_for, kept = _handed_on.pop(chunk.recording, (None, None))
    if kept and chunk.own_s == (-np.inf, np.inf) and kept_for == [runs.tobytes() for runs in dead]:
        return kept
    parts = [_filter(chunk, leads, dead) for leads in lead_groups(chunk)]
    traces, waves, envelopes, is_live, is_spiky, *measured = (
        parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    )
    levels = Levels(*measured)
    backgrounds = mean_of_live(levels.background, is_live, AVERAGING_S)
    background = np.minimum(backgrounds[:, 0], backgrounds[:, 1])
    is_full = (background > CROWDED_BACKGROUND) | (backgrounds[:, 0] > FILLED_LOW_BAND)
    cycles = cycles_by_block(traces, is_full)
    is_too_fast = is_full & _beats_too_fast(cycles, levels)
    return View(traces, waves, envelopes, levels, background, cycles, is_live, is_spiky, is_too_fast)


def _filter(chunk: Chunk, leads: slice, dead: list[Integers]) -> tuple[np.ndarray, ...]:
    """All that needs the samples at their own rate, for as many leads as fit in memory together."""
    fs, rows = chunk.recording.fs, bridged_leads(chunk, leads, dead)
    traces = to_working_rate(rows, fs, chunk.start_s * fs - chunk.start)
    waves = band_pass(traces)
    envelopes = envelope(waves)
    n_blocks = -(-traces.shape[1] // BLOCK_SAMPLES)
    is_live = ~_blocks_within(chunk, dead[leads], n_blocks)
    levels = measure_levels(traces, envelopes, is_live)
    hidden = np.minimum(_rounding_noise(samples_of(chunk)[:, leads], fs) / levels.height, NO_HEART_BACKGROUND)
    np.maximum(levels.background, hidden, out=levels.background)
    trains = find_spike_trains(rows, fs, *_sharp_peaks(envelopes, levels.height, fs))
    is_spiky = _blocks_within(chunk, [runs + chunk.start for runs in trains], n_blocks)
    return traces, waves, envelopes, is_live, is_spiky & is_live, *levels


def _blocks_within(chunk: Chunk, runs_by_lead: list[Integers], n_blocks: int) -> Booleans:
    """(leads, blocks): those that lie wholly in a run."""
    flags = np.zeros((len(runs_by_lead), n_blocks), bool)
    for row, runs in zip(flags, runs_by_lead, strict=True):
        if len(runs):
            edges = (runs / chunk.recording.fs - chunk.start_s) * BLOCKS_PER_S
            edges[runs == chunk.recording.n_samples] = n_blocks
            for start, end in edges[(edges[:, 1] > 0) & (edges[:, 0] < n_blocks)].clip(0):
                row[int(np.ceil(start)) : int(end)] = True
    return flags


def _rounding_noise(samples: Floats, fs: float) -> Floats:
    """(leads, bands, 1): what the converter's step hides in a lead that mostly stands still.

    Without it, the flickering last bit of a loose lead would pass for clean beats.
    """
    stride = len(samples) // STEPS_SEARCHED + 1
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.abs(samples[1::stride].T - samples[:-1:stride].T, order="C")
    smallest = np.zeros(len(steps), np.float32)
    is_move = (steps > 0) & (steps < LARGEST_VALUE)
    for lead in np.flatnonzero(is_move.sum(axis=1) < (steps == 0).sum(axis=1)):
        smallest[lead] = steps[lead, is_move[lead]].min() if is_move[lead].any() else 0
    return smallest[:, None, None] * np.sqrt(np.diff(BANDS_HZ) / (6 * fs), dtype=np.float32)


def _sharp_peaks(envelopes: Floats, heights: Floats, fs: float) -> tuple[Integers, Integers, Floats]:
    """Of each large peak in the high band: its lead, its unresampled place, and a spike's least height."""
    high = envelopes[:, 1, ::PEAK_STEP_SAMPLES].copy()
    inner, per_block = high[:, 1:-1], BLOCK_SAMPLES // PEAK_STEP_SAMPLES
    least = (SMALLEST_SPIKE * heights[:, 1]).repeat(per_block, axis=1)[:, 1 : high.shape[1] - 1]
    is_peak = (inner > high[:, :-2]) & (inner >= high[:, 2:]) & (inner > least)
    leads, steps = np.divmod(np.flatnonzero(is_peak), max(is_peak.shape[1], 1))
    samples = np.rint(PEAK_STEP_SAMPLES * (steps + 1) * fs / RATE_HZ).astype(np.int64)
    beat_heights = np.maximum(heights[:, 0], heights[:, 1])[leads, (steps + 1) // per_block]
    return leads, samples, LEAST_SPIKE_HEIGHT * beat_heights


def _beats_too_fast(cycles: Cycles, levels: Levels) -> Booleans:
    """By lead and block, whether sharp beats come faster than can be counted, there or close by."""
    is_fast = (cycles.match > CYCLE_MATCH) & (cycles.length_s < SHORTEST_BEAT_CYCLE_S)
    if not is_fast.any():
        return is_fast
    is_fast &= levels.height[:, 1] > SHARP_TONE * levels.height[:, 0]
    return is_fast | (running_mean(is_fast, in_blocks(TOO_FAST_REACH_S)) > TOO_FAST_SHARE)
