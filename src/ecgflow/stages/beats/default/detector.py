"""The default detector, from a recording to its beats.

A chunk's beats are chosen among its own candidates and those in the margins of its neighbours, so that a
border changes nothing, and memory does not grow with the recording.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import MARGIN_S, Chunk, chunks_of
from ecgflow.stages.beats.default.anchors import Outlines, empty_outlines, place, settle
from ecgflow.stages.beats.default.candidates import Candidates, find_candidates
from ecgflow.stages.beats.default.fast_runs import Beats, FastRun, find_fast_runs, with_fast_runs
from ecgflow.stages.beats.default.sequence import RHYTHM_STEP_S, Peaks, choose_beats, interval_costs
from ecgflow.stages.beats.default.shapes import Catalogue, empty_catalogue, recognise
from ecgflow.stages.beats.default.trust import judge
from ecgflow.stages.beats.default.wide import weigh_smooth_waves
from ecgflow.stages.quality.bands import RATE_HZ
from ecgflow.stages.quality.view import View, view_of

# Chosen on MIT-BIH, the noise-stress records and LUDB. Strengths and noise are shares of a usual beat's
# height. Evidence is in the units of the rhythm's costs: natural logarithms of odds.
THRESHOLD = 0.25  # the strength that is no evidence either way, in a clean signal
THRESHOLD_PER_NOISE = 1.3
STRENGTH_EVIDENCE = 6.0
NEUTRAL_LIKENESS = 0.7
KNOWN_SHAPE_EVIDENCE = 12.0
STRANGE_SHAPE_EVIDENCE = 7.5
TELLING_NOISE = 0.1  # from here on, strength says less and a strange shape is likelier an artefact
CERTAIN_NOISE = 0.04

WIDE_SHARPNESS = 0.5  # a wide beat, once told from a T wave, is no longer held to be blunt
T_WAVE_DISCOUNT = 0.8
TEACHING_STRENGTH = 0.45
PREVIEW_S = 30.0
CLOSEST_POINTS_S = 0.12


class _Survey(NamedTuple):
    """What is kept of a chunk. The columns hold its own candidates."""

    chunk: Chunk
    columns: list[np.ndarray]  # those of `Peaks`, then is_likely, likeness and points_s
    fast_runs: list[FastRun]


def detect_in_all_leads(recording: Recording, dead: list[Integers]) -> tuple[Integers, Booleans]:
    """The beats' samples, and which of them are trusted. `dead` holds each lead's gaps and flat spans."""
    catalogue, outlines = empty_catalogue(2 * len(dead)), empty_outlines(len(dead))
    surveys = (_survey(chunk, dead, catalogue, outlines) for chunk in chunks_of(recording))
    parts = [_choose(*each) for each in _with_neighbours(surveys)]
    times_s, is_trusted = map(np.concatenate, zip(*parts, strict=True))
    times_s = times_s.clip(0, (recording.n_samples - 1) / recording.fs)
    # Both ends of one very wide complex can lead to the same deflection.
    is_kept = np.diff(np.maximum.accumulate(times_s), prepend=-np.inf) > CLOSEST_POINTS_S
    return np.round(times_s[is_kept] * recording.fs).astype(np.int64), is_trusted[is_kept]


def _with_neighbours(surveys: Iterator[_Survey]) -> Iterator[tuple[_Survey, list[np.ndarray]]]:
    """Each survey, with the columns of the candidates in its chunk and in the margins."""
    before, present = None, next(surveys)
    for after in chain(surveys, [None]):
        near = [survey.columns for survey in (before, present, after) if survey]
        columns = [np.concatenate(parts) for parts in zip(*near, strict=True)]
        rows = slice(*np.searchsorted(columns[0], np.add(present.chunk.own_s, (-MARGIN_S, MARGIN_S))))
        yield present, [column[rows] for column in columns]
        before, present = present, after or present


def _choose(survey: _Survey, columns: list[np.ndarray]) -> Beats:
    """The beats in the chunk's own part."""
    times_s, strength, sharpness, noise, is_likely, likeness, points_s = columns
    origin_s = survey.chunk.start_s // RHYTHM_STEP_S * RHYTHM_STEP_S
    peaks = Peaks(times_s - origin_s, strength, sharpness, noise)
    costs = interval_costs(peaks.times_s[is_likely], (noise[is_likely] ** 2 + CERTAIN_NOISE**2) ** -2)
    chosen = choose_beats(peaks, _strength_evidence(peaks) + _shape_evidence(likeness, noise), costs)
    duration_s = survey.chunk.recording.duration_s
    may_be_real, is_trusted = judge(times_s[chosen], noise[chosen], likeness[chosen], duration_s)
    beats = with_fast_runs(Beats(points_s[chosen][may_be_real], is_trusted[may_be_real]), survey.fast_runs)
    is_own = survey.chunk.owns(beats.times_s)
    return Beats(beats.times_s[is_own], beats.is_trusted[is_own])


