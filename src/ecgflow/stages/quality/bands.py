"""One lead at a fixed working rate, and its amplitude in the two bands where a QRS complex lies."""

from functools import lru_cache

import numpy as np
from numba import njit
from scipy.signal import firwin

from ecgflow.core.recording import Floats
from ecgflow.stages.quality.dead import MAINS_CYCLE_S

RATE_HZ = 128  # every recording is brought to it, so that the sampling rate changes no decision
CUTOFF_HZ = 38.0
KERNEL_S = 0.14  # long enough to take 45 dB off mains hum at 50 Hz and above
KAISER_BETA = 4.2
MAINS_HZ = (50.0, 60.0)
HUM_FIT_S = 0.1  # whole cycles of both
HUM_DAMPING = 0.005
PHASES = 32  # an output falls within 1/64 of an input sample of its true time

# Wide beats live in the low band, which muscle noise spares. Motion and T waves spare the high one.
BANDS_HZ = ((5.0, 15.0), (15.0, 34.0))
BAND_TAPS = 31
ENVELOPE_S = 0.15  # a Hann window, half as wide at half height: about one QRS complex
_HANN = np.hanning(2 * round(ENVELOPE_S * RATE_HZ / 2) + 1)[1:-1]
_ENVELOPE_TAPS = (_HANN / _HANN.sum()).astype(np.float32)


def resample(values: Floats, fs: float, first: float = 0.0) -> Floats:
    """Low-pass a lead without gaps and bring it to the working rate, from `first` (0 to 1) samples in."""
    kernels = _resampling_kernels(fs)
    margin = kernels.shape[1] // 2 + 2
    padded = np.empty(len(values) + 2 * margin, np.float32)
    inner = np.subtract(values, values[0], out=padded[margin:-margin])  # an offset would cost precision
    continuation = _continuation(fs, min(round(HUM_FIT_S * fs), len(values)), margin)
    padded[:margin] = (continuation @ inner[: continuation.shape[1]])[::-1]
    padded[-margin:] = continuation @ inner[::-1][: continuation.shape[1]]
    return _polyphase(padded, kernels, first, fs / RATE_HZ, int((len(values) - 1) * RATE_HZ / fs) + 1)


def band_pass(trace: Floats) -> Floats:
    """A row for each band."""
    waves = np.empty((len(BANDS_HZ), len(trace)), np.float32)
    for wave, band_hz in zip(waves, BANDS_HZ, strict=True):
        _filter(trace, _band_taps(band_hz), wave)
    return waves


def envelope(waves: Floats) -> Floats:
    """The root mean square around each sample of each row."""
    power = np.empty_like(waves)
    for wave, row in zip(waves, power, strict=True):
        _filter(wave * wave, _ENVELOPE_TAPS, row)
    return np.sqrt(power, out=power)


@lru_cache(maxsize=8)
def _continuation(fs: float, n_known: int, n_wanted: int) -> Floats:
    """From the samples inside an end to those beyond it, both counted from the end.

    The level is held and the hum goes on, for hum that stops looks like a beat.
    """
    phases = 2 * np.pi * np.outer(np.r_[:n_known, -1 : -1 - n_wanted : -1] / fs, MAINS_HZ)
    known, wanted = np.split(np.hstack([np.sin(phases), np.cos(phases)]), [n_known])
    # The damping settles what the samples cannot: a hum that aliases to 0 Hz, or a very short signal.
    centred = known - known.mean(axis=0)
    fit = np.linalg.solve(centred.T @ centred + HUM_DAMPING * n_known * np.eye(known.shape[1]), centred.T)
    last_cycle = np.arange(n_known) < max(round(MAINS_CYCLE_S * fs), 1)
    level = (last_cycle - last_cycle @ known @ fit) / last_cycle.sum()
    return level + wanted @ fit


@lru_cache(maxsize=8)
def _band_taps(band_hz: tuple[float, float]) -> Floats:
    taps = firwin(BAND_TAPS, band_hz, pass_zero=False, fs=RATE_HZ)
    window = np.hamming(BAND_TAPS)
    return (taps - window * taps.sum() / window.sum()).astype(np.float32)  # no gain at all for an offset


@lru_cache(maxsize=8)
def _resampling_kernels(fs: float) -> Floats:
    """A windowed sinc for each fraction of a sample by which an output may follow an input."""
    half = 8 * int(np.ceil(KERNEL_S * fs / 16))  # whole vector registers
    times = (np.arange(-half, half) + 1 - np.arange(PHASES + 1)[:, None] / PHASES) / fs
    inside = 1 - (2 * times / KERNEL_S) ** 2
    kernels = np.sinc(2 * min(CUTOFF_HZ, 0.4 * fs) * times) * (
        np.i0(KAISER_BETA * np.sqrt(inside.clip(0))) - 1
    )
    return (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)


@njit(cache=True, nogil=True, fastmath=True)
def _polyphase(padded: Floats, kernels: Floats, first: float, step: float, count: int) -> Floats:
    result = np.empty(count, np.float32)
    for output in range(count):
        position = first + output * step
        whole = int(position)
        kernel = kernels[int((position - whole) * PHASES + 0.500001)]  # so that no rate makes ties
        inputs = padded[whole + 3 :]
        total = np.float32(0)
        for tap in range(len(kernel)):
            total += kernel[tap] * inputs[tap]
        result[output] = total
    return result


@njit(cache=True, nogil=True, fastmath=True)
def _filter(values: Floats, taps: Floats, result: Floats) -> None:
    """A centred, symmetric FIR filter, with the ends held. Works tap by tap on blocks, which vectorises."""
    half, block = len(taps) // 2, 1024
    padded = np.empty(block + 2 * half, np.float32)
    for start in range(0, len(values), block):
        if half <= start <= len(values) - block - half:
            window = values[start - half :]
        else:
            window = padded
            for i in range(len(padded)):
                padded[i] = values[min(max(start + i - half, 0), len(values) - 1)]
        outputs, centre, weight = result[start : start + block], window[half:], taps[half]
        for i in range(len(outputs)):
            outputs[i] = weight * centre[i]
        for tap in range(half):
            before, after, weight = window[tap:], window[2 * half - tap :], taps[tap]
            for i in range(len(outputs)):
                outputs[i] += weight * (before[i] + after[i])
