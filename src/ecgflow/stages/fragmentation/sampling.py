"""Cutting complexes out of a recording, free of hum and in one band, so that its rate does not matter."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view

from ecgflow.core.recording import Booleans, Floats, Recording
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.mains import hum_in
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, above_pq_level

BAND_HZ = 250.0  # all that a recording at 500 Hz holds
KERNEL_S = 0.008  # to each side
N_PHASES = 64
MAX_SHIFT_MS = 12
LARGEST_MV = 1e6  # beyond this a sample is no voltage, and squares of it overflow


@dataclass(frozen=True, eq=False)
class Cutouts:
    """The signal around some complexes, at the recording's own rate."""

    samples: Floats  # (beats, leads, samples), zero where not usable
    is_usable: Booleans  # (beats, leads)
    first: Floats  # where each beat's grid starts in `samples`
    fs: float
    n_columns: int

    def on_grid(self, shifts_ms: Floats | float = 0.0, band_hz: float = BAND_HZ) -> Floats:
        """(beats, leads, ms) above the PQ level, with each onset taken to be later by its shift."""
        first = self.first + shifts_ms * self.fs / 1000
        return above_pq_level(
            _interpolate(self.samples, first, self.fs / 1000, self.n_columns, _kernels(self.fs, band_hz))
        )


def cut_out(recording: Recording, complexes: Complexes, n_columns: int) -> Cutouts:
    per_ms = recording.fs / 1000
    slack = _kernels(recording.fs, BAND_HZ).shape[1] // 2 + int(MAX_SHIFT_MS * per_ms) + 2
    first = complexes.onset - MARGIN_MS * per_ms
    starts = np.floor(first).astype(int) - slack
    length = int(n_columns * per_ms) + 2 * slack + 1
    is_inside = (starts >= 0) & (starts + length <= recording.n_samples)
    samples = np.full((len(complexes), len(recording.leads), length), np.nan, np.float32)
    with np.errstate(invalid="ignore", over="ignore"):
        if is_inside.any():
            stretches = sliding_window_view(recording.signal, length, axis=0)[starts[is_inside]]
            samples[is_inside] = stretches - stretches[..., :1]
        samples -= hum_in(recording, starts, length)
    is_usable = complexes.is_intact & (np.abs(samples).max(axis=-1) < LARGEST_MV)
    samples[~is_usable] = 0
    return Cutouts(samples, is_usable, first - starts, recording.fs, n_columns)


@lru_cache(maxsize=8)
def _kernels(fs: float, band_hz: float) -> Floats:
    """A windowed sinc, for each position between two samples."""
    reach = int(np.ceil(KERNEL_S * fs))
    times_s = (np.arange(1 - reach, reach + 1) - np.linspace(0, 1, N_PHASES + 1)[:, None]) / fs
    window = np.cos(np.pi / 2 * np.clip(times_s / KERNEL_S, -1, 1)) ** 2
    kernels = window * np.sinc(2 * min(band_hz, fs / 2) * times_s)
    return (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)


@njit(cache=True, nogil=True, fastmath=True)
def _interpolate(samples: Floats, first: Floats, step: float, n_columns: int, kernels: Floats) -> Floats:
    n_beats, n_leads, _ = samples.shape
    n_taps = kernels.shape[1]
    values = np.empty((n_beats, n_leads, n_columns), np.float32)
    for beat in range(n_beats):
        for column in range(n_columns):
            position = first[beat] + column * step
            whole = int(position)
            phase = np.uint64((position - whole) * N_PHASES + 0.5)
            start = np.uint64(whole + 1 - n_taps // 2)  # unsigned, so that the loop below is vectorised
            for lead in range(n_leads):
                total = np.float32(0)
                for tap in range(np.uint64(n_taps)):
                    total += kernels[phase, tap] * samples[beat, lead, start + np.uint64(tap)]
                values[beat, lead, column] = total
    return values
