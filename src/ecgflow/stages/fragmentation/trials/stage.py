"""Trials of the verdict on altered copies of a record, since no public labels exist to score it against."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.recording import Integers, Recording
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.stage import label_beats
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.fragmentation.complexes import Complexes, find_complexes, representatives
from ecgflow.stages.fragmentation.default.turns import find_turns
from ecgflow.stages.fragmentation.findings import MIN_FS
from ecgflow.stages.fragmentation.haar.denoisers import DENOISERS
from ecgflow.stages.fragmentation.haar.method import BLOCK_S, cleaned_complexes, in_blocks
from ecgflow.stages.fragmentation.median_beat.average import median_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import cut_out
from ecgflow.stages.fragmentation.methods import judge
from ecgflow.stages.fragmentation.morphology import WIDE_MS
from ecgflow.stages.fragmentation.points import NOTCH
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.trials.notch_cutting import (
    PLACES,
    cut_notch,
    height_for_reversal,
    large_waves,
)
from ecgflow.stages.fragmentation.waveforms import Waveforms
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.markers.stage import place_markers
from ecgflow.stages.quality.stage import find_bad_spans

LONGEST_S = 150.0  # of a longer record, only the start is tried
ADDED_NOISE_MV = 0.02
LOWER_FS = 500.0
NOTCH_SHAPES = ("reversal", "bump")
NOTCH_DEPTHS_MV = (0.025, 0.05, 0.075, 0.1, 0.2)
NOTCH_WIDTHS_MS = (8.0, 16.0, 24.0)
VISIBLE_MV = 0.025  # a quarter of a millimetre on paper

_COLUMNS = {
    "trial": "str",
    "variant": "str",
    "lead": "str",
    "wave": "str",
    "depth_mv": "float64",
    "width_ms": "float64",
    "is_fragmented_before": "boolean",
    "is_fragmented_after": "boolean",
    "n_beats": "Int64",
    "n_added": "Int64",
    "n_removed": "Int64",
}
Row = dict[str, Any]


def compute(inputs: StageInput, settings: FragmentationSettings) -> StageOutput:
    """Tries the verdict on altered copies of the signal, which evaluation never sees."""
    spans, beats, markers = map(inputs.table, ("signal_quality", "beats", "markers"))
    return StageOutput(run_trials(inputs.recording(), spans, beats, markers, settings))


def run_trials(
    recording: Recording,
    spans: pd.DataFrame,
    beats: pd.DataFrame,
    markers: pd.DataFrame,
    settings: FragmentationSettings,
) -> dict[str, pd.DataFrame]:
    """The table `fragmentation_trials`, on the standard leads. It is empty at too low a rate."""
    rows: list[Row] = []
    standard = [lead for lead in recording.leads if lead in STANDARD_LEADS]
    if standard and recording.fs >= MIN_FS:
        whole = _start_of(recording, standard, LONGEST_S)
        excerpt = _start_of(recording, standard, BLOCK_S)
        complexes = find_complexes(excerpt, spans, beats[beats["sample"] < excerpt.n_samples], markers)
        rows += _stability(whole, settings)
        if len(usual := complexes[representatives(complexes)]):
            rows += _notches(excerpt, usual, settings)
            if settings.method == "haar":
                rows += _denoisers(excerpt, usual)
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    table.insert(0, "number", np.arange(len(table)))
    return {"fragmentation_trials": table}


def _start_of(recording: Recording, leads: list[str], duration_s: float) -> Recording:
    columns = [recording.leads.index(lead) for lead in leads]
    return Recording(
        recording.signal[: round(duration_s * recording.fs)].take(columns, axis=1), recording.fs, leads
    )


def _stability(recording: Recording, settings: FragmentationSettings) -> Iterator[Row]:
    """Each copy goes through every stage afresh, so that wavering beats and bounds count too."""

    def verdicts(signal: np.ndarray, fs: float = recording.fs) -> pd.arrays.BooleanArray:
        copy = Recording(signal, fs, recording.leads)
        spans = find_bad_spans(copy)
        beats = label_beats(copy, spans, find_beats(copy, spans, BeatSettings()), AbnormalSettings())
        markers = place_markers(copy, spans, beats, MarkerSettings())["markers"]
        return judge(copy, find_complexes(copy, spans, beats, markers), settings)[0].findings.verdicts

    signal, middle = recording.signal, recording.n_samples // 2
    if not middle:
        return
    original = verdicts(signal)
    noise = ADDED_NOISE_MV * np.random.default_rng(0).standard_normal(signal.shape, np.float32)
    pairs = {
        "halves": (verdicts(signal[:middle]), verdicts(signal[middle:])),
        "noise": (original, verdicts(signal + noise)),
    }
    ratio = Fraction(LOWER_FS / recording.fs).limit_denominator(64)
    if 0 < ratio < 1:
        slower = resample_poly(signal, ratio.numerator, ratio.denominator, padtype="edge")
        pairs["rate"] = (original, verdicts(slower, recording.fs * float(ratio)))
    for trial, pair in pairs.items():
        for lead, before, after in zip(recording.leads, *pair, strict=True):
            yield {"trial": trial, "lead": lead, "is_fragmented_before": before, "is_fragmented_after": after}


def _notches(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> Iterator[Row]:
    """One notch at a time in each unfragmented lead. A wide QRS is left out, as Table 4 asks for three."""
    median = median_beat(cut_out(recording, complexes))
    before = judge(recording, complexes, settings)[0].findings
    is_plain = before.is_assessable & ~before.is_fragmented & (before.waveforms.qrs_ms < WIDE_MS)
    choices = [
        waves for lead in np.flatnonzero(is_plain).tolist() if (waves := large_waves(median.waveforms, lead))
    ]
    if not choices:
        return
    random = np.random.default_rng(0)
    for shape, depth_mv, width_ms in product(NOTCH_SHAPES, NOTCH_DEPTHS_MV, NOTCH_WIDTHS_MS):
        copy = Recording(recording.signal.copy(), recording.fs, recording.leads)
        cut = []
        for waves in choices:
            wave, place = waves[random.integers(len(waves))], PLACES[random.integers(len(PLACES))]
            height_mv = depth_mv if shape == "bump" else height_for_reversal(wave, place, depth_mv, width_ms)
            if np.isfinite(height_mv):
                cut_notch(copy, median.onsets, wave, place, height_mv, width_ms)
                cut.append(wave)
        after = judge(copy, complexes, settings)[0].findings.verdicts
        for wave in cut:
            yield {
                "trial": "notch",
                "variant": shape,
                "lead": recording.leads[wave.lead],
                "wave": wave.name,
                "depth_mv": depth_mv,
                "width_ms": width_ms,
                "is_fragmented_before": False,
                "is_fragmented_after": after[wave.lead],
            }


def _denoisers(recording: Recording, complexes: Complexes) -> Iterator[Row]:
    """Each denoiser's complexes against those that only had their baseline removed, as the paper compares."""
    block = next(in_blocks(complexes, recording.fs))
    raw, is_usable = cleaned_complexes(recording, block, lambda lead, fs: lead)
    for name, denoise in DENOISERS.items():
        denoised, _ = cleaned_complexes(recording, block, denoise)
        change = _n_reversals(denoised) - _n_reversals(raw)
        flags = np.stack([is_usable, is_usable & (change > 0), is_usable & (change < 0)], axis=1)
        for lead, counts in zip(recording.leads, flags.reshape(len(block), -1, 3).sum(axis=0), strict=True):
            named = zip(("n_beats", "n_added", "n_removed"), counts, strict=True)
            yield {"trial": "denoiser", "variant": name, "lead": lead, **dict(named)}


def _n_reversals(waveforms: Waveforms) -> Integers:
    """Visible notches, and pairs of extrema after the first extremum, which are notches by another name."""
    counts = find_turns(waveforms, np.full(len(waveforms.values), VISIBLE_MV)).counts
    return counts[:, NOTCH] + np.maximum(counts[:, :NOTCH].sum(axis=1) - 1, 0) // 2
