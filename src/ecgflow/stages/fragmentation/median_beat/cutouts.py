"""Cutting complexes out of a recording, free of hum and in one band, so that its rate does not matter."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.cutting import cut_signal
from ecgflow.dsp.gaps import fill_missing
from ecgflow.dsp.resampling import lowpass_kernels, windows_at
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.median_beat.mains import side_length, without_hum
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, above_pq_level, columns_for

BAND_HZ = 250.0  # all that a recording at 500 Hz holds
KERNEL_S = 0.008  # to each side: two periods of that band's edge
MAX_SHIFT_MS = 12  # about twice the scatter of marked QRS onsets on QTDB


@dataclass(frozen=True, eq=False)
class Cutouts:
    """The signal around some complexes, at the recording's own rate."""

    complexes: Complexes
    samples: Floats  # (beats, leads, samples), zero where not usable
    is_usable: Booleans  # (beats, leads)
    first: Floats  # where each beat's grid starts in `samples`
    fs: float

    def __getitem__(self, chosen: np.ndarray) -> "Cutouts":
        return Cutouts(
            self.complexes[chosen], self.samples[chosen], self.is_usable[chosen], self.first[chosen], self.fs
        )

    def on_grid(self, n_columns: int, shifts_ms: Floats | float = 0.0, band_hz: float = BAND_HZ) -> Floats:
        """(beats, leads, ms) above the PQ level, with each onset taken to be later by its shift."""
        per_ms, kernels = self.fs / 1000, lowpass_kernels(self.fs, band_hz, KERNEL_S)
        first = self.first + shifts_ms * per_ms
        return above_pq_level(windows_at(self.samples, first, n_columns, per_ms, kernels))


def cut_out(recording: Recording, complexes: Complexes) -> Cutouts:
    """Of at least one complex, with room for the longest and for any shift."""
    per_ms = recording.fs / 1000
    slack = int((1000 * KERNEL_S + MAX_SHIFT_MS) * per_ms) + 5  # kernels are padded by up to three taps
    first = complexes.onset - MARGIN_MS * per_ms
    starts = np.floor(first).astype(int) - slack
    length = int(columns_for(complexes.qrs_ms) * per_ms) + 2 * slack + 1
    side = side_length(recording.fs)
    samples = without_hum(_stretches(recording.signal, starts - side, length + 2 * side), recording.fs)
    is_usable = complexes.is_intact & np.isfinite(samples[..., -1])
    samples[~is_usable] = 0
    return Cutouts(complexes, samples, is_usable, first - starts, recording.fs)


def _stretches(signal: Floats, starts: Integers, length: int) -> Floats:
    """(stretches, leads, samples) in float32, with NaN in gaps and beyond the signal's ends."""
    stretches = fill_missing(cut_signal(signal, starts, length))
    for stretch, start in zip(stretches, starts.tolist(), strict=True):
        if not 0 <= start <= len(signal) - length:
            stretch[:, : max(-start, 0)] = stretch[:, max(len(signal) - start, 0) :] = np.nan
    return stretches
