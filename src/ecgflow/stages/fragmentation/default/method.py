"""`default`: the paper's morphologies in each lead's median beat, above a floor that noise can raise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Recording
from ecgflow.stages.fragmentation.complexes import MIN_BEATS, Complexes
from ecgflow.stages.fragmentation.default.turns import find_turns
from ecgflow.stages.fragmentation.findings import DAMAGED, NOISY, SMALL, Findings, LeadFindings, findings_of
from ecgflow.stages.fragmentation.median_beat.average import median_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import cut_out
from ecgflow.stages.fragmentation.median_beat.noise import noise_beside
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms, columns_for

FLOOR_PER_NOISE = 6.0  # noise alone hardly ever swings this many standard deviations there and back
HIGHEST_FLOOR = 2.0  # times the setting
SMALLEST_QRS = 2.0  # times the setting: anything less has no room for a notch
ST_ELEVATION_MV = 0.1  # at the J point, as in clinical use
WAVEFORMS_PER_BATCH = 2048

# These face the base of the heart, which is activated last, so a plain second R wave is normal in them
# or is a right bundle-branch pattern. Das excludes both.
LEADS_WITH_USUAL_SECOND_R = ("aVR", "V1", "V2")
PLAIN_SECOND_R = (2, 1, 0)  # maxima, minima, notches


def judge_leads(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> LeadFindings:
    """From the median of `complexes`."""
    median = median_beat(cut_out(recording, complexes))
    is_damaged = median.n_beats < MIN_BEATS
    findings = _judge(median.waveforms, median.noise_mv, is_damaged, recording.leads, settings)
    noise_mv = np.where(is_damaged, np.nan, median.noise_mv)
    return LeadFindings(
        findings, median.n_beats, noise_mv, _floors_mv(noise_mv, settings), median.beat_noise_mv
    )


def judge_beats(
    recording: Recording, complexes: Complexes, usual_noise_mv: Floats, settings: FragmentationSettings
) -> Iterator[tuple[Complexes, Findings]]:
    """Each beat by itself, in batches."""
    size = max(WAVEFORMS_PER_BATCH // len(recording.leads), 1)
    for first in range(0, len(complexes), size):
        batch = complexes[first : first + size]
        cutouts = cut_out(recording, batch)
        waveforms = Waveforms.of_beats(cutouts.on_grid(columns_for(batch.qrs_ms)), batch.qrs_ms, batch.origin)
        # One beat's margins are too short to prove that it is quieter than the others.
        usual_mv = np.tile(usual_noise_mv, len(batch))
        noise_mv = np.fmax(noise_beside(waveforms.values, waveforms.lengths), usual_mv)
        yield batch, _judge(waveforms, noise_mv, ~cutouts.is_usable.ravel(), recording.leads, settings)


def _floors_mv(noise_mv: Floats, settings: FragmentationSettings) -> Floats:
    return np.maximum(settings.floor_mv, FLOOR_PER_NOISE * noise_mv.astype(float))


def _judge(
    waveforms: Waveforms,
    noise_mv: Floats,
    is_damaged: Booleans,
    leads: list[str],
    settings: FragmentationSettings,
) -> Findings:
    floors_mv = _floors_mv(noise_mv, settings)
    points = find_turns(waveforms, floors_mv)
    obstacles = {
        DAMAGED: is_damaged,
        NOISY: floors_mv > HIGHEST_FLOOR * settings.floor_mv,
        SMALL: _heights_mv(waveforms) < SMALLEST_QRS * settings.floor_mv,
    }
    findings = findings_of(waveforms, points, obstacles, ST_ELEVATION_MV)
    faces_base = np.resize([lead in LEADS_WITH_USUAL_SECOND_R for lead in leads], len(floors_mv))
    is_usual = faces_base & (points.counts == PLAIN_SECOND_R).all(axis=1)
    return replace(findings, is_fragmented=findings.is_fragmented & ~is_usual)


def _heights_mv(waveforms: Waveforms) -> Floats:
    complexes = waveforms.values[:, MARGIN_MS:-MARGIN_MS]
    is_inside = np.arange(complexes.shape[1]) <= waveforms.lengths[:, None]
    return np.ptp(complexes * is_inside, axis=1)
