"""`haar`: Maheshwari et al., J R Soc Interface 10:20130761 (2013), as its Figure 1 lays it out.

Baseline removal and denoising, QRS extraction, Table 2's discontinuities, and the morphology of Table 3
or 4. The markers stage stands in for the paper's QRS extractor, which it does not describe. The paper
judges one complex per lead without saying which: here it is the beat that is nearest to the median.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Recording
from ecgflow.dsp.gaps import is_missing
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
BLOCK_S = 10.0
BASELINE_MARGIN_S = 5.0
DENOISING_MARGIN_S = 0.6


def judge_leads(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> LeadFindings:
    """From the most typical of `complexes`."""
    typical = complexes[np.array([median_beat(cut_out(recording, complexes)).most_typical()])]
    findings = _judge(recording, typical, settings)
    unknown = np.full(len(recording.leads), np.nan)
    return LeadFindings(
        findings, findings.is_assessable.astype(int), np.full(len(unknown), NONE), unknown, unknown, unknown
    )


def judge_beats(
    recording: Recording, complexes: Complexes, settings: FragmentationSettings
) -> Iterator[tuple[Complexes, Findings]]:
    """Each beat by itself, in batches."""
    for batch in in_blocks(complexes, recording.fs):
        yield batch, _judge(recording, batch, settings)


def in_blocks(complexes: Complexes, fs: float) -> Iterator[Complexes]:
    """The complexes of each block that has some."""
    blocks = complexes.onset // (BLOCK_S * fs)
    order = blocks.argsort(kind="stable")
    return (
        complexes[each] for each in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1) if len(each)
    )


def _judge(recording: Recording, complexes: Complexes, settings: FragmentationSettings) -> Findings:
    waveforms, is_usable = cleaned_complexes(recording, complexes, DENOISERS[settings.denoiser])
    return findings_of(waveforms, find_discontinuities(waveforms), {DAMAGED: ~is_usable})


def cleaned_complexes(
    recording: Recording, complexes: Complexes, denoise: Callable[[Floats, float], Floats]
) -> tuple[Waveforms, Booleans]:
    """The waveforms of complexes that share a block, and which of them are usable.

    Table 2's patterns are in samples at 1 kHz. Other rates get there by straight lines, which add no turn.
    """
    fs = recording.fs
    block_s = complexes.onset[0] // (BLOCK_S * fs) * BLOCK_S

    def around_block(margin_s: float) -> np.ndarray:
        first, last = round((block_s - margin_s) * fs), round((block_s + BLOCK_S + margin_s) * fs)
        return np.arange(max(first, 0), min(last, recording.n_samples))

    wide, near = around_block(BASELINE_MARGIN_S), around_block(DENOISING_MARGIN_S)
    columns = np.arange(columns_for(complexes.qrs_ms))
    positions = complexes.onset[:, None] + (columns - MARGIN_MS) * fs / 1000
    is_beyond = columns > np.rint(complexes.qrs_ms)[:, None] + 2 * MARGIN_MS
    values = np.full((len(complexes), len(recording.leads), len(columns)), np.nan)
    for position in range(len(recording.leads)):
        lead = recording.signal[wide[0] : wide[-1] + 1, position]
        is_known = ~is_missing(lead)
        if is_known.any():
            bridged = np.interp(wide, wide[is_known], lead[is_known])
            cleaned = denoise(remove_baseline(bridged, fs)[near - wide[0]], fs)
            cleaned[~is_known[near - wide[0]]] = np.nan
            values[:, position] = np.interp(positions, near, cleaned, left=np.nan, right=np.nan)
    is_usable = complexes.is_intact & (np.isfinite(values) | is_beyond[:, None]).all(axis=-1)
    levelled = above_pq_level(np.nan_to_num(values))
    return Waveforms.of_beats(levelled, complexes.qrs_ms, complexes.origin), is_usable.ravel()
