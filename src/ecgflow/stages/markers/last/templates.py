"""The training stage: templates averaged from a few beats, with the marks that they carry.

The paper does not say where the marks come from. A calibrated template takes them from marked beats, and an
automatic one from the non-syntactic gradient searches, run once on the average beat.

Departure: the waveform is a median, so that one odd beat among five does not shape it.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.marks import MARKS, P_WAVE, QRS_OFF, QRS_ON, QRS_PEAK, T_WAVE
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.dsp.chunks import pieces_around
from ecgflow.errors import InputError
from ecgflow.stages.markers.last.correlation import between_samples, correlate, cut_windows
from ecgflow.stages.markers.last.filters import clean
from ecgflow.stages.markers.last.gradient_search import SearchWindows, search_marks

# The paper leaves these open; chosen on QTDB.
HALF_BEAT_S = 2.0  # kept on either side of a training beat: room for any mark, its margin and its alignment
ALIGNMENT_S = 0.04  # how far a training wave may be moved to fit the others
MARGIN_S = 0.03  # of baseline on either side of a wave, without which its ends have no shape
QRS_CORE_S = 0.06  # either side of the fiducial point: the part of an unmarked beat that is aligned
SAME_SHAPE = 0.9  # the least coefficient between two QRS complexes that may be averaged


@dataclass(frozen=True, eq=False)
class TrainingBeats:
    """Clean `windows` (beats, leads, samples) centred on each beat, and `marks` (beats, 8) inside them."""

    windows: Floats
    marks: Floats
    fs: float


@dataclass(frozen=True, eq=False)
class Template:
    waveform: Floats  # (leads, samples)
    marks: Floats  # all eight, from its first sample; NaN for a wave that the training beats lack
    training_coefficient: float  # the mean of its best matches with them, of which a threshold is a share


def calibrated_beats(recording: Recording, leads: Integers, marks: Floats) -> TrainingBeats:
    """The marked beats, each with the (beats, 8) `marks` that it was given."""
    for wave in (P_WAVE, T_WAVE):
        is_marked = ~np.isnan(marks[:, wave])
        if is_marked.any() and not is_marked.all(axis=1).any():
            raise InputError(f"Last's templates need a marked beat with all of {', '.join(MARKS[wave])}.")
    peaks = np.rint(marks[:, QRS_PEAK]).astype(np.int64)
    windows = _windows_around(recording, leads, peaks)
    return TrainingBeats(windows, marks - peaks[:, np.newaxis] + windows.shape[2] // 2, recording.fs)


def automatic_beats(recording: Recording, leads: Integers, samples: Integers) -> TrainingBeats:
    """The beats at `samples`, each with the marks found on the first lead of their average."""
    fs, windows = recording.fs, _windows_around(recording, leads, samples)
    centre, core = windows.shape[2] // 2, round(QRS_CORE_S * fs)
    shifts = _align(windows, np.full(len(windows), centre - core), 2 * core + 1, fs)[0] - (centre - core)
    average = np.median(_cut(windows[:, :1], shifts, windows.shape[2]), axis=0)[0]
    # The neighbours bound the windows of the P and T waves.
    rr = int(np.median(np.diff(samples))) if len(samples) > 1 else centre
    fiducials = centre + min(rr, centre - 1) * np.array([-1, 0, 1])
    marks = search_marks(average, fs, fiducials, SearchWindows(), must_end=True)[1]
    return TrainingBeats(windows, marks + shifts[:, np.newaxis], fs)


def split_by_shape(training: TrainingBeats) -> list[TrainingBeats]:
    """Groups of beats whose QRS complexes are like the first of their group."""
    reach, margin = round(ALIGNMENT_S * training.fs), round(MARGIN_S * training.fs)
    groups, left = [], np.arange(len(training.marks))
    while len(left):
        onset, offset = np.rint(training.marks[left[0], [QRS_ON, QRS_OFF]]).astype(np.int64)
        stretches = training.windows[left, :, onset - margin - reach : offset + margin + reach + 1]
        is_alike = correlate(stretches, stretches[0, :, reach:-reach]).max(axis=1) >= SAME_SHAPE
        is_alike[0] = True  # even if it is flat
        rows, left = left[is_alike], left[~is_alike]
        groups.append(TrainingBeats(training.windows[rows], training.marks[rows], training.fs))
    return groups


def make_template(training: TrainingBeats, wave: slice) -> Template | None:
    """The template of one wave, or None if no training beat has its marks."""
    has_wave = ~np.isnan(training.marks[:, wave]).any(axis=1)
    if not has_wave.any():
        return None
    windows, marks = training.windows[has_wave], training.marks[has_wave]
    anchors = marks[:, wave].mean(axis=1)
    first, last = np.median(marks[:, [wave.start, wave.stop - 1]] - anchors[:, np.newaxis], axis=0)
    margin = MARGIN_S * training.fs
    if wave == T_WAVE:  # no onset is marked, so the template starts a margin after the QRS complex
        first = min(first, np.median(marks[:, QRS_OFF] - anchors) + 2 * margin)
    starts = np.rint(anchors + first - margin).astype(np.int64)
    return _average(windows, marks, starts, round(last - first + 2 * margin) + 1, training.fs)


def make_beat_template(training: TrainingBeats) -> Template:
    """The complete PQRST template, over whichever waves are marked."""
    peaks = training.marks[:, QRS_PEAK]
    offsets = _mean_marks(training.marks - peaks[:, np.newaxis])
    first, last = np.nanmin(offsets) - MARGIN_S * training.fs, np.nanmax(offsets) + MARGIN_S * training.fs
    starts = np.rint(peaks + first).astype(np.int64)
    return _average(training.windows, training.marks, starts, round(last - first) + 1, training.fs)


def _average(windows: Floats, marks: Floats, starts: Integers, length: int, fs: float) -> Template:
    aligned, coefficients = _align(windows, starts, length, fs)
    waveform = np.median(_cut(windows, aligned, length), axis=0)
    return Template(waveform, _mean_marks(marks - aligned[:, np.newaxis]), float(coefficients.mean()))


def _align(windows: Floats, starts: Integers, length: int, fs: float) -> tuple[Floats, Floats]:
    """Move each stretch to its best match with their average. Returns the new starts and the coefficients."""
    reach = round(ALIGNMENT_S * fs)
    average = np.median(_cut(windows, starts, length), axis=0)
    coefficients = correlate(_cut(windows, starts - reach, length + 2 * reach), average)
    lags = between_samples(coefficients, coefficients.argmax(axis=1, keepdims=True))[:, 0]
    return starts - reach + lags, coefficients.max(axis=1)


def _cut(windows: Floats, starts: Floats | Integers, length: int) -> Floats:
    """A stretch of each window, interpolated where it starts between samples."""
    times = starts[:, np.newaxis] + np.arange(length)
    samples = np.arange(windows.shape[2])
    return np.array(
        [
            [np.interp(own, samples, lead) for lead in window]
            for own, window in zip(times, windows, strict=True)
        ]
    )


def _mean_marks(marks: Floats) -> Floats:
    means = np.full(len(MARKS), np.nan)
    is_marked = ~np.isnan(marks).all(axis=0)
    means[is_marked] = np.nanmean(marks[:, is_marked], axis=0)
    return means


def _windows_around(recording: Recording, leads: Integers, samples: Integers) -> Floats:
    half = round(HALF_BEAT_S * recording.fs)
    return np.concatenate(
        [
            cut_windows(clean(piece[:, leads], recording.fs), samples[rows] - start - half, 2 * half + 1)
            for rows, start, piece in pieces_around(recording, samples)
        ]
    )
