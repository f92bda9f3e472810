"""The one resampler: a whole signal at another rate, or windows of it that begin between two samples.

A table of kernels says how: a row of taps for each fraction of a sample by which an output may follow an
input, filled up with zeros to a multiple of `N_LANES`. `lowpass_kernels` makes one that also limits the
band. `CUBIC` is for signals that are smooth already.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.gaps import MAINS_CYCLE_S
from ecgflow.dsp.lanes import N_LANES, add_product, filled, load, store, total

N_PHASES = 64  # an output falls within 1/128 of an input sample of its true time
MAINS_HZ = (50.0, 60.0)
HUM_FIT_S = 0.1  # whole cycles of both
HUM_DAMPING = 0.005  # settles what the samples cannot: a hum that aliases to 0 Hz, or a very short signal
BLOCK_SAMPLES = 4 * N_LANES  # filtered together, in as many sums as keep the processor busy

_FRACTION_BITS = 30  # of a position that is held as an integer, which is quicker to take apart
_FARTHEST = 2 ** (62 - _FRACTION_BITS)
_ROUNDING = int(0.500001 * 2**_FRACTION_BITS)  # no rate makes ties
_FRACTIONS = np.linspace(0, 1, N_PHASES + 1)[:, None]
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
CUBIC = np.pad(_FRACTIONS ** np.arange(4) @ _CATMULL_ROM, [(0, 0), (2, 2)]).astype(np.float32)


@lru_cache(maxsize=32)
def lowpass_kernels(fs: float, cutoff_hz: float, reach_s: float, kaiser_beta: float = 5.5) -> Floats:
    """A windowed sinc that reaches `reach_s` to either side. The default window is close to Hann's."""
    reach_s = max(reach_s, 1 / fs)
    reach = math.ceil(reach_s * fs - 1e-9)
    half = reach + -reach % (N_LANES // 2)
    times_s = (np.arange(1 - half, half + 1) - _FRACTIONS) / fs
    window = np.i0(kaiser_beta * np.sqrt((1 - (times_s / reach_s) ** 2).clip(0))) - 1
    kernels = window * np.sinc(2 * min(cutoff_hz, fs / 2) * times_s)
    return (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)


def resample(rows: Floats, fs: float, rate_hz: float, kernels: Floats, first: float = 0.0) -> Floats:
    """(..., samples) without gaps at `rate_hz`, from `first` (0 to 1) samples in.

    Beyond the ends the level is held and mains hum goes on, for hum that stops looks like a beat.
    """
    length, margin = rows.shape[-1], kernels.shape[1] // 2 + 2
    continuation = _continuation(fs, min(max(round(HUM_FIT_S * fs), 1), length), margin)
    padded = np.empty((*rows.shape[:-1], length + 2 * margin), np.float32)
    padded[..., margin:-margin] = rows
    padded[..., :margin] = (rows[..., : len(continuation)] @ continuation)[..., ::-1]
    padded[..., -margin:] = rows[..., ::-1][..., : len(continuation)] @ continuation
    count = int((length - 1) * rate_hz / fs) + 1
    starts = np.array([first + margin])
    result = windows_at(padded.reshape(-1, padded.shape[-1]), starts, count, fs / rate_hz, kernels)
    return result.reshape(*rows.shape[:-1], count)


def windows_at(
    rows: Floats, starts: Floats | Integers, count: int, step: float = 1.0, kernels: Floats = CUBIC
) -> Floats:
    """(windows, leads, count) in float32: values `step` samples apart from each start, with the ends held.

    `rows` has no gaps. It is (leads, samples), or (windows, leads, samples) if each window has its own.
    """
    sources = rows[None] if rows.ndim == 2 else rows
    firsts = np.asarray(starts, np.float64) - (kernels.shape[1] // 2 - 1)
    if rows.ndim == 3 and len(rows) != len(firsts):
        raise ValueError(f"{len(firsts)} starts were given for {len(rows)} windows")
    if kernels.shape[1] % N_LANES:
        raise ValueError(f"{kernels.shape[1]} taps do not fill whole lanes")
    result = np.empty((len(firsts), sources.shape[1], count), np.float32)
    if not result.size:
        return result
    earliest, latest = float(firsts[firsts.argmin()]), float(firsts[firsts.argmax()])  # quicker than min()
    if not (rows.size and -_FARTHEST < earliest <= latest < _FARTHEST):  # the loops check no index
        raise ValueError(f"No windows can begin at {earliest} to {latest} in {rows.shape[-1]} samples")
    if step == 1 and count >= BLOCK_SAMPLES:
        spare = np.empty((1, 1, BLOCK_SAMPLES + kernels.shape[1]), np.float32)
        _slide(_held(sources), firsts, kernels, spare, result)
        return result
    before = max(-math.floor(earliest), 0)
    after = max(math.floor(latest + (count - 1) * step + 1e-6) + kernels.shape[1] - rows.shape[-1], 0)
    _polyphase(_held(sources, before, after), firsts + before, float(step), kernels, result)
    return result


def _held(sources: Floats, before: int = 0, after: int = 0) -> Floats:
    """Padded with the end values, and in the one layout for which the loops are compiled."""
    if not (before or after) and sources.dtype == np.float32 and sources.flags.carray:
        return sources
    end = before + sources.shape[-1]
    padded = np.empty((*sources.shape[:-1], end + after), np.float32)
    padded[..., before:end] = sources
    padded[..., :before], padded[..., end:] = sources[..., :1], sources[..., -1:]
    return padded


@lru_cache(maxsize=16)
def _continuation(fs: float, n_known: int, n_wanted: int) -> Floats:
    """(known, wanted): from the samples inside an end to those beyond it, both counted from the end."""
    phases = 2 * np.pi * np.outer(np.r_[:n_known, -1 : -1 - n_wanted : -1] / fs, MAINS_HZ)
    known, wanted = np.split(np.hstack([np.sin(phases), np.cos(phases)]), [n_known])
    centred = known - known.mean(axis=0)
    fit = np.linalg.solve(centred.T @ centred + HUM_DAMPING * n_known * np.eye(known.shape[1]), centred.T)
    last_cycle = np.arange(n_known) < max(round(MAINS_CYCLE_S * fs), 1)
    level = (last_cycle - last_cycle @ known @ fit) / last_cycle.sum()
    return (level + wanted @ fit).T


@compiled
def _polyphase(sources: Floats, firsts: Floats, step: float, kernels: Floats, result: Floats) -> None:
    """For any step. Four outputs at a time keep the processor busy; past the end, the first is repeated."""
    (n_sources, n_leads, length), n_taps, last = sources.shape, kernels.shape[1], result.shape[2] - 1
    stride = np.int64(step * (1 << _FRACTION_BITS))
    for window in range(result.shape[0]):
        row, first, i = window * n_leads * length if n_sources > 1 else 0, firsts[window], 0
        while i <= last:
            j, k, m = 1 if i < last else 0, 2 if i + 1 < last else 0, 3 if i + 2 < last else 0
            position = np.int64((first + i * step) * (1 << _FRACTION_BITS))
            at_i, taps_i = _place(position, kernels)
            at_j, taps_j = _place(position + j * stride, kernels)
            at_k, taps_k = _place(position + k * stride, kernels)
            at_m, taps_m = _place(position + m * stride, kernels)
            for lead in range(n_leads):
                a = b = c = d = filled(0)
                tap, at = 0, row + lead * length
                while tap < n_taps:
                    a = add_product(a, load(kernels, taps_i + tap), load(sources, at + at_i + tap))
                    b = add_product(b, load(kernels, taps_j + tap), load(sources, at + at_j + tap))
                    c = add_product(c, load(kernels, taps_k + tap), load(sources, at + at_k + tap))
                    d = add_product(d, load(kernels, taps_m + tap), load(sources, at + at_m + tap))
                    tap += N_LANES
                result[window, lead, np.uint64(i)] = total(a)
                result[window, lead, np.uint64(i + j)] = total(b)
                result[window, lead, np.uint64(i + k)] = total(c)
                result[window, lead, np.uint64(i + m)] = total(d)
            i += 4


@compiled(is_inner=True)
def _place(position: Any, kernels: Floats) -> tuple[int, int]:
    """The sample at or before a position, and where in the table the kernel for the rest begins."""
    fraction = position & ((1 << _FRACTION_BITS) - 1)
    phase = (fraction * (kernels.shape[0] - 1) + _ROUNDING) >> _FRACTION_BITS
    return position >> _FRACTION_BITS, phase * kernels.shape[1]


@compiled
def _slide(sources: Floats, firsts: Floats, kernels: Floats, spare: Floats, result: Floats) -> None:
    """For a step of 1, where one kernel serves a whole window. The last block overlaps the one before.

    A block that reaches beyond an end is read from a copy in `spare`, so that the whole needs no padding.
    """
    (n_sources, n_leads, length), count = sources.shape, result.shape[2]
    for window in range(result.shape[0]):
        whole = math.floor(firsts[window])
        phase = np.uint64((firsts[window] - whole) * (kernels.shape[0] - 1) + 0.500001)
        first_tap, end_tap = 0, kernels.shape[1]
        while first_tap < end_tap and kernels[phase, first_tap] == 0:
            first_tap += 1
        while first_tap < end_tap and kernels[phase, end_tap - 1] == 0:
            end_tap -= 1
        for lead in range(n_leads):
            source, start = window if n_sources > 1 else 0, 0
            while start < count:
                start = start if start < count - BLOCK_SAMPLES else count - BLOCK_SAMPLES
                first = whole + start
                values, row = sources, (source * n_leads + lead) * length + first
                if not 0 <= first <= length - spare.shape[2]:
                    values, row = spare, 0
                    for i in range(spare.shape[2]):
                        held = 0 if first + i < 0 else first + i if first + i < length else length - 1
                        spare[0, 0, i] = sources[source, lead, held]
                a = b = c = d = filled(0)
                for tap in range(first_tap, end_tap):
                    weight, at = filled(kernels[phase, np.uint64(tap)]), row + tap
                    a = add_product(a, weight, load(values, at))
                    b = add_product(b, weight, load(values, at + N_LANES))
                    c = add_product(c, weight, load(values, at + 2 * N_LANES))
                    d = add_product(d, weight, load(values, at + 3 * N_LANES))
                at = (window * n_leads + lead) * count + start
                store(result, at, a)
                store(result, at + N_LANES, b)
                store(result, at + 2 * N_LANES, c)
                store(result, at + 3 * N_LANES, d)
                start += BLOCK_SAMPLES
