"""A Butterworth band-pass of a piece of a recording, as the papers' methods take it."""

from ecgflow.core.recording import Floats
from ecgflow.dsp.chunks import pieces_around as pieces_around
from ecgflow.dsp.filters import butterworth
from ecgflow.dsp.gaps import bridged


def bandpass(piece: Floats, fs: float, band_hz: tuple[float, float], order: int) -> Floats:
    """Filter (samples, leads) forwards and backwards, with gaps bridged by straight lines."""
    return butterworth(bridged(piece.T, fs), fs, band_hz, order).T
