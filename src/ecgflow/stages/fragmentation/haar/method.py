"""`haar`: Maheshwari et al., J R Soc Interface 10:20130761 (2013), as its Figure 1 lays it out.

Baseline removal and denoising, QRS extraction, Table 2's discontinuities, and the morphology of Table 3
or 4. Each lead's own QRS bounds from the markers stage stand in for the paper's extractor, TDMG, which it
does not describe. It judges one complex per lead without saying which: here it is the beat that is nearest
to the median.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.gaps import bridged, is_missing
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.findings import DAMAGED, NONE, Findings, LeadFindings, findings_of
from ecgflow.stages.fragmentation.haar.baseline import remove_baseline
from ecgflow.stages.fragmentation.haar.denoisers import DENOISERS
from ecgflow.stages.fragmentation.haar.rules import find_discontinuities
from ecgflow.stages.fragmentation.median_beat.average import median_beat
from ecgflow.stages.fragmentation.median_beat.cutouts import cut_out
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms, above_pq_level, columns_for

# A lead is cleaned in fixed blocks, so that a beat's result does not depend on which others are asked for.
BLOCK_S = 10.0  # a resting ECG
BASELINE_MARGIN_S = 5.0  # half the length of the deepest wavelet of each step
DENOISING_MARGIN_S = 0.6


def judge(
    recording: Recording, complexes: Complexes, usual: Integers, settings: FragmentationSettings
) -> tuple[LeadFindings | None, Iterator[tuple[Complexes, Findings]]]:
    """Each lead by the most typical of the `usual` complexes, if there are any, and each beat by itself."""
    batches = ((batch, _judge(recording, batch, settings)) for batch in in_blocks(complexes, recording.fs))
    if not len(usual):
        return None, batches
    findings, unknown = (
        judge_leads(recording, complexes[usual], settings),
        np.full(len(recording.leads), np.nan),
    )
    n_beats, no_variant = findings.is_assessable.astype(int), np.full(len(unknown), NONE)
    return LeadFindings(findings, n_beats, no_variant, unknown, unknown, unknown), batches


def judge_leads(recording: Recording, usual: Complexes, settings: FragmentationSettings) -> Findings:
    """Each lead by the most typical of at least one complex."""
    return _judge(
        recording, usual[np.array([median_beat(cut_out(recording, usual)).most_typical()])], settings
    )


def in_blocks(complexes: Complexes, fs: float) -> Iterator[Complexes]:
    """The complexes of each block that has some."""
    blocks = complexes.onset // (BLOCK_S * fs)
    order = blocks.argsort(kind="stable")
    return (
        complexes[each] for each in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1) if len(each)
    )


def _judge(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> Findings:
    [waveforms], is_usable = cleaned_complexes(recording, complexes, DENOISERS[settings.denoiser])
    bounds_ms = np.broadcast_to(complexes.own_bounds_ms, (*complexes.is_intact.shape, 2)).reshape(-1, 2)
    return findings_of(waveforms, find_discontinuities(waveforms, bounds_ms), {DAMAGED: ~is_usable})


def cleaned_complexes(
    recording: Recording, complexes: Complexes, *denoisers: Callable[[Floats, float], Floats]
) -> tuple[list[Waveforms], Booleans]:
    """The waveforms of complexes that share a block, after each denoiser, and which of them are usable.

    Table 2's patterns are in samples at 1 kHz. Other rates get there by straight lines, which add no turn.
    """
    fs = recording.fs
    block_s = complexes.onset[0] // (BLOCK_S * fs) * BLOCK_S

    def around_block(margin_s: float) -> tuple[int, int]:
        first, end = round((block_s - margin_s) * fs), round((block_s + BLOCK_S + margin_s) * fs)
        return max(first, 0), min(end, recording.n_samples)

    (wide_first, wide_end), (first, end) = around_block(BASELINE_MARGIN_S), around_block(DENOISING_MARGIN_S)
    levelled = remove_baseline(bridged(recording.signal[wide_first:wide_end].T, fs), fs)
    columns = np.arange(columns_for(complexes.qrs_ms))
    positions = complexes.onset[:, None] - first + (columns - MARGIN_MS) * fs / 1000

    def on_grid(leads: Floats) -> Floats:
        times = np.arange(end - first)
        return np.stack([np.interp(positions, times, lead, np.nan, np.nan) for lead in leads], axis=1)

    is_beyond = columns > np.rint(complexes.qrs_ms)[:, None] + 2 * MARGIN_MS
    is_known = on_grid(is_missing(recording.signal[first:end].T).astype(float)) == 0
    is_usable = complexes.is_intact & (is_known | is_beyond[:, None]).all(axis=-1)
    cleaned = (denoise(levelled[:, first - wide_first : end - wide_first], fs) for denoise in denoisers)
    values = (above_pq_level(np.nan_to_num(on_grid(leads))) for leads in cleaned)
    return [
        Waveforms.of_beats(each, complexes.qrs_ms, complexes.origin) for each in values
    ], is_usable.ravel()
