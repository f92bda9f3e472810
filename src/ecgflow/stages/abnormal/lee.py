"""Lee and Park 2021: a beat is abnormal when its amplitude, curvature or RR interval is an outlier.

S. Lee and K.-H. Park, "Median-based abnormal heartbeat detection using histogram for arrhythmia reading".

Departures from the paper, and what it leaves open:
- It gives no weights. They are settings, whose defaults serve all three methods and every record.
- Only a short RR interval is out of range. The two-sided test of equations 1, 3 and 6 would also flag the
  normal beat after each pause, which the paper's own Table 4 does not.
- Equation 2 lacks its absolute value, and equation 5 the constant b_M; both are supplied.
- The spread is at least 1% of the centre, or a MAD of zero would put every beat out of range.
- The R peak is the extreme near each detection, with one polarity for the record, in the first live lead.
- "Kurtosis" is the second difference at the R peak, over a fixed time so that any sampling rate works.
- The paper has no classes. Here an outlier in shape is V, in shape group 1, and one in RR alone is S.
"""

from weakref import WeakKeyDictionary

import numpy as np

from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.dsp.chunks import pieces_around
from ecgflow.dsp.filters import butterworth
from ecgflow.dsp.gaps import bridged
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.spread import histogram_median_and_mad, mean_and_sd, median_and_mad
from ecgflow.stages.abnormal.verdicts import Finding, Verdicts

CENTRE_AND_SPREAD = {"std": mean_and_sd, "mad": median_and_mad, "hmad": histogram_median_and_mad}
BAND_HZ, FILTER_ORDER = (1.0, 25.0), 3  # the paper's
LEAST_RELATIVE_SPREAD = 0.01  # about the resolution of an RR interval at 100 Hz
PEAK_REACH_S = 0.05  # half a QRS complex
CURVATURE_STEP_S = 0.01  # one sample at the lowest rate

# The three methods differ only in the range, so those that run on the same beats share one filtering.
_LAST_FEATURES: WeakKeyDictionary[Recording, tuple[Integers, Floats, Floats]] = WeakKeyDictionary()


def find_outliers(
    recording: Recording, samples: Integers, rr_s: Floats, settings: AbnormalSettings
) -> Verdicts:
    """Equation 1 (`std`), 3 (`mad`) or 6 (`hmad`) on each of the three features."""
    known = _LAST_FEATURES.get(recording)
    if known is None or not np.array_equal(known[0], samples):
        known = _LAST_FEATURES[recording] = samples.copy(), *r_peak_features(recording, samples)
    _, amplitude, curvature = known
    findings = np.select(
        [
            np.abs(deviations(amplitude, settings.method)) >= settings.amplitude_weight,
            np.abs(deviations(curvature, settings.method)) >= settings.curvature_weight,
            deviations(rr_s, settings.method) <= -settings.rr_weight,
        ],
        [Finding.AMPLITUDE, Finding.CURVATURE, Finding.SHORT_RR],
        Finding.NORMAL,
    )
    return Verdicts(findings, np.isin(findings, [Finding.AMPLITUDE, Finding.CURVATURE]).astype(np.int64))


def deviations(feature: Floats, method: str) -> Floats:
    """How many spreads each value lies above the centre. NaN where it is unknown."""
    known = feature[np.isfinite(feature)]
    if not known.any():
        return np.full(len(feature), np.nan)
    centre, spread = CENTRE_AND_SPREAD[method](known)
    size = abs(centre) or float(np.abs(known).max())
    return (feature - centre) / max(spread, LEAST_RELATIVE_SPREAD * size)


def r_peak_features(recording: Recording, samples: Integers) -> tuple[Floats, Floats]:
    """The paper's V and K: the height and curvature of each band-passed R peak. NaN in a gap."""
    lead = _first_live_lead(recording, samples)
    reach = round(PEAK_REACH_S * recording.fs)
    step = round(CURVATURE_STEP_S * recording.fs)
    features = np.empty((2, 2, len(samples)))  # upward and downward peak; amplitude and curvature
    for beats, start, piece in pieces_around(recording, samples):
        signal = butterworth(bridged(piece[:, lead], recording.fs), recording.fs, BAND_HZ, FILTER_ORDER)
        centres = samples[beats] - start
        windows = signal.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip")
        for side, polarity in enumerate((1, -1)):
            peaks = centres - reach + np.argmax(polarity * windows, axis=1)
            before, top, after = polarity * signal.take(peaks + np.array([[-step], [0], [step]]), mode="clip")
            features[side, :, beats] = top, (2 * top - before - after) / (step / recording.fs) ** 2
    amplitude, curvature = features[np.argmax(np.median(features[:, 0], axis=1))]
    in_gap = np.isnan(recording.signal[samples, lead])
    return np.where(in_gap, np.nan, amplitude), np.where(in_gap, np.nan, curvature)


def _first_live_lead(recording: Recording, samples: Integers) -> int:
    """The first lead that is neither missing nor constant at the beats."""
    at_beats = recording.signal[samples]
    before = recording.signal[np.maximum(samples - round(PEAK_REACH_S * recording.fs), 0)]
    return int(np.argmax((np.abs(at_beats - before) > 0).any(axis=0)))
