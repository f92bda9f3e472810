"""The default detector, from a recording to its beats.

Chunks only describe their candidates. The beats are chosen once, over the whole recording, so that a
chunk's border changes nothing.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.chunks import Chunk, chunks_of
from ecgflow.stages.beats.default.anchors import Outlines, empty_outlines, place, settle
from ecgflow.stages.beats.default.candidates import Candidates, find_candidates
from ecgflow.stages.beats.default.sequence import Peaks, choose_beats, interval_costs
from ecgflow.stages.beats.default.shapes import Catalogue, empty_catalogue, recognise
from ecgflow.stages.beats.default.trust import judge
from ecgflow.stages.beats.default.wide import weigh_smooth_waves
from ecgflow.stages.quality.bands import RATE_HZ
from ecgflow.stages.quality.levels import LeadView, view_lead

# Evidence is in the units of the rhythm's costs: natural logarithms of odds.
THRESHOLD = 0.25  # the strength that is no evidence either way, in a clean signal
THRESHOLD_PER_NOISE = 1.3
STRENGTH_EVIDENCE = 6.0
NEUTRAL_LIKENESS = 0.7
KNOWN_SHAPE_EVIDENCE = 10.0
STRANGE_SHAPE_EVIDENCE = 6.0
TELLING_NOISE = 0.1  # from here on, strength says less and a strange shape is likelier an artefact
CERTAIN_NOISE = 0.04

WIDE_SHARPNESS = 0.5  # a wide beat, once told from a T wave, is no longer held to be blunt
T_WAVE_DISCOUNT = 0.8
TEACHING_STRENGTH = 0.45
PREVIEW_S = 30.0
CLOSEST_POINTS_S = 0.12


def detect_in_all_leads(recording: Recording, dead: list[Integers]) -> tuple[Integers, Booleans]:
    """The beats' samples, and which of them are trusted. `dead` holds each lead's gaps and flat spans."""
    catalogue, outlines = empty_catalogue(2 * len(dead)), empty_outlines(len(dead))
    parts = [_survey(chunk, dead, catalogue, outlines) for chunk in chunks_of(recording)]
    *columns, is_likely, likeness, points_s = map(np.concatenate, zip(*parts, strict=True))
    peaks = Peaks(*columns)

    costs = interval_costs(peaks.times_s[is_likely], (peaks.noise[is_likely] ** 2 + CERTAIN_NOISE**2) ** -2)
    chosen = choose_beats(peaks, _strength_evidence(peaks) + _shape_evidence(likeness, peaks.noise), costs)
    may_be_real, is_trusted = judge(
        peaks.times_s[chosen], peaks.noise[chosen], likeness[chosen], recording.duration_s
    )

    points_s = points_s[chosen].clip(0, (recording.n_samples - 1) / recording.fs)
    # Both ends of one very wide complex can lead to the same deflection.
    is_kept = may_be_real & (np.diff(np.maximum.accumulate(points_s), prepend=-np.inf) > CLOSEST_POINTS_S)
    return np.round(points_s[is_kept] * recording.fs).astype(np.int64), is_trusted[is_kept]


def _survey(
    chunk: Chunk, dead: list[Integers], catalogue: Catalogue, outlines: Outlines
) -> list[NDArray[Any]]:
    """Of the chunk's own candidates: the columns of `Peaks`, then is_likely, likeness and points_s.

    The likely beats are chosen on strength alone. They teach the shapes and the rhythm.
    """
    views = [view_lead(chunk, lead, runs) for lead, runs in enumerate(dead)]
    found = find_candidates(views)
    times_s = chunk.start_s + found.positions / RATE_HZ
    peaks = Peaks(times_s, found.strength, found.sharpness, found.noise.astype(float))
    traces = np.array([view.trace for view in views])
    as_wide, t_wave_share = weigh_smooth_waves(found, traces, choose_beats(peaks, _strength_evidence(peaks)))
    peaks = peaks._replace(
        strength=np.maximum(peaks.strength * (1 - T_WAVE_DISCOUNT * t_wave_share), as_wide),
        sharpness=np.maximum(peaks.sharpness, WIDE_SHARPNESS * as_wide),
    )
    is_likely = choose_beats(peaks, _strength_evidence(peaks))

    own = slice(*np.searchsorted(times_s, chunk.own_s))
    teaches = is_likely & (peaks.strength > TEACHING_STRENGTH)
    likeness, points = _compare_shapes(views, traces, found, own, teaches, catalogue, outlines)
    return [*(column[own] for column in (*peaks, is_likely)), likeness, chunk.start_s + points / RATE_HZ]


def _compare_shapes(
    views: list[LeadView],
    traces: Floats,
    found: Candidates,
    own: slice,
    teaches: Booleans,
    catalogue: Catalogue,
    outlines: Outlines,
) -> tuple[Floats, Floats]:
    """Each own candidate's likeness to a known shape, and its fiducial point."""
    waves = np.concatenate([view.waves for view in views])

    def match_and_place(rows: slice) -> tuple[Floats, Floats]:
        channels = (found.channel_weights[rows], found.channel_levels[rows], found.channel_noise[rows])
        matches = recognise(catalogue, waves, found.positions[rows], *channels, teaches[rows])
        return matches.likeness, place(outlines, traces, matches, found.lead_weights[rows])

    if own.start < own.stop and not catalogue.counts.any():
        # The first beats are learnt in advance, so that they too have shapes to be compared with.
        end = np.searchsorted(found.positions, found.positions[own.start] + PREVIEW_S * RATE_HZ)
        preview = slice(own.start, min(end, own.stop))
        match_and_place(preview)
        settle(outlines, int(catalogue.counts.argmax()))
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
