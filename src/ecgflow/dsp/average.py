"""The one aligned average beat. Beats are (beats, leads, steps), as `resampling.windows_at` cuts them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.noise import noise_level

AVERAGE_SD_PER_MEAN_SD = 1.1  # what leaving out the outer quarters costs in normal noise
HALF_WEIGHT_HEIGHT = 2.0  # times the noise left in a lead's average; chosen on QTDB and LUDB
MIN_MISMATCH = 0.01  # even a perfect beat prefers the nearer of two equal matches
TINY = 1e-30  # keeps the ratios of a flat signal defined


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
        slopes = np.where(is_usable[..., None], slopes, 0)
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
        for lead in np.flatnonzero(is_usable.any(axis=0)):
            wave[lead] = average_beat(beats[is_usable[:, lead], lead : lead + 1])
        return wave
    count = len(beats)
    quarter = (count + 1) // 4
    ordered = np.sort(beats, axis=0) if quarter else beats
    return ordered[quarter : count - quarter].sum(axis=0) / max(count - 2 * quarter, 1)


def noise_left(beats: Floats, wave: Floats, is_usable: Booleans | None = None) -> Floats:
    """By lead, the standard deviation of the noise in `wave`, from how its beats stray from it."""
    if is_usable is not None and not is_usable.all():
        noise = np.zeros(len(wave))
        for lead in np.flatnonzero(is_usable.any(axis=0)):
            noise[lead] = noise_left(beats[is_usable[:, lead], lead : lead + 1], wave[lead : lead + 1])[0]
        return noise
    residuals = (beats - wave).transpose(1, 0, 2).reshape(len(wave), -1)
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
    lags, scores = np.empty(len(beats)), np.empty(2 * reach + 1)
    pattern = wave * (weights[:, None] / (np.linalg.norm(wave) + TINY))
    _best_lags(
        np.require(beats, np.float32, "CW"),
        np.require(pattern, np.float32, "C"),
        np.square(weights, dtype=np.float64),
        start - reach,
        scores,
        lags,
    )
    return lags


@compiled(fastmath=True)
def _best_lags(
    beats: Floats, pattern: Floats, powers: Floats, first: int, scores: Floats, lags: Floats
) -> None:
    n_leads, length = pattern.shape
    n_lags = scores.shape[0]
    reach = n_lags // 2
    for beat in range(beats.shape[0]):
        top = -1.0
        for lag in range(n_lags):
            product = energy = 0.0
            for lead in range(n_leads):
                lead_product = lead_energy = np.float32(0)
                for step in range(length):
                    value = beats[beat, lead, np.uint64(first + lag + step)]
                    lead_product += value * pattern[lead, step]
                    lead_energy += value * value
                product += lead_product
                energy += lead_energy * powers[lead]
            scores[lag] = product / np.sqrt(energy + TINY)
            top = scores[lag] if scores[lag] > top else top
        best, mismatch = 0, 1 - top if 1 - top > MIN_MISMATCH else MIN_MISMATCH
        for lag in range(n_lags):
            scores[lag] -= mismatch * (lag / reach - 1) * (lag / reach - 1)
            best = lag if scores[lag] > scores[best] else best
        lags[beat] = best - reach
        if 0 < best < 2 * reach:  # to the top of the parabola through three scores
            before, after = scores[best - 1], scores[best + 1]
            lags[beat] += (after - before) / (2 * (2 * scores[best] - before - after) + TINY)
