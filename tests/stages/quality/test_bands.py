"""The bands and envelopes of a lead that is too long to be filtered at once."""

import numpy as np

from ecgflow.dsp.filters import band_taps, convolve, hann_taps
from ecgflow.stages.quality import bands


def test_filtering_in_pieces_leaves_no_seam():
    length = 2 * bands.PIECE_S * bands.RATE_HZ + 5
    traces = np.random.default_rng(0).normal(size=(2, length)).astype(np.float32)
    taps = [band_taps(bands.RATE_HZ, band, bands.BAND_FILTER_S) for band in bands.BANDS_HZ]
    waves = np.stack([convolve(traces, each) for each in taps], axis=1)
    power = convolve(waves**2, hann_taps(bands.RATE_HZ, bands.ENVELOPE_S))
    np.testing.assert_allclose(bands.band_pass(traces), waves, atol=1e-6)
    np.testing.assert_allclose(bands.envelope(waves), np.sqrt(power), atol=1e-6)
