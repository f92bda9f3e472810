"""The one aligned average beat. Beats are (beats, leads, steps), as `resampling.windows_at` cuts them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.noise import noise_level
from ecgflow.dsp.sorting import sorted_beats

AVERAGE_SD_PER_MEAN_SD = 1.1  # what leaving out the outer quarters costs in normal noise
HALF_WEIGHT_HEIGHT = 2.5  # times the noise left in a lead's average; chosen on QTDB and LUDB
MIN_MISMATCH = 0.01  # even a perfect beat prefers the nearer of two equal matches
TINY = 1e-30  # keeps the ratios of a flat signal defined
_AROUND = np.array([[-1], [0], [1]])


@dataclass(frozen=True, eq=False)
class AverageBeat:
    """`beats`, each read `lags` steps after its anchor, and their (leads, steps) average `wave`."""

    beats: Floats
    lags: Floats
    wave: Floats


def aligned_average(
    read: Callable[[Floats], Floats], n_beats: int, part: slice, reach: int, is_usable: Booleans | None = None
) -> AverageBeat:
    """Average beats, align them on the slopes in `part` of that average, and average them again.

    `read(lags)` returns the beats, each so many steps later. `part` lies over `reach` steps from both ends.
    """
    around = read(np.zeros(n_beats))[..., part.start - reach - 1 : part.stop + reach + 1]
    slopes = around[..., 2:] - around[..., :-2]
    if is_usable is not None:
        slopes[~is_usable] = 0
    inside = slice(reach, slopes.shape[-1] - reach)
    wave = average_beat(slopes[..., inside], is_usable)
    weights = lead_weights(wave, noise_left(slopes[..., inside], wave, is_usable))
    lags = find_lags(slopes, wave * weights[:, None], weights, reach, reach)
    beats = read(lags)
    return AverageBeat(beats, lags, average_beat(beats, is_usable))


def average_beat(beats: Floats, is_usable: Booleans | None = None) -> Floats:
    """(leads, steps): at each step, the mean of the middle half of a lead's usable beats; 0 if it has none.

    It drops odd beats as the median does, but that jumps from one beat to another, and so adds ripples.
    `is_usable` is (beats, leads).
    """
    if is_usable is not None and not is_usable.all():
        wave = np.zeros(beats.shape[1:], beats.dtype)
        for own, leads in _alike_leads(is_usable):
            wave[leads] = average_beat(beats[own][:, leads])
        return wave
    count = len(beats)
    quarter = (count + 1) // 4
    ordered = sorted_beats(beats) if quarter else beats
    return ordered[quarter : count - quarter].sum(axis=0) / max(count - 2 * quarter, 1)


def noise_left(beats: Floats, wave: Floats, is_usable: Booleans | None = None) -> Floats:
    """By lead, the standard deviation of the noise in `wave`, from how its beats stray from it."""
    if is_usable is not None and not is_usable.all():
        noise = np.zeros(len(wave))
        for own, leads in _alike_leads(is_usable):
            noise[leads] = noise_left(beats[own][:, leads], wave[leads])
        return noise
    residuals = np.subtract(beats.transpose(1, 0, 2), wave[:, None], order="C").reshape(len(wave), -1)
    return noise_level(residuals) * (AVERAGE_SD_PER_MEAN_SD / max(len(beats) - 1, 1) ** 0.5)


def lead_weights(wave: Floats, noise: Floats) -> Floats:
    """Factors that play down the leads whose `wave` is lost in `noise`, and scale the tallest to about 1."""
    heights = np.abs(wave).max(axis=1).astype(np.float64)
    return heights**2 / (heights**2 + (HALF_WEIGHT_HEIGHT * noise) ** 2 + TINY) / (heights.max() + TINY)


def find_lags(beats: Floats, wave: Floats, weights: Floats, start: int, reach: int) -> Floats:
    """How many steps after `start`, at most `reach` either way, each beat correlates best with `wave`.

    Both should be slopes, or else have no offset. `wave` is already multiplied by the leads' `weights`.
    The worse a beat matches, the less it may move, so that noise does not drag it about.
    """
    if not 0 < reach <= start <= beats.shape[2] - wave.shape[1] - reach:
        raise ValueError("the wave and its reach must lie inside the beats")
    length, rows = wave.shape[1], np.arange(len(beats))
    searched = beats[:, :, start - reach : start + length + reach]
    delays, covered, costs = _lag_tables(length, reach)
    pattern = np.zeros((len(wave), length + 1), np.float32)
    pattern[:, :length] = wave * (weights[:, None] / (np.vdot(wave, wave) ** 0.5 + TINY))
    products = searched.reshape(len(beats), -1) @ pattern.take(delays, axis=1).reshape(-1, len(costs))
    energies = (weights * weights).astype(np.float32) @ np.square(searched) @ covered
    scores = products / np.sqrt(energies + TINY)
    scores = scores - np.maximum(1 - scores.max(axis=1, keepdims=True), MIN_MISMATCH) * costs
    return peaks_between_steps(scores, rows, scores.argmax(axis=1)) - reach


def peaks_between_steps(values: Floats, rows: Integers, steps: Integers) -> Floats:
    """The top of the parabola through each step of `values` and its two neighbours, if the step is a peak."""
    inner = np.minimum(np.maximum(steps, 1), values.shape[1] - 2)
    before, top, after = values[rows, inner + _AROUND]
    rise, bend = after - before, 2 * top - before - after
    return steps + rise / np.where((bend >= np.abs(rise)) & (inner == steps), 2 * bend + TINY, np.inf)


@lru_cache(maxsize=256)
def _lag_tables(length: int, reach: int) -> tuple[Integers, Floats, Floats]:
    """By searched step and lag: the wave's step there (or `length`), and 1 if it has one. Each lag's cost."""
    lags = np.arange(2 * reach + 1)
    delays = np.arange(length + 2 * reach)[:, None] - lags
    is_covered = (delays >= 0) & (delays < length)
    return np.where(is_covered, delays, length), is_covered.astype(np.float32), (lags / reach - 1) ** 2


def _alike_leads(is_usable: Booleans) -> list[tuple[Booleans, list[int] | slice]]:
    """Each set of usable beats that is not empty, with the leads that share it."""
    if (is_usable == is_usable[:, :1]).all() and is_usable.any():  # as at a record's ends; a slice is no copy
        return [(is_usable[:, 0], slice(None))]
    shared: dict[bytes, list[int]] = {}
    for lead, column in enumerate(is_usable.T):
        shared.setdefault(column.tobytes(), []).append(lead)
    return [(is_usable[:, leads[0]], leads) for key, leads in shared.items() if any(key)]
