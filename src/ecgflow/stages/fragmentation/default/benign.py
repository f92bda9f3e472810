"""Which benign variant a lead shows (Haukilahti 2016). The score has already left it out."""

from dataclasses import replace

import numpy as np

from ecgflow.core.recording import Booleans, Integers
from ecgflow.stages.fragmentation.default.notches import HUMP_MS_BEFORE_END, HUMP_SHARE
from ecgflow.stages.fragmentation.default.peaks import SLOPE_MS, find_peaks
from ecgflow.stages.fragmentation.default.score import Grades
from ecgflow.stages.fragmentation.findings import (
    BENIGN_VARIANTS,
    BUNDLE_BRANCH,
    NONE,
    TERMINAL_HUMP,
    TINY_POLYPHASIC,
)
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS

SEEN_EVIDENCE = 0.2  # half of what the smallest clear notch gives
J_WAVE_MV = 0.1  # Macfarlane 2015
SLUR_MV_PER_MS = 0.006  # a slur is flatter than this, and then steepens by as much; chosen on LUDB drawings


def benign_variants(median: MedianBeat, grades: Grades) -> Integers:
    """By lead, a position in BENIGN_VARIANTS, or NONE. `grades` begin with those of `median`."""
    own, notches = slice(len(median.noise_mv)), grades.notches
    has_slur = _has_slur(median, grades.outlines.main_column)
    is_seen = {
        TINY_POLYPHASIC: grades.is_tiny[own] & (notches.all_present[own] >= SEEN_EVIDENCE),
        BUNDLE_BRANCH: notches.lost_to_block[own] >= np.maximum(SEEN_EVIDENCE, notches.lost_to_hump[own]),
        TERMINAL_HUMP: (notches.lost_to_hump[own] >= SEEN_EVIDENCE) | has_slur,
    }
    in_order = np.array([is_seen[name] for name in BENIGN_VARIANTS])
    return np.where(in_order.any(axis=0), in_order.argmax(axis=0), NONE)


def _has_slur(median: MedianBeat, main_column: Integers) -> Booleans:
    """Whether the lower downstroke of a dominant R wave flattens and falls again, near the complex's end."""
    waveforms, values, half = median.waveforms, median.waveforms.values, SLOPE_MS // 2
    slopes = np.zeros_like(values)
    slopes[:, half:-half] = (values[:, SLOPE_MS:] - values[:, :-SLOPE_MS]) / SLOPE_MS
    flats, _ = find_peaks(replace(waveforms, values=slopes), np.maximum(SLUR_MV_PER_MS, median.noise_mv))
    own, column, main = flats.waveform, flats.column, main_column[flats.waveform]
    level_mv = values[own, column]
    is_slur = (level_mv >= J_WAVE_MV) & (level_mv <= HUMP_SHARE[0] * values[own, main]) & (column > main)
    is_slur &= flats.height_mv > -SLUR_MV_PER_MS
    is_slur &= column - MARGIN_MS >= waveforms.lengths[own] - HUMP_MS_BEFORE_END[1]
    return np.bincount(own[is_slur], minlength=len(values)) > 0
