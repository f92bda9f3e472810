"""How far the signal is one unbroken oscillation, as in ventricular tachycardia and fibrillation."""

import numpy as np
from scipy.fft import rfft, rfftfreq

from ecgflow.core.recording import Floats
from ecgflow.dsp.resampling import windows_at
from ecgflow.stages.abnormal.rhythm.patterns import SHORTEST_PAUSE_S
from ecgflow.stages.abnormal.rhythm.smoothing import window_sums
from ecgflow.stages.abnormal.rhythm.trace import RATE_HZ, TINY, Trace, steps_of

# Chosen on the tuning halves of vfdb and cudb, against the electrode motion of nstdb.
WINDOW_S = 3
BAND_HZ = (2.3, 11.0)  # 140 to 660 waves a minute: motion is slower, and muscle noise faster
PEAK_REACH_HZ, PEAK_REACH_SHARE = 0.7, 0.18  # to either side: the larger of the two
WANDER_HZ = 2.5  # the weight of slower waves falls smoothly from here to nothing
LEAST_ACTIVITY = 0.55  # below it there are narrow complexes, and the spectrum is not worth its time

COMPLEX_REACH_S = 0.12  # to either side of the fiducial point: a wide complex
LONGEST_QT_S = 0.6  # as at a slow rate

_LENGTH = WINDOW_S * RATE_HZ
_FREQUENCIES_HZ = rfftfreq(_LENGTH, 1 / RATE_HZ)
_TAPER = np.sqrt(np.hanning(_LENGTH)).astype(np.float32)
# From the power of the slopes, in which no offset or drift leaks, back to that of the signal.
_GAINS = np.sin(np.pi / 2 * np.minimum(_FREQUENCIES_HZ / WANDER_HZ, 1)) ** 4 / (
    (2 * np.sin(np.pi * _FREQUENCIES_HZ / RATE_HZ)) ** 2 + TINY
)
_IS_IN_BAND = (BAND_HZ[0] <= _FREQUENCIES_HZ) & (BAND_HZ[1] >= _FREQUENCIES_HZ)
_CENTRES_HZ = _FREQUENCIES_HZ[_IS_IN_BAND]
_PEAKS = _GAINS[:, None] * (
    np.abs(_FREQUENCIES_HZ[:, None] - _CENTRES_HZ) < np.maximum(PEAK_REACH_HZ, PEAK_REACH_SHARE * _CENTRES_HZ)
)
_MOMENTS = np.column_stack([_GAINS, _GAINS * _IS_IN_BAND, _GAINS * _FREQUENCIES_HZ**2])


def oscillation_measures(trace: Trace) -> Floats:
    """(5, seconds): activity, the power's share in the band and at its peak, RMS frequency and amplitude.

    Activity is the mean slope over the RMS slope: 0.9 for a sine wave, 0.8 for noise, and about 0.45 for
    narrow complexes with quiet time between them.
    """
    n_seconds, n_leads = trace.is_live.shape
    measures = np.full((5, n_seconds), np.nan)
    if n_seconds < WINDOW_S:
        return measures
    slopes = trace.slopes.reshape(n_leads, n_seconds, RATE_HZ)
    sizes = window_sums(np.abs(slopes).sum(axis=2, dtype=np.float64).T, WINDOW_S)[0]
    powers = window_sums(np.einsum("lbs,lbs->bl", slopes, slopes).astype(np.float64), WINDOW_S)[0]
    is_live = trace.is_live & (powers > 0)
    measures[0] = (is_live * sizes / np.sqrt(_LENGTH * np.abs(powers) + TINY)).sum(axis=1) / (
        is_live.sum(axis=1) + TINY
    )
    active = np.flatnonzero(measures[0] > LEAST_ACTIVITY)
    if len(active):
        firsts = (active - WINDOW_S // 2).clip(0, n_seconds - WINDOW_S)
        windows = slopes[:, firsts[:, None] + np.arange(WINDOW_S)].reshape(n_leads, -1, _LENGTH)
        spectra = rfft(windows * _TAPER)
        power = np.einsum("lbf,bl->bf", spectra.real**2 + spectra.imag**2, is_live[active].astype(np.float32))
        total, in_band, second = (power @ _MOMENTS).T + TINY
        at_peak = (power @ _PEAKS).max(axis=1)
        amplitude_mv = np.sqrt(4 * total / is_live[active].sum(axis=1)) / _LENGTH
        measures[1:, active] = in_band / total, at_peak / total, np.sqrt(second / total), amplitude_mv
    return measures


def beat_repetition(trace: Trace, steps: Floats) -> Floats:
    """For each beat, how well its complex matches the one before, in shape and size: at most 1."""
    repetition, reach = np.full(len(steps), np.nan), steps_of(COMPLEX_REACH_S)
    complexes = windows_at(trace.smooth_slopes, steps - reach, 2 * reach)
    energies = np.einsum("bls,bls->b", complexes, complexes)
    shared = np.einsum("bls,bls->b", complexes[1:], complexes[:-1])
    repetition[1:] = 2 * shared / (energies[1:] + energies[:-1] + TINY)
    return repetition


def pause_unrest(trace: Trace, steps: Floats) -> Floats:
    """For each beat after a long interval, the steepest slope in that interval over that of its two beats."""
    unrest = np.full(len(steps), np.nan)
    for beat in 1 + np.flatnonzero(np.diff(steps) >= steps_of(SHORTEST_PAUSE_S) - 1):
        reach = steps_of(COMPLEX_REACH_S)
        slopes = trace.smooth_slopes[:, max(int(steps[beat - 1]) - reach, 0) : int(steps[beat]) + reach]
        sizes = np.sqrt(np.einsum("ls,ls->s", slopes, slopes))
        at_beats = max(sizes[: 2 * reach].max(), sizes[-2 * reach :].max())
        unrest[beat] = sizes[reach + steps_of(LONGEST_QT_S) : -2 * reach].max() / (at_beats + TINY)
    return unrest
