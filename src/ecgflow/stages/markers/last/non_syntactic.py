"""The first benchmark: band-pass, derivative, squaring, integrator and threshold, then gradient searches.

Departures from the paper, besides those of `gradient_search`:
- The threshold is a share of the integrator's square root, so that 80% means 80% of the amplitude.
- The training maximum is renewed as the record goes on. The paper sets only an "initial" threshold.
- The fiducial point is the largest deflection of the band-passed lead, as the integrator's top is flat.
"""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.markers.last.filters import derivative, qrs_band
from ecgflow.stages.markers.last.gradient_search import SearchWindows, search_marks

# The threshold is the paper's. The times that it leaves open were chosen on QTDB.
THRESHOLD = 0.8  # a share of the training maximum
INTEGRATOR_S = 0.18
PEAK_WINDOW_S = 0.125
REFRACTORY_S = 0.2
TRAINING_BLOCK_S = 1.5  # holds a beat at 40 a minute or more
TRAINING_BLOCKS = 5  # the median of their maxima ignores a stray artefact


def mark_beats(lead: Floats, fs: float, start: int, threshold: float) -> Floats:
    """(beats, 8) marks in a clean lead that begins at sample `start` of its record."""
    return search_marks(lead, fs, _find_fiducials(lead, fs, start, threshold), SearchWindows())


def _find_fiducials(lead: Floats, fs: float, start: int, threshold: float) -> Integers:
    band = qrs_band(lead, fs)
    integrated = uniform_filter1d(derivative(band) ** 2, round(INTEGRATOR_S * fs))  # equation 4
    is_above = integrated > threshold**2 * _training_maximum(integrated, fs, start)
    crossings = np.flatnonzero(np.diff(is_above, prepend=False) & is_above)
    windows = np.minimum(crossings[:, np.newaxis] + np.arange(round(PEAK_WINDOW_S * fs)), len(lead) - 1)
    candidates = crossings + np.abs(band[windows]).argmax(axis=1)
    fiducials: list[int] = []
    for candidate in candidates.tolist():
        if not fiducials or candidate - fiducials[-1] > REFRACTORY_S * fs:
            fiducials.append(candidate)
    return np.array(fiducials, dtype=np.int64)


def _training_maximum(integrated: Floats, fs: float, start: int) -> Floats:
    """At each sample, the median maximum of the blocks around it, which count from the record's start."""
    length = round(TRAINING_BLOCK_S * fs)
    borders = np.maximum(np.arange(-(start % length), len(integrated), length), 0)
    maxima = median_filter(np.maximum.reduceat(integrated, borders), TRAINING_BLOCKS, mode="mirror")
    return np.repeat(maxima, np.diff(borders, append=len(integrated)))
