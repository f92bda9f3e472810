"""Simulated notches and spikes, put into every beat of a real lead."""

from dataclasses import dataclass, replace

import numpy as np

from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

SMALLEST_WAVE_MV = 0.4  # twice the deepest notch
FLANK_SHARE = 0.7  # of the wave's height: where a notch on a flank is centred
PLACES = ("before", "peak", "after")
HEIGHTS_MV = np.geomspace(0.01, 5, 128)  # among which a reversal's dent is sought


@dataclass(frozen=True, eq=False)
class Wave:
    """The R or S wave of a lead's waveform, turned upright, from one crossing of the PQ level to the next."""

    name: str
    lead: int
    first_ms: int  # from the QRS onset
    heights_mv: Floats

    def centre(self, place: str) -> int:
        """Of a notch at one of PLACES, in ms from `first_ms`."""
        high = np.flatnonzero(self.heights_mv >= FLANK_SHARE * self.heights_mv.max())
        return int({"before": high[0], "peak": self.heights_mv.argmax(), "after": high[-1]}[place])


def large_waves(waveforms: Waveforms, lead: int) -> list[Wave]:
    """The lead's tallest and deepest wave, where they have room for a notch."""
    waves = []
    for name, sign in (("R", 1), ("S", -1)):
        upright = sign * waveforms.values[lead, MARGIN_MS:-MARGIN_MS].astype(float)
        if upright.max() >= SMALLEST_WAVE_MV:
            outside = np.concatenate([[-1], np.flatnonzero(upright <= 0), [len(upright)]])
            after = np.searchsorted(outside, upright.argmax())
            first, end = outside[after - 1] + 1, outside[after]
            waves.append(Wave(name, lead, int(first), upright[first:end]))
    return waves


def height_for_reversal(wave: Wave, place: str, depth_mv: float, width_ms: float) -> float:
    """The dent that makes the wave turn back by `depth_mv`. On a steep flank it is far larger than that.

    NaN if the wave is too narrow: the dent then takes the whole flank away, and leaves no notch in it.
    """
    dent = _dent(np.arange(len(wave.heights_mv)) - wave.centre(place), width_ms)
    cut = np.maximum(wave.heights_mv - HEIGHTS_MV[:, None] * dent, 0)
    rims = np.minimum(
        np.maximum.accumulate(cut, axis=1), np.maximum.accumulate(cut[:, ::-1], axis=1)[:, ::-1]
    )
    reversals_mv = np.maximum.accumulate((rims - cut)[:, dent > 0].max(axis=1))
    return float(np.interp(depth_mv, reversals_mv, HEIGHTS_MV, right=np.nan))


def cut_notch(
    recording: Recording, onsets: Floats, wave: Wave, place: str, height_mv: float, width_ms: float
) -> None:
    """Dents the wave towards the PQ level, in place, in the beats that start at `onsets`."""
    centres = onsets + (wave.first_ms + wave.centre(place)) * recording.fs / 1000
    samples, dents = _dents_at(recording, centres, width_ms)
    recording.signal[samples, wave.lead] += (-1 if wave.name == "R" else 1) * height_mv * dents


def with_spikes(
    recording: Recording, ends: Floats, height_mv: float, width_ms: float, spacing_ms: float
) -> Recording:
    """A copy with a train of three spikes in all leads, up to each of the samples `ends`."""
    signal = recording.signal.copy()
    for before_ms in width_ms / 2 + spacing_ms * np.arange(3):
        samples, dents = _dents_at(recording, ends - before_ms * recording.fs / 1000, width_ms)
        signal[samples] += height_mv * dents[..., None]
    return replace(recording, signal=signal)


def _dents_at(recording: Recording, centres: Floats, width_ms: float) -> tuple[Integers, Floats]:
    """The samples around each centre, and a dent's values there."""
    per_ms = recording.fs / 1000
    reach = int(width_ms / 2 * per_ms) + 1
    samples = (np.rint(centres).astype(int)[:, None] + np.arange(-reach, reach + 1)).clip(
        0, recording.n_samples - 1
    )
    return samples, _dent((samples - centres[:, None]) / per_ms, width_ms)


def _dent(times_ms: np.ndarray, width_ms: float) -> Floats:
    """A raised cosine of height 1."""
    return np.where(np.abs(times_ms) < width_ms / 2, np.cos(np.pi * times_ms / width_ms) ** 2, 0)
