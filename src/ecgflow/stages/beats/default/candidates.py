"""The moments that may be beats: the peaks of all leads' envelopes, weighted by their quality."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.quality.levels import BLOCK_SAMPLES
from ecgflow.stages.quality.view import View

# Strengths and noise are shares of a usual beat's height. Chosen on MIT-BIH and the noise-stress records.
BAND_WEIGHTS = np.array([[0.6], [1.0]], np.float32)  # P and T waves reach into the low band
CLEAN_NOISE = 0.05  # below it, less noise earns a band no more weight
USUAL_UNEVENNESS = 0.15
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


def find_candidates(view: View) -> Candidates:
    """Every peak of the leads' joint strength, with what the later steps need to know of it."""
    envelopes, weights, heights, backgrounds = (
        rows.reshape(-1, rows.shape[-1]) for rows in (view.envelopes, _weights(view), *view.levels[:2])
    )
    strength = np.zeros(envelopes.shape[1], np.float32)
    _add_strength(envelopes, heights, weights, strength)
    positions = _peaks(strength)

    blocks = positions // BLOCK_SAMPLES
    shares, levels, noise = (rows.take(blocks, axis=1) for rows in (weights, heights, backgrounds))
    votes = shares * np.minimum(envelopes.take(positions, axis=1) / levels, LARGEST_STRENGTH)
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


def _weights(view: View) -> Floats:
    """The inverse of the noise power, and less where the lead's peaks are too uneven to be beats."""
    _, background, unevenness = view.levels
    doubt = (background**2 + CLEAN_NOISE**2) * (1 + (unevenness / USUAL_UNEVENNESS) ** 2)
    weights = BAND_WEIGHTS * view.is_usable[:, None] / doubt
    return weights / (weights.sum(axis=(0, 1)) + TINY)


@compiled(fastmath=True)
def _add_strength(envelopes: Floats, heights: Floats, weights: Floats, strength: Floats) -> None:
    n_channels, length = envelopes.shape
    for channel in range(n_channels):
        for block in range(heights.shape[1]):
            gain = weights[channel, block] / heights[channel, block]
            limit = np.float32(LARGEST_STRENGTH) * heights[channel, block]
            first = block * BLOCK_SAMPLES
            last = first + BLOCK_SAMPLES if first + BLOCK_SAMPLES < length else length
            # Unsigned indices cannot wrap around, which lets the loop vectorise.
            for i in range(np.uint64(first), np.uint64(last)):
                strength[i] += gain * (envelopes[channel, i] if envelopes[channel, i] < limit else limit)


def _peaks(strength: Floats) -> Integers:
    """Local maxima, the ends included."""
    rises = np.concatenate(([True], strength[1:] > strength[:-1], [False]))
    return np.flatnonzero(rises[:-1] & ~rises[1:] & (strength > SMALLEST_STRENGTH))
