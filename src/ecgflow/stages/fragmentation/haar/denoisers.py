"""The four denoisers of Maheshwari 2013, section 2.2. Levels are those at 1 kHz."""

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
UNDECIMATED_THRESHOLD_SD = 3.6


def discrete(lead: Floats, fs: float) -> Floats:
    """Approach 1: Symlet 4 to level 3, with a soft universal threshold."""
    levels = levels_at(fs, 3)
    padded, own = _padded(lead, "sym4", levels)
    approximation, *details = pywt.wavedec(padded, "sym4", level=levels)
    threshold = _universal(len(lead)) * _robust_sd(details[-1])
    shrunk = [np.sign(detail) * np.maximum(np.abs(detail) - threshold, 0) for detail in details]
    return pywt.waverec([approximation, *shrunk], "sym4")[own]


def stationary(lead: Floats, fs: float) -> Floats:
    """Approach 2: Symlet 4 to level 4, with the empirical Bayes posterior median."""

    def shrink(detail: Floats, finest: Floats) -> Floats:
        noise = _robust_sd(finest)
        return noise * posterior_median(detail / noise)

    return _without_decimation(lead, "sym4", levels_at(fs, 4), shrink)


def undecimated(lead: Floats, fs: float) -> Floats:
    """Approach 3: Daubechies 6, with a hard threshold from the classical standard deviation."""

    def shrink(detail: Floats, finest: Floats) -> Floats:
        return _hard(detail, UNDECIMATED_THRESHOLD_SD * float(finest.std()))

    return _without_decimation(lead, "db6", levels_at(fs, SELF_DETERMINED_LEVELS), shrink)


def translation_invariant(lead: Floats, fs: float) -> Floats:
    """Approach 4, the paper's choice: Symlet 8, with a hard universal threshold, averaged over all shifts."""

    def shrink(detail: Floats, finest: Floats) -> Floats:
        return _hard(detail, _universal(len(lead)) * _robust_sd(finest))

    return _without_decimation(lead, "sym8", levels_at(fs, SELF_DETERMINED_LEVELS), shrink)


DENOISERS: dict[str, Callable[[Floats, float], Floats]] = {
    "dwt": discrete,
    "swt": stationary,
    "uwt": undecimated,
    "tiwt": translation_invariant,
}


def _without_decimation(
    lead: Floats, wavelet: str, levels: int, shrink: Callable[[Floats, Floats], Floats]
) -> Floats:
    """Inverting the stationary transform averages the discrete one over every shift of the lead."""
    padded, own = _padded(lead, wavelet, levels)
    approximation, *details = pywt.swt(padded, wavelet, levels, trim_approx=True)
    shrunk = [shrink(detail, details[-1][own]) for detail in details]
    return pywt.iswt([approximation, *shrunk], wavelet)[own]


def _padded(lead: Floats, wavelet: str, levels: int) -> tuple[Floats, slice]:
    """Mirrored beyond the filters' reach, to a length that every level can halve; and where the lead is."""
    margin = pywt.Wavelet(wavelet).dec_len * 2 ** (levels - 1)
    padded = np.pad(lead, (margin, margin + -len(lead) % 2**levels), "symmetric")
    return padded, slice(margin, margin + len(lead))


def _hard(detail: Floats, threshold: float) -> Floats:
    return np.where(np.abs(detail) > threshold, detail, 0)


def _universal(n_samples: int) -> float:
    return float(np.sqrt(2 * np.log(n_samples)))


def _robust_sd(finest: Floats) -> float:
    return max(float(noise_level(finest)), LEAST_NOISE_MV)