def _survey(chunk: Chunk, dead: list[Integers], catalogue: Catalogue, outlines: Outlines) -> _Survey:
    """The likely beats are chosen on strength alone. They teach the shapes and the rhythm."""
    view = view_of(chunk, dead)
    found = find_candidates(view)
    times_s = chunk.start_s + found.positions / RATE_HZ
    peaks = Peaks(times_s, found.strength, found.sharpness, found.noise.astype(float))
    is_likely = choose_beats(peaks, _strength_evidence(peaks))
    as_wide, t_wave_share = weigh_smooth_waves(found, view.traces, is_likely)
    peaks = peaks._replace(
        strength=np.maximum(peaks.strength * (1 - T_WAVE_DISCOUNT * t_wave_share), as_wide),
        sharpness=np.maximum(peaks.sharpness, WIDE_SHARPNESS * as_wide),
    )
    is_likely = choose_beats(peaks, _strength_evidence(peaks))

    own = slice(*np.searchsorted(times_s, chunk.own_s))
    teaches = is_likely & (peaks.strength > TEACHING_STRENGTH)
    likeness, points = _compare_shapes(view, found, own, teaches, catalogue, outlines)
    columns = [*(column[own] for column in (*peaks, is_likely)), likeness, chunk.start_s + points / RATE_HZ]
    return _Survey(chunk, columns, list(find_fast_runs(view, chunk.start_s)))


def _compare_shapes(
    view: View, found: Candidates, own: slice, teaches: Booleans, catalogue: Catalogue, outlines: Outlines
) -> tuple[Floats, Floats]:
    """Each own candidate's likeness to a known shape, and its fiducial point."""
    waves = view.waves.reshape(-1, view.waves.shape[-1])

    def match_and_place(rows: slice) -> tuple[Floats, Floats]:
        channels = (found.channel_weights[rows], found.channel_levels[rows], found.channel_noise[rows])
        matches = recognise(catalogue, waves, found.positions[rows], *channels, teaches[rows])
        return matches.likeness, place(outlines, view.traces, matches, found.lead_weights[rows])

    if own.start < own.stop and not catalogue.counts.any():
        # The first beats are learnt in advance, so that they too have shapes to be compared with.
        end = np.searchsorted(found.positions, found.positions[own.start] + PREVIEW_S * RATE_HZ)
        preview = slice(own.start, min(end, own.stop))
        match_and_place(preview)
        settle(outlines, view.traces, int(catalogue.counts.argmax()))
        teaches[preview] = False
    return match_and_place(own)


def _strength_evidence(peaks: Peaks) -> Floats:
    threshold = np.sqrt(THRESHOLD**2 + (THRESHOLD_PER_NOISE * peaks.noise) ** 2)
    doubt = np.sqrt(np.sqrt(1 + (peaks.noise / TELLING_NOISE) ** 2))
    return STRENGTH_EVIDENCE * np.log(peaks.strength / threshold) / doubt


def _shape_evidence(likeness: Floats, noise: Floats) -> Floats:
    """In a clean signal, a strange shape is an ectopic beat, and is not held against the candidate."""
    excess = np.where(likeness < 0, 0, likeness - NEUTRAL_LIKENESS)
    doubt = noise**2 / (noise**2 + TELLING_NOISE**2)
    return excess * np.where(excess > 0, KNOWN_SHAPE_EVIDENCE, STRANGE_SHAPE_EVIDENCE * doubt)
