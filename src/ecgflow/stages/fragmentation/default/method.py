"""`default`: a score for the notches and spikes in each lead's median beat, and in each single beat."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.fragmentation.complexes import MIN_BEATS, Complexes
from ecgflow.stages.fragmentation.default.benign import benign_variants
from ecgflow.stages.fragmentation.default.score import Grades, grade
from ecgflow.stages.fragmentation.default.turns import find_turns
from ecgflow.stages.fragmentation.findings import (
    DAMAGED,
    NOISY,
    NONE,
    SMALL,
    Findings,
    LeadFindings,
    findings_of,
)
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat, median_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import Cutouts, cut_out
from ecgflow.stages.fragmentation.median_beat.noise import noise_beside
from ecgflow.stages.fragmentation.points import Points
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms, columns_for

FLOOR_PER_NOISE = 5.0  # noise alone seldom swings this many standard deviations there and back
HIGHEST_FLOOR = 2.0  # times the setting: beyond it, a plain notch could hide in the noise
SMALLEST_QRS = 2.0  # times the setting: anything less has no room for a notch
ST_ELEVATION_MV = 0.1  # at the J point, as in clinical use
SHOWN_EVIDENCE = 0.2  # a deflection under the floor that adds this much to a verdict is stored as a notch
WAVEFORMS_PER_BATCH = 2048  # a few MB


def judge(
    recording: Recording, complexes: Complexes, usual: Integers, settings: FragmentationSettings
) -> tuple[LeadFindings | None, Iterator[tuple[Complexes, Findings]]]:
    """Each lead by the median of the `usual` complexes, if there are any, and each beat by itself."""
    leads, size = recording.leads, max(WAVEFORMS_PER_BATCH // len(recording.leads), 1)
    batches = (
        cut_out(recording, complexes[first : first + size]) for first in range(0, len(complexes), size)
    )
    if not len(usual):
        return None, _judge_beats(batches, np.zeros(len(leads)), leads, settings)
    first = next(batches)
    median = median_beat(first[usual] if len(complexes) <= size else cut_out(recording, complexes[usual]))
    # A pass costs much the same for a few waveforms as for a resting ECG's, so the first batch shares one.
    beats, noise_mv = _single_beats(first, median.beat_noise_mv)
    waveforms, noise_mv = median.waveforms.followed_by(beats), np.concatenate([median.noise_mv, noise_mv])
    is_damaged = np.concatenate([median.n_beats < MIN_BEATS, ~first.is_usable.ravel()])
    grades = grade(waveforms, noise_mv, leads, settings.floor_mv, median)
    both = _findings(waveforms, grades, noise_mv, is_damaged, settings)
    of_leads = replace(both.part(0, len(leads)), waveforms=median.waveforms)
    of_first = (first.complexes, both.part(len(leads), len(noise_mv)))
    others = _judge_beats(batches, median.beat_noise_mv, leads, settings)
    return _lead_findings(of_leads, median, grades, settings), chain([of_first], others)


def judge_leads(recording: Recording, usual: Complexes, settings: FragmentationSettings) -> Findings:
    """Each lead by the median of at least one complex."""
    median = median_beat(cut_out(recording, usual))
    grades = grade(median.waveforms, median.noise_mv, recording.leads, settings.floor_mv, median)
    return _findings(median.waveforms, grades, median.noise_mv, median.n_beats < MIN_BEATS, settings)


def _lead_findings(
    findings: Findings, median: MedianBeat, grades: Grades, settings: FragmentationSettings
) -> LeadFindings:
    noise_mv = np.where(median.n_beats < MIN_BEATS, np.nan, median.noise_mv)
    return LeadFindings(
        findings,
        median.n_beats,
        np.where(findings.is_assessable & ~findings.is_fragmented, benign_variants(median, grades), NONE),
        np.where(findings.is_assessable, grades.score[: len(noise_mv)], np.nan),
        noise_mv,
        _floors_mv(noise_mv, settings),
    )


def _judge_beats(
    batches: Iterable[Cutouts], usual_noise_mv: Floats, leads: list[str], settings: FragmentationSettings
) -> Iterator[tuple[Complexes, Findings]]:
    for cutouts in batches:
        waveforms, noise_mv = _single_beats(cutouts, usual_noise_mv)
        grades = grade(waveforms, noise_mv, leads, settings.floor_mv)
        yield cutouts.complexes, _findings(waveforms, grades, noise_mv, ~cutouts.is_usable.ravel(), settings)


def _single_beats(cutouts: Cutouts, usual_noise_mv: Floats) -> tuple[Waveforms, Floats]:
    """With the noise of each. One beat's margins are too short to prove that it is quieter than usual."""
    qrs_ms = cutouts.complexes.qrs_ms
    waveforms = Waveforms.of_beats(cutouts.on_grid(columns_for(qrs_ms)), qrs_ms, cutouts.complexes.origin)
    beside_mv = noise_beside(waveforms.values, waveforms.lengths).reshape(len(qrs_ms), -1)
    return waveforms, np.fmax(beside_mv, usual_noise_mv).ravel()


def _floors_mv(noise_mv: Floats, settings: FragmentationSettings) -> Floats:
    return np.maximum(settings.floor_mv, FLOOR_PER_NOISE * noise_mv.astype(float))


def _findings(
    waveforms: Waveforms,
    grades: Grades,
    noise_mv: Floats,
    is_damaged: Booleans,
    settings: FragmentationSettings,
) -> Findings:
    floors_mv, is_fragmented = _floors_mv(noise_mv, settings), grades.score >= settings.threshold
    points = find_turns(waveforms, floors_mv, grades.peaks)
    if is_fragmented.any():
        points = _with_small_deflections(points, waveforms, grades, floors_mv, is_fragmented)
    obstacles = {
        DAMAGED: is_damaged,
        NOISY: floors_mv > HIGHEST_FLOOR * settings.floor_mv,
        SMALL: grades.outlines.size_mv < SMALLEST_QRS * settings.floor_mv,
    }
    return findings_of(waveforms, points, obstacles, is_fragmented, ST_ELEVATION_MV)


def _with_small_deflections(
    points: Points, waveforms: Waveforms, grades: Grades, floors_mv: Floats, is_fragmented: Booleans
) -> Points:
    """Adds the notches under the floor, and the spikes, on which a verdict rests."""
    peaks, trains = grades.peaks, grades.trains
    is_shown = (grades.notches.of_peaks >= SHOWN_EVIDENCE) & (peaks.depth_mv < floors_mv[peaks.waveform])
    if len((small := peaks[is_shown & is_fragmented[peaks.waveform]]).column):
        time_ms = (small.column + small.base_column) / 2 - MARGIN_MS
        points = points.with_notches(
            small.waveform, time_ms, small.base_mv + small.depth_mv / 2, small.depth_mv
        )
    is_shown = (is_fragmented & (grades.notches.counted < np.minimum(trains.evidence, 1)))[trains.waveform]
    if is_shown.any():
        waveform, column = trains.waveform[is_shown], trains.column[is_shown]
        level_mv = waveforms.values[waveform, column]
        points = points.with_notches(waveform, column - MARGIN_MS, level_mv, trains.height_mv[is_shown])
    return points
