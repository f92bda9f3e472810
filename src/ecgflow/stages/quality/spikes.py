"""Trains of spikes from a scanner or a stimulator, which would pass for beats.

They are far narrower than any QRS complex, and keep time like a clock. So do a pacemaker's, but the same
complex follows each of those, while the heart takes no notice of these.
"""

import numpy as np

from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.quality.runs import NO_RUNS, runs_of, union
from ecgflow.stages.quality.windows import running_max

# Chosen on simulated spikes, and checked against the paced records of MIT-BIH, QTDB and LUDB.
WIDEST_SPIKE_S = 0.01  # a newborn's QRS complex lasts five times as long
SEARCH_S = 0.03  # to either side of the envelope's peak
LEFT_OF_A_SPIKE = 0.25  # of its height, once a running median has passed over it
JITTER_S = 0.003  # besides one sample
FEWEST_SPIKES = 4
NEARBY_INTERVALS = 3
MOST_UNSEEN = 4  # in a row: a spike that falls on a beat is not seen
SHORTEST_REACH_S = 4.0  # of a train, beyond the spikes that are seen
RESPONSE_S = 0.4  # holds the QRS complex, even when the atrium is paced
SLOPE_LAGS_S = (0.02, 0.08)
PACED_LIKENESS = 0.5  # between what follows one spike and the next


def find_spike_trains(
    rows: Floats, fs: float, leads: Integers, peaks: Integers, least_heights: Floats
) -> list[Integers]:
    """For each of the rows, which have no gaps, the runs of samples that such trains fill.

    `leads` and `peaks` give the row and the sample of all that may be taken for a beat, if it is high enough.
    """
    leads, spikes = np.divmod(
        _bare_spikes(rows.ravel(), fs, leads * rows.shape[1] + peaks, least_heights), rows.shape[1]
    )
    counts = np.bincount(leads, minlength=len(rows))
    return [
        _trains(rows[lead], fs, spikes[leads == lead]) if count >= FEWEST_SPIKES else NO_RUNS
        for lead, count in enumerate(counts)
    ]


def _trains(lead: Floats, fs: float, spikes: Integers) -> Integers:
    """Spikes keep time if each interval is a whole multiple of the shortest nearby."""
    intervals = np.diff(spikes)
    periods = -running_max(-intervals, NEARBY_INTERVALS)
    multiples = np.rint(intervals / periods).clip(1, MOST_UNSEEN + 1)
    is_steady = np.abs(intervals - multiples * periods) <= np.minimum(
        multiples + JITTER_S * fs, 1 + periods // 6
    )
    trains = [NO_RUNS]
    for first, last in runs_of(is_steady):
        train = spikes[first : last + 1]
        if len(train) >= FEWEST_SPIKES and _likeness_of_responses(lead, fs, train) < PACED_LIKENESS:
            reach = max(round(SHORTEST_REACH_S * fs), MOST_UNSEEN * int(periods[first]))
            trains.append(np.array([[train[0] - reach, train[-1] + reach]]).clip(0, len(lead)))
    return union(trains)


def _bare_spikes(values: Floats, fs: float, peaks: Integers, least_heights: Floats) -> Integers:
    """The tips of those peaks of which a short running median leaves little."""
    width, reach = _width(fs), round(SEARCH_S * fs)
    windows = values.take(peaks + np.arange(-reach - width, reach + width + 1)[:, None], mode="clip")
    raw, smooth = windows[width:-width], _without_spikes(windows, width)
    heights = np.ptp(raw, axis=0)
    is_bare = (heights > least_heights) & (np.ptp(smooth, axis=0) < LEFT_OF_A_SPIKE * heights)
    if np.count_nonzero(is_bare) < FEWEST_SPIKES:
        return peaks[:0]
    sizes = np.abs(raw - smooth)[:, is_bare]
    tips = peaks[is_bare] - reach + (sizes > sizes.max(axis=0) / 2).argmax(axis=0)  # the first, if it has two
    return np.unique(tips.clip(0, len(values) - 1))


def _likeness_of_responses(lead: Floats, fs: float, spikes: Integers) -> float:
    """From -1 to 1, by the quick slopes of a QRS complex or the slow ones of a T wave, whichever is more."""
    width = _width(fs)
    windows = lead.take(spikes + np.arange(-4 * width, round(RESPONSE_S * fs))[:, None], mode="clip")
    smooth = _without_spikes(windows, width).astype(float)
    slopes = (smooth[lag:] - smooth[:-lag] for lag in (round(lag_s * fs) for lag_s in SLOPE_LAGS_S))
    return max((each[:, 1:] * each[:, :-1]).sum() / (np.square(each[:, 1:]).sum() + 1e-30) for each in slopes)


def _without_spikes(columns: Floats, width: int) -> Floats:
    """The median of each sample and the two that lie `width` before and after it."""
    before, own, after = columns[: -2 * width], columns[width:-width], columns[2 * width :]
    return np.maximum(np.minimum(before, after), np.minimum(np.maximum(before, after), own))


def _width(fs: float) -> int:
    return int(WIDEST_SPIKE_S * fs + 0.5)
