"""The one aligned average beat. Beats are (beats, leads, steps), as `resampling.windows_at` cuts them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.dsp.compiled import compiled
from ecgflow.dsp.lanes import N_LANES, add_product, filled, load, total
from ecgflow.dsp.noise import noise_level
from ecgflow.dsp.ranks import mean_of_ranks

AVERAGE_SD_PER_MEAN_SD = 1.1  # what leaving out the outer quarters costs in normal noise
HALF_WEIGHT_HEIGHT = 2.5  # times the noise left in a lead's average; chosen on QTDB and LUDB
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
    quarter = (len(beats) + 1) // 4
    return mean_of_ranks(beats, quarter, len(beats) - quarter) if len(beats) else beats.sum(axis=0)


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
    n_leads, length = wave.shape
    width = length + -length % N_LANES
    patterns = np.zeros((2, n_leads, width), np.float32)  # to multiply the beat by, and its square
    patterns[0, :, :length] = wave * (weights[:, None] / (np.vdot(wave, wave) ** 0.5 + TINY))
    patterns[1, :, :length] = (weights * weights)[:, None]
    searched = np.zeros((len(beats), n_leads, width + 2 * reach), np.float32)
    searched[..., : length + 2 * reach] = beats[..., start - reach : start + length + reach]
    lags = np.empty(len(beats))
    _find_lags(searched, patterns, np.empty(2 * reach + 1), lags)
    return lags


@compiled
def _find_lags(beats: Floats, patterns: Floats, scores: Floats, lags: Floats) -> None:
    (n_beats, n_leads, length), width, reach = beats.shape, patterns.shape[2], scores.shape[0] >> 1
    for beat in range(n_beats):
        mismatch = 2.0
        for lag in range(scores.shape[0]):
            products = energies = filled(0)
            for lead in range(n_leads):
                at, row = lead * width, (beat * n_leads + lead) * length + lag - lead * width
                while at < lead * width + width:
                    values = load(beats, row + at)
                    products = add_product(products, values, load(patterns, at))
                    weighted = add_product(filled(0), values, load(patterns, n_leads * width + at))
                    energies = add_product(energies, values, weighted)
                    at += N_LANES
            scores[lag] = score = total(products) / math.sqrt(total(energies) + TINY)
            mismatch = 1 - score if 1 - score < mismatch else mismatch
        best, cost = 0, (mismatch if mismatch > MIN_MISMATCH else MIN_MISMATCH) / (reach * reach)
        for lag in range(scores.shape[0]):
            scores[lag] -= cost * (lag - reach) * (lag - reach)
            best = lag if scores[lag] > scores[best] else best
        lags[beat] = best - reach
        if 0 < best < 2 * reach:  # to the top of the parabola through it and its neighbours
            rise, fall = scores[best] - scores[best - 1], scores[best] - scores[best + 1]
            lags[beat] += (rise - fall) / (2 * (rise + fall))


def _alike_leads(is_usable: Booleans) -> list[tuple[Booleans, list[int] | slice]]:
    """Each set of usable beats that is not empty, with the leads that share it."""
    if (is_usable == is_usable[:, :1]).all() and is_usable.any():  # as at a record's ends; a slice is no copy
        return [(is_usable[:, 0], slice(None))]
    shared: dict[bytes, list[int]] = {}
    for lead, column in enumerate(is_usable.T):
        shared.setdefault(column.tobytes(), []).append(lead)
    return [(is_usable[:, leads[0]], leads) for key, leads in shared.items() if any(key)]
