"""The dominant beat from before its P wave to after its T wave.

A high-pass filter would bend the ST segment. Wander is instead read off the PQ segments, where the heart is
silent, and a curve through those levels is taken away.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ecgflow.core.marks import P_ON, QRS_OFF, T_OFF
from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.average import aligned_average, average_beat, noise_left
from ecgflow.dsp.cutting import cut_signal
from ecgflow.dsp.gaps import LARGEST_VALUE, bridged
from ecgflow.dsp.resampling import MAINS_HZ, lowpass_kernels, windows_at
from ecgflow.stages.measurements.dominant import MIN_BEATS, DominantBeats
from ecgflow.stages.quality.spans import DAMAGED, are_clear, runs_by_lead

STEP_MS = 2.0
BAND_HZ = 150.0  # the diagnostic band of IEC 60601-2-25
KERNEL_S, KERNEL_SAMPLES = 0.008, 4  # its reach to either side: the longer of the two
MARGIN_MS = 80.0  # before the P wave and after the T wave
USUAL_PR_MS, USUAL_JT_MS = 200.0, 320.0  # the least room for P, and the room for a T wave that is not marked
MAX_SHIFT_MS = 8.0  # the markers are aligned already, but rounded to samples
PQ_MS = (-24.0, -4.0)  # from the QRS onset: one cycle of hum, clear of an onset that is marked a little late
FARTHEST_KNOT_S = 4.0  # about one breath: a PQ level further away says nothing of the wander here
# The markers see the signal through a mains filter, which makes a brisk end of the complex up to this late.
J_BLUR_MS = 10.0
REST_SHARE, REST_PER_ST = (
    0.02,
    2.0,
)  # of the top speed, and of that in the ST segment; chosen on simulated beats
NOISE_STRIDE = 4  # steps; closer values tell nothing new of the noise


@dataclass(frozen=True, eq=False)
class WholeBeat:
    """`waves` is (leads, steps), in mV above the PQ level. The last two have an entry for each lead."""

    waves: Floats
    start_ms: float  # from the QRS onset
    marks_ms: Floats  # likewise; NaN for an absent wave
    n_beats: Integers
    noise_mv: Floats

    def step_at(self, time_ms: float) -> int:
        """The step nearest to a time."""
        return round((time_ms - self.start_ms) / STEP_MS)

    def between(self, first_ms: float, last_ms: float) -> slice:
        """The steps from one time to another, both included."""
        return _between(first_ms - self.start_ms, last_ms - self.start_ms)


def whole_beat(
    recording: Recording, spans: pd.DataFrame, dominant: DominantBeats, max_noise_mv: float
) -> WholeBeat:
    """The aligned average of the dominant beats, free of wander and hum."""
    fs, per_ms, marks_ms = recording.fs, recording.fs / 1000, dominant.marks_ms
    start_ms = -STEP_MS * math.ceil((np.fmax(-marks_ms[P_ON], USUAL_PR_MS) + MARGIN_MS) / STEP_MS)
    end_ms = marks_ms[QRS_OFF] + USUAL_JT_MS if np.isnan(marks_ms[T_OFF]) else marks_ms[T_OFF]
    n_steps = math.ceil((max(end_ms, marks_ms[QRS_OFF]) + MARGIN_MS - start_ms) / STEP_MS) + 1
    times = (start_ms + STEP_MS * np.arange(n_steps)) * per_ms

    chosen = dominant.to_average()
    onsets = dominant.onsets[chosen]
    kernels = lowpass_kernels(fs, BAND_HZ, max(KERNEL_S, KERNEL_SAMPLES / fs))
    slack = kernels.shape[1] // 2 + math.ceil(MAX_SHIFT_MS * per_ms) + 1
    offsets = np.arange(math.floor(times[0]) - slack, math.ceil(times[-1]) + slack + 1)
    damage = runs_by_lead(spans, recording.leads, DAMAGED)
    samples, is_usable = _cut(recording, damage, onsets, offsets)
    is_usable &= _preferring(((onsets + times[0] >= 0) & (onsets + times[-1] < recording.n_samples))[:, None])
    wander, is_held = _wander(recording, damage, dominant.onsets, chosen, offsets)
    is_usable &= _preferring(~is_held & is_usable)
    samples -= wander
    samples[~is_usable] = 0

    def read(lags: Floats) -> Floats:
        step = STEP_MS * per_ms
        return windows_at(samples, times[0] - offsets[0] + lags * step, n_steps, step, kernels)

    qrs = _between(-start_ms, marks_ms[QRS_OFF] - start_ms)
    average = aligned_average(read, len(onsets), qrs, round(MAX_SHIFT_MS / STEP_MS), is_usable)
    noise_mv = noise_left(average.beats[..., ::NOISE_STRIDE], average.wave[:, ::NOISE_STRIDE], is_usable)
    waves = average.wave - _hum(average.wave, qrs)
    pq = np.sort(waves[:, _between(PQ_MS[0] - start_ms, PQ_MS[1] - start_ms)])
    marks_ms = marks_ms.copy()
    marks_ms[QRS_OFF] = start_ms + STEP_MS * _j_point(waves[noise_mv <= max_noise_mv], qrs)
    return WholeBeat(
        waves - pq[:, pq.shape[1] // 2, None], start_ms, marks_ms, is_usable.sum(axis=0), noise_mv
    )


def _between(first_ms: float, last_ms: float) -> slice:
    return slice(round(first_ms / STEP_MS), round(last_ms / STEP_MS) + 1)


def _preferring(is_better: Booleans) -> Booleans:
    """(beats, leads): the better beats alone, in the leads that have enough of them."""
    return is_better | (is_better.sum(axis=0) < MIN_BEATS)


def _cut(
    recording: Recording, damage: list[Integers], onsets: Floats, offsets: Integers
) -> tuple[Floats, Booleans]:
    """(beats, leads, offsets) as recorded, and which are whole. Noise is judged later, on the average."""
    starts = onsets.astype(np.int64) + offsets[0]
    raw = cut_signal(recording.signal, starts, len(offsets))
    is_whole = (np.abs(raw[..., 0]) < LARGEST_VALUE) & are_clear(damage, starts, starts + (len(offsets) - 1))
    samples = bridged(raw, recording.fs)
    samples += np.where(is_whole, raw[..., 0], 0)[..., None]
    return samples, is_whole


def _wander(
    recording: Recording, damage: list[Integers], onsets: Floats, chosen: Integers, offsets: Integers
) -> tuple[Floats, Booleans]:
    """Under each chosen beat, the polynomial through its PQ level, the one before it and the two after.

    Also returns the (beats, leads) at which the next level is unknown, so that their own is simply held.
    """
    around = chosen[:, None] + np.arange(-1, 3)
    nearest = np.minimum(np.maximum(around, 0), len(onsets) - 1)
    knots = np.flatnonzero(np.bincount(nearest.ravel()))
    of_beat = knots.searchsorted(nearest)
    first, last = (round(time_ms * recording.fs / 1000) for time_ms in PQ_MS)
    segments, is_whole = _cut(recording, damage, onsets[knots], np.arange(first, max(last, first + 1)))
    levels = average_beat(segments.transpose(2, 0, 1))[of_beat]  # (beats, knots, leads)
    times = onsets[nearest] - onsets[chosen, None]
    is_known = (around >= 0) & (around < len(onsets)) & (np.abs(times) < FARTHEST_KNOT_S * recording.fs)
    is_known &= is_known[:, 2:3] | (times == 0) & (around == chosen[:, None])

    # Lagrange's weights, in which an unknown level plays no part.
    is_pair = is_known[:, :, None] & is_known[:, None, :] & ~np.eye(4, dtype=bool)
    apart = np.where(is_pair, times[:, :, None] - times[:, None, :], np.inf)
    slopes = (1 / apart).astype(np.float32)[..., None]
    since = (offsets - (first + last - 1) / 2 - times[..., None]).astype(np.float32)
    factors = slopes * since[:, :, None]
    factors += 1
    weights = factors.prod(axis=2) * is_known[..., None]
    own = levels[:, 1]
    is_sound = (is_whole[of_beat] | ~is_known[..., None]).all(axis=1)
    rises = (levels - own[:, None]) * is_sound[:, None]
    return own[..., None] + rises.transpose(0, 2, 1) @ weights, ~(is_sound & is_known[:, 2:3])


def _j_point(waves: Floats, qrs: slice) -> int:
    """The marked step, or up to J_BLUR_MS earlier if the leads are at rest by then."""
    marked, blur = qrs.stop - 1, round(J_BLUR_MS / STEP_MS)
    speeds = np.linalg.norm(waves[:, 2:] - waves[:, :-2], axis=0)  # the first is that at step 1
    at_rest = max(REST_SHARE * speeds[qrs].max(), REST_PER_ST * speeds[marked : marked + 2 * blur].mean())
    step = marked
    while step > max(marked - blur, qrs.start + 1) and speeds[step - 2] < at_rest:
        step -= 1
    return step


def _hum(waves: Floats, qrs: slice) -> Floats:
    """The hum that averaging has left, fitted outside the QRS complex to bends, of which P and T have few."""
    carriers, bends = _carriers(waves.shape[1])
    bends = bends.copy()
    bends[:, qrs.start - 4 : qrs.stop + 2] = 0
    sizes = np.linalg.solve(bends @ bends.T, bends @ np.diff(waves, 2).T)
    return (sizes.T @ carriers).astype(np.float32)


@lru_cache(maxsize=256)
def _carriers(n_steps: int) -> tuple[Floats, Floats]:
    """Sines and cosines at both mains frequencies, and their bends."""
    phases = 2 * np.pi * np.outer(MAINS_HZ, np.arange(n_steps) * STEP_MS / 1000)
    carriers = np.concatenate([np.sin(phases), np.cos(phases)])
    return carriers, np.diff(carriers, 2)
