"""Trials of the verdict on altered copies of a record, since no public labels exist to score it against."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ecgflow.core.frames import frame_of
from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.recording import Integers, Recording
from ecgflow.stages.fragmentation.complexes import Complexes, representatives
from ecgflow.stages.fragmentation.default.turns import find_turns
from ecgflow.stages.fragmentation.findings import MIN_FS, Findings
from ecgflow.stages.fragmentation.haar.denoisers import DENOISERS
from ecgflow.stages.fragmentation.haar.levels import PAPER_FS
from ecgflow.stages.fragmentation.haar.method import BLOCK_S, cleaned_complexes, in_blocks
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat, median_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import cut_out
from ecgflow.stages.fragmentation.methods import complexes_of, judge_leads
from ecgflow.stages.fragmentation.morphology import WIDE_MS
from ecgflow.stages.fragmentation.points import NOTCH
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.trials.afresh import Row, spike_trains, stability
from ecgflow.stages.fragmentation.trials.deflections import (
    PLACES,
    cut_notch,
    height_for_reversal,
    large_waves,
)
from ecgflow.stages.fragmentation.waveforms import Waveforms
from ecgflow.stages.interface import StageInput, StageOutput

LONGEST_S = 150.0  # of a longer record, only the start is tried; PTB's are shorter
NOTCH_SHAPES = ("reversal", "bump")
NOTCH_DEPTHS_MV = (0.025, 0.05, 0.075, 0.1, 0.2)  # a quarter of a millimetre to two, on paper
NOTCH_WIDTHS_MS = (8.0, 16.0, 24.0)  # from a spike to a second R wave
NOTCHES_PER_S = 0.6  # in each lead: a resting ECG gets six of these kinds, so that a cohort is quick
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


def compute(inputs: StageInput, settings: FragmentationSettings) -> StageOutput:
    """Tries the verdict on altered copies of the signal, which evaluation never sees."""
    return StageOutput({"fragmentation_trials": run_trials(inputs.recording(), inputs.table, settings)})


def run_trials(
    recording: Recording, table: Callable[[str], pd.DataFrame], settings: FragmentationSettings
) -> pd.DataFrame:
    """`fragmentation_trials`, on the standard leads. It is empty at too low a rate."""
    standard = [lead for lead in recording.leads if lead in STANDARD_LEADS]
    rows = list(_rows(recording, standard, table, settings)) if standard and recording.fs >= MIN_FS else []
    columns = {name: pd.array([row.get(name) for row in rows], kind) for name, kind in _COLUMNS.items()}
    return frame_of({"number": np.arange(len(rows)), **columns})


def _rows(
    recording: Recording,
    leads: list[str],
    table: Callable[[str], pd.DataFrame],
    settings: FragmentationSettings,
) -> Iterator[Row]:
    whole, excerpt = _start_of(recording, leads, LONGEST_S), _start_of(recording, leads, BLOCK_S)
    complexes = complexes_of(excerpt, table, settings)
    complexes = complexes[complexes.onset < excerpt.n_samples]
    before = judge_leads(excerpt, complexes, settings)
    yield from stability(whole, before if excerpt.signal.shape == recording.signal.shape else None, settings)
    if len(usual := complexes[representatives(complexes)]):
        median = median_beat(cut_out(excerpt, usual))
        if settings.method == "default" or recording.fs >= PAPER_FS:  # `haar` is slow, and made for that rate
            n_copies = int(NOTCHES_PER_S * whole.duration_s)
            yield from _notches(excerpt, usual, median, before, n_copies, settings)
        if settings.method == "haar":
            yield from _denoisers(excerpt, usual)
        else:
            yield from spike_trains(excerpt, replace(usual, onset=median.onsets), before, settings)


def _start_of(recording: Recording, leads: list[str], duration_s: float) -> Recording:
    columns = [recording.leads.index(lead) for lead in leads]
    return Recording(
        recording.signal[: round(duration_s * recording.fs)].take(columns, axis=1), recording.fs, leads
    )


def _notches(
    recording: Recording,
    complexes: Complexes,
    median: MedianBeat,
    before: Findings,
    n_copies: int,
    settings: FragmentationSettings,
) -> Iterator[Row]:
    """One notch at a time in each unfragmented lead. A wide QRS is left out, as Table 4 asks for three."""
    is_plain = before.is_assessable & ~before.is_fragmented & (before.waveforms.qrs_ms < WIDE_MS)
    choices = [
        waves for lead in np.flatnonzero(is_plain).tolist() if (waves := large_waves(median.waveforms, lead))
    ]
    kinds = list(product(NOTCH_SHAPES, NOTCH_DEPTHS_MV, NOTCH_WIDTHS_MS))
    random = np.random.default_rng(zlib.crc32(recording.signal.tobytes()))  # so that records differ
    orders = [random.permutation(len(kinds))[:n_copies] for _ in choices]
    for chosen in zip(*orders, strict=True):
        copy, cuts = replace(recording, signal=recording.signal.copy()), {}
        for waves, kind in zip(choices, chosen, strict=True):
            shape, depth_mv, width_ms = kinds[kind]
            wave, place = waves[random.integers(len(waves))], PLACES[random.integers(len(PLACES))]
            height_mv = depth_mv if shape == "bump" else height_for_reversal(wave, place, depth_mv, width_ms)
            if np.isfinite(height_mv):
                cut_notch(copy, median.onsets, wave, place, height_mv, width_ms)
                cuts[wave.lead] = {
                    "variant": shape,
                    "wave": wave.name,
                    "depth_mv": depth_mv,
                    "width_ms": width_ms,
                }
        after = judge_leads(copy, complexes, settings).verdicts
        for lead, cut in cuts.items():
            verdicts = {"is_fragmented_before": False, "is_fragmented_after": after[lead]}
            yield {"trial": "notch", "lead": recording.leads[lead], **cut, **verdicts}


def _denoisers(recording: Recording, complexes: Complexes) -> Iterator[Row]:
    """Each denoiser's complexes against those that only had their baseline removed, as the paper compares."""
    block = next(in_blocks(complexes, recording.fs))
    (raw, *cleaned), is_usable = cleaned_complexes(
        recording, block, lambda leads, fs: leads, *DENOISERS.values()
    )
    for name, denoised in zip(DENOISERS, cleaned, strict=True):
        change = _n_reversals(denoised) - _n_reversals(raw)
        flags = np.stack([is_usable, is_usable & (change > 0), is_usable & (change < 0)], axis=1)
        for lead, counts in zip(recording.leads, flags.reshape(len(block), -1, 3).sum(axis=0), strict=True):
            named = zip(("n_beats", "n_added", "n_removed"), counts, strict=True)
            yield {"trial": "denoiser", "variant": name, "lead": lead, **dict(named)}


def _n_reversals(waveforms: Waveforms) -> Integers:
    """Visible notches, and pairs of extrema after the first extremum, which are notches by another name."""
    counts = find_turns(waveforms, np.full(len(waveforms.values), VISIBLE_MV)).counts
    return counts[:, NOTCH] + np.maximum(counts[:, :NOTCH].sum(axis=1) - 1, 0) // 2
