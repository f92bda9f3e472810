"""The rule-based searches for peaks, onsets and offsets that both benchmark methods share.

Departures from the paper:
- A search starts at the wave's steepest point, since the gradient is also small at its peak.
- A P or T peak is the turning point farthest from the level at QRS onset, up or down, so that inverted
  waves are found, as in the paper's Figure 7.
- The T window ends well before the next QRS complex. The paper's reaches it, and so holds its P wave.
- The QRS complexes are cut out before the 12 Hz low-pass, which would smear them into both windows.
- A search that never meets its condition leaves no mark, except on a template, which needs them all.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.marks import MARKS, P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, QRS_PEAK, T_OFF, T_PEAK
from ecgflow.core.recording import Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.markers.last.filters import derivative, slow_waves

# Chosen on QTDB.
QRS_SHARE, T_SHARE, P_SHARE = 0.06, 0.25, 0.75  # of the steepest gradient, below which a wave has ended
CALM_S = 0.025  # for how long the gradient must stay that low
LENIENCY = 1.5  # the factor by which a share grows when a search is repeated
P_WINDOW_S = 0.3
T_PEAK_SHARE_OF_RR = 0.6  # a later peak is the next P wave
USUAL_HALF_QRS_S = 0.06  # bounds the P and T windows where a QRS search has failed

Window = tuple[float, float]


@dataclass(frozen=True)
class SearchWindows:
    """Where each wave is sought, in seconds from the fiducial point. None: it is not sought.

    The neighbouring waves narrow these further.
    """

    p: Window | None = (-0.5, 0.0)
    qrs: Window = (-0.2, 0.2)
    t: Window | None = (0.0, 0.65)


def search_marks(
    lead: Floats, fs: float, fiducials: Integers, windows: SearchWindows, must_end: bool = False
) -> Floats:
    """(beats, 8) marks around the sorted fiducial points of one clean lead.

    With `must_end`, a search that fails is repeated with a more lenient share until it succeeds.
    """
    marks = np.full((len(fiducials), len(MARKS)), np.nan)
    if len(fiducials) == 0:
        return marks
    peaks = marks[:, QRS_PEAK] = fiducials.astype(float)
    search = _EndSearch(np.abs(derivative(lead)), np.empty(0, np.int64), fs, must_end)
    marks[:, QRS_ON], marks[:, QRS_OFF] = (search.ends(peaks, peaks + s * fs, QRS_SHARE) for s in windows.qrs)

    onsets = np.where(np.isnan(marks[:, QRS_ON]), peaks - USUAL_HALF_QRS_S * fs, marks[:, QRS_ON])
    offsets = np.where(np.isnan(marks[:, QRS_OFF]), peaks + USUAL_HALF_QRS_S * fs, marks[:, QRS_OFF])
    without_qrs = lead.copy()
    _cut_across(lead, onsets, offsets, without_qrs)
    slow = slow_waves(without_qrs, fs)
    levels = slow.take(onsets.astype(np.int64), mode="clip")
    turns = np.flatnonzero(np.diff(np.diff(slow) > 0)) + 1
    search = _EndSearch(np.abs(derivative(slow)), turns, fs, must_end)

    if windows.t:
        first = np.maximum(offsets, peaks + windows.t[0] * fs)
        last = np.minimum(np.append(onsets[1:], np.inf), peaks + windows.t[1] * fs)
        latest_peaks = peaks + T_PEAK_SHARE_OF_RR * np.diff(peaks, append=np.inf)
        _wave_peaks(slow, levels, first, np.minimum(last, latest_peaks), marks[:, T_PEAK])
        marks[:, T_OFF] = search.ends(marks[:, T_PEAK], last, T_SHARE)

    if windows.p:
        previous_ends = np.append(0.0, np.fmax(offsets, marks[:, T_OFF])[:-1])
        first = np.maximum.reduce([previous_ends, onsets - P_WINDOW_S * fs, peaks + windows.p[0] * fs])
        last = np.minimum(onsets, peaks + windows.p[1] * fs)
        _wave_peaks(slow, levels, first, last, marks[:, P_PEAK])
        marks[:, P_ON] = search.ends(marks[:, P_PEAK], first, P_SHARE)
        marks[:, P_OFF] = search.ends(marks[:, P_PEAK], last, P_SHARE)
    return marks


@dataclass(frozen=True, eq=False)
class _EndSearch:
    steepness: Floats
    turns: Integers  # a wave's own slope ends at the next of these; a steeper one beyond is another wave's
    fs: float
    must_end: bool

    def ends(self, peaks: Floats, limits: Floats, share: float) -> Floats:
        """Where each wave dies away between its peak and its limit; NaN if it does not."""
        limits = np.clip(limits, 0, len(self.steepness) - 1)
        turns = np.concatenate([[-np.inf], self.turns, [np.inf]])
        before = turns[np.searchsorted(self.turns, peaks, side="left")]
        after = turns[np.searchsorted(self.turns, peaks, side="right") + 1]
        calm = max(round(CALM_S * self.fs), 1)
        found = np.full(len(peaks), np.nan)
        _wave_ends(self.steepness, peaks, np.clip(limits, before, after), limits, share, calm, found)
        if self.must_end and share < 1 and np.isnan(found).any():
            return np.where(np.isnan(found), self.ends(peaks, limits, LENIENCY * share), found)
        return found


@compiled
def _cut_across(lead: Floats, onsets: Floats, offsets: Floats, cut: Floats) -> None:
    """Draws a straight line from each onset to its offset."""
    for beat in range(len(onsets)):
        first, last = max(int(onsets[beat]), 0), min(int(offsets[beat]), len(lead) - 1)
        for sample in range(first + 1, last):
            cut[sample] = lead[first] + (lead[last] - lead[first]) * (sample - first) / (last - first)


@compiled
def _wave_peaks(wave: Floats, levels: Floats, firsts: Floats, lasts: Floats, peaks: Floats) -> None:
    """In each window, the maximum or minimum that stands farthest from its level, if there is one."""
    for beat in range(len(firsts)):
        first, last = max(int(firsts[beat]), 0), min(int(lasts[beat]), len(wave) - 1)
        tallest = 0.0
        for sample in range(first + 1, last):
            height = wave[sample] - levels[beat]
            rise, fall = wave[sample] - wave[sample - 1], wave[sample] - wave[sample + 1]
            if rise * height > 0 and fall * height >= 0 and abs(height) > tallest:
                peaks[beat], tallest = sample, abs(height)


@compiled
def _wave_ends(
    steepness: Floats,
    peaks: Floats,
    slope_ends: Floats,
    limits: Floats,
    share: float,
    calm: int,
    ends: Floats,
) -> None:
    """From each peak towards its limit: where `calm` samples under `share` of the slope's steepest begin."""
    for beat in range(len(peaks)):
        if np.isnan(peaks[beat]):
            continue
        peak, limit = int(peaks[beat]), int(limits[beat])
        step = 1 if limit > peak else -1
        steepest = peak
        for sample in range(peak, int(slope_ends[beat]) + step, step):
            if steepness[sample] > steepness[steepest]:
                steepest = sample
        run = 0
        # The calm must begin inside the window, but may end beyond it.
        for sample in range(steepest, min(max(limit + step * calm, -1), len(steepness)), step):
            run = run + 1 if steepness[sample] < share * steepness[steepest] else 0
            if run == calm:
                ends[beat] = sample - step * (calm - 1)
                break
