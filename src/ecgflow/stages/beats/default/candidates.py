"""The moments that may be beats: the peaks of all leads' envelopes, weighted by their quality."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.quality.levels import BLOCK, LeadView

BAND_WEIGHTS = np.array([[0.6], [1.0]], np.float32)  # P and T waves reach into the low band
CLEAN_NOISE = 0.05  # below it, less noise earns a band no more weight
USUAL_ODDNESS = 0.15
LARGEST_STRENGTH = 2.0  # so that an artefact in a poor lead cannot outvote the others by its size
LEAST_LEAD_WEIGHT = 0.1  # a poorer lead places no beat, however large its noise
SMALLEST_STRENGTH = 0.08  # tall T waves take the low band's weight, and a smooth beat is then this weak
TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Candidates:
    """But for `curve`, a row for each candidate. A channel is one band of one lead."""

    curve: Floats  # the strength at every sample
    positions: Integers  # in the chunk, at the working rate
    strength: Floats  # the envelope as a share of a usual beat's, averaged over the channels
    sharpness: Floats  # the same, in the high band alone
    bulk: Floats  # the same, in the low band alone
    noise: Floats  # the same, of the background
    lead_weights: Floats  # 1 for the best lead
    channel_weights: Floats  # adding up to 1
    channel_levels: Floats
    channel_noise: Floats


def find_candidates(views: list[LeadView]) -> Candidates:
    weights = np.array([_weights(view) for view in views])
    weights /= weights.sum(axis=(0, 1)) + TINY
    strength = np.zeros(views[0].envelopes.shape[1], np.float32)
    for view, lead_weights in zip(views, weights, strict=True):
        _add_strength(view.envelopes, view.level, lead_weights, strength)
    positions = _peaks(strength)

    def at_candidates(blocks_by_lead: list[Floats]) -> Floats:
        return np.concatenate([rows.take(positions // BLOCK, axis=1) for rows in blocks_by_lead])

    shares = at_candidates(list(weights))
    levels, noise = (
        at_candidates([view.level for view in views]),
        at_candidates([view.noise for view in views]),
    )
    heights = np.concatenate([view.envelopes.take(positions, axis=1) for view in views]) / levels
    votes = shares * heights.clip(0, LARGEST_STRENGTH)
    bulk, sharpness = (votes[band::2].sum(axis=0) / (shares[band::2].sum(axis=0) + TINY) for band in (0, 1))
    by_lead = shares[0::2] + shares[1::2]
    by_lead /= by_lead.max(axis=0) + TINY
    by_lead[by_lead < LEAST_LEAD_WEIGHT] = 0
    return Candidates(
        strength,
        positions,
        strength[positions],
        sharpness,
        bulk,
        (shares * noise).sum(axis=0),
        *(np.ascontiguousarray(rows.T) for rows in (by_lead, shares, levels, noise)),
    )


def _weights(view: LeadView) -> Floats:
    """The inverse of the noise power, and less where the lead's peaks are too uneven to be beats."""
    doubt = (view.noise**2 + CLEAN_NOISE**2) * (1 + (view.oddness / USUAL_ODDNESS) ** 2)
    return BAND_WEIGHTS * view.is_live / doubt


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _add_strength(envelopes: Floats, level: Floats, weights: Floats, strength: Floats) -> None:
    for band in range(len(envelopes)):
        heights = envelopes[band]
        for block in range(level.shape[1]):
            gain = weights[band, block] / level[band, block]
            limit = np.float32(LARGEST_STRENGTH) * level[band, block]
            # Unsigned indices cannot wrap around, which lets the loop vectorise.
            for i in range(np.uint64(block * BLOCK), np.uint64(min((block + 1) * BLOCK, len(strength)))):
                strength[i] += gain * min(heights[i], limit)


def _peaks(strength: Floats) -> Integers:
    """Local maxima, the ends included."""
    rises = np.concatenate(([True], strength[1:] > strength[:-1], [False]))
    return np.flatnonzero(rises[:-1] & ~rises[1:] & (strength > SMALLEST_STRENGTH))
