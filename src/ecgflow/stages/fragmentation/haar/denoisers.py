"""The four denoisers of Maheshwari 2013, section 2.2. They take (..., samples); levels are at 1 kHz."""

from collections.abc import Callable

import numpy as np
import pywt

from ecgflow.core.recording import Floats
from ecgflow.dsp.noise import noise_level
from ecgflow.stages.fragmentation.haar.empirical_bayes import posterior_median
from ecgflow.stages.fragmentation.haar.levels import levels_at

LEAST_NOISE_MV = 1e-9  # a flat lead has none to divide by

# The paper leaves these two to the toolboxes that it calls.
SELF_DETERMINED_LEVELS = 5  # down to 16 Hz: below that, an ECG's coefficients dwarf any threshold
UNDECIMATED_THRESHOLD_SD = 3.6  # a little under the universal threshold for 10 s


def discrete(leads: Floats, fs: float) -> Floats:
    """Approach 1: Symlet 4 to level 3, with a soft universal threshold."""
    levels = levels_at(fs, 3)
    padded, own = _padded(leads, "sym4", levels)
    approximation, *details = pywt.wavedec(padded, "sym4", level=levels)
    threshold = _universal(leads.shape[-1]) * _robust_sd(details[-1])
    shrunk = [np.sign(detail) * np.maximum(np.abs(detail) - threshold, 0) for detail in details]
    return pywt.waverec([approximation, *shrunk], "sym4")[..., own]


def stationary(leads: Floats, fs: float) -> Floats:
    """Approach 2: Symlet 4 to level 4, with the empirical Bayes posterior median."""

    def shrink(details: list[Floats], finest: Floats) -> list[Floats]:
        noise = _robust_sd(finest)
        return [noise * np.apply_along_axis(posterior_median, -1, detail / noise) for detail in details]

    return _without_decimation(leads, "sym4", levels_at(fs, 4), shrink)


def undecimated(leads: Floats, fs: float) -> Floats:
    """Approach 3: Daubechies 6, with a hard threshold from the classical standard deviation."""

    def shrink(details: list[Floats], finest: Floats) -> list[Floats]:
        return _hard(details, UNDECIMATED_THRESHOLD_SD * finest.std(axis=-1, keepdims=True))

    return _without_decimation(leads, "db6", levels_at(fs, SELF_DETERMINED_LEVELS), shrink)


def translation_invariant(leads: Floats, fs: float) -> Floats:
    """Approach 4, the paper's choice: Symlet 8, with a hard threshold, averaged over all shifts.

    As in the code that it cites (Antoniadis 2001), the threshold is universal for all n log2 n coefficients.
    """
    n_coefficients = leads.shape[-1] * max(np.log2(leads.shape[-1]), 1)

    def shrink(details: list[Floats], finest: Floats) -> list[Floats]:
        return _hard(details, _universal(n_coefficients) * _robust_sd(finest))

    return _without_decimation(leads, "sym8", levels_at(fs, SELF_DETERMINED_LEVELS), shrink)


DENOISERS: dict[str, Callable[[Floats, float], Floats]] = {
    "dwt": discrete,
    "swt": stationary,
    "uwt": undecimated,
    "tiwt": translation_invariant,
}


def _without_decimation(
    leads: Floats, wavelet: str, levels: int, shrink: Callable[[list[Floats], Floats], list[Floats]]
) -> Floats:
    """Inverting the stationary transform averages the discrete one over every shift of the lead."""
    padded, own = _padded(leads, wavelet, levels)
    approximation, *details = pywt.swt(padded, wavelet, levels, trim_approx=True)
    shrunk = shrink(details, details[-1][..., own])
    return pywt.iswt([approximation, *shrunk], wavelet)[..., own]


def _padded(leads: Floats, wavelet: str, levels: int) -> tuple[Floats, slice]:
    """Mirrored beyond the filters' reach, to a length that every level can halve; and where the lead is."""
    margin = pywt.Wavelet(wavelet).dec_len * 2 ** (levels - 1)
    padded = np.pad(
        leads, [*[(0, 0)] * (leads.ndim - 1), (margin, margin + -leads.shape[-1] % 2**levels)], "symmetric"
    )
    return padded, slice(margin, margin + leads.shape[-1])


def _hard(details: list[Floats], threshold: Floats) -> list[Floats]:
    return [detail * (np.abs(detail) > threshold) for detail in details]


def _universal(n_coefficients: float) -> float:
    return float(np.sqrt(2 * np.log(n_coefficients)))


def _robust_sd(finest: Floats) -> Floats:
    return np.maximum(noise_level(finest), LEAST_NOISE_MV)[..., None]
