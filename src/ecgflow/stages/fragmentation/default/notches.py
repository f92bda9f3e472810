"""Evidence from deflections that turn the waveform back: every peak of a complex but its R wave.

Evidence of 1 is just enough. Constants were chosen on PTB, LUDB and ecg-arrhythmia's choosing half, with
and without simulated notches. A pair of values is the span of a `ramp`.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.fragmentation.default.peaks import Outlines, Peaks
from ecgflow.stages.fragmentation.default.weights import greatest, ramp, repeatability
from ecgflow.stages.fragmentation.median_beat.average import MedianBeat
from ecgflow.stages.fragmentation.morphology import WIDE_MS
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

# A deflection's strength is its depth in floors, less for noise and for slowness.
LEAST_FLOORS = 0.25  # a shallower one is not looked at
NOISE_IN_DEPTH = 1.5  # standard deviations: a peak and its base are picked where noise helps them
DEPTH_PER_NOISE = (3.0, 6.0)  # noise alone hardly ever swings by the second
QUICK_MS = 5.5  # its depth over its steepest slope: up to this, it counts in full
SLOWNESS_POWER = 0.8
QUICKEST_MS, QUICKEST_GAIN = (2.0, 1.0), 0.5  # one this quick has lost depth to the recorder's band
R_HEIGHT_PER_DEPTH = (0.6, 0.3)  # the highest peak is a notch too, if it hardly clears the PQ level
# Notches in a Q wave are a sign of scar however slow they are (Selvester's score counts them).
NO_R_BEFORE_MV = (0.08, 0.03)
IN_Q_MV = (-0.1, -0.2)

# Each deflection counts for being there, so that three are enough, and a strong one counts by itself.
PRESENT_STRENGTH, PRESENT_EVIDENCE = 0.38, 0.48  # where half of that evidence is reached
STRONG_STRENGTH, STRONG_EVIDENCE = 1.45, 1.3
STEEPNESS = 6

# Benign: smooth waves near the PQ level at either end of the complex, and ripples about that level.
SMOOTH_MV_PER_MS = (0.016, 0.01)
SMOOTH_MS = (5.5, 7.5)
HUMP_SHARE = (0.5, 0.3)  # of the complex: a J wave lies on the lower half of R (Macfarlane 2015)
HUMP_MS_BEFORE_END = (45.0, 35.0)
FIRST_WAVE_SHARE = (0.3, 0.15)
FIRST_WAVE_MS = (35.0, 25.0)
RIPPLE_FLOORS = (2.0, 1.2)
# Benign: the second R wave of a right bundle-branch pattern, and the first extra wave of any wide complex.
SECOND_R_MV = (0.0, 0.06)
BLOCK_EVIDENCE = 0.25  # what either still counts for

_DEPTH = np.array([1.0, -1.0])  # from a peak and its base


@dataclass(frozen=True, eq=False)
class NotchEvidence:
    """An entry per waveform, but for the first, which has one per peak."""

    of_peaks: Floats
    counted: Floats
    all_present: Floats  # were no variant benign
    lost_to_hump: Floats
    lost_to_block: Floats


def strengths(
    peaks: Peaks, noise_mv: Floats, is_avr: Booleans, floor_mv: float, median: MedianBeat | None
) -> Floats:
    """Each peak's depth in floors: less what noise may have added, and less if it is slow or inconstant."""
    own, depth_mv, noise_mv = peaks.waveform, peaks.depth_mv, noise_mv[peaks.waveform]
    turn_ms = np.minimum(depth_mv / peaks.slope_mv_per_ms, np.abs(peaks.column - peaks.base_column))
    sharpness = np.maximum(turn_ms / QUICK_MS, 1) ** -SLOWNESS_POWER
    sharpness += QUICKEST_GAIN * ramp(turn_ms, QUICKEST_MS)
    in_q = ramp(peaks.before_mv, NO_R_BEFORE_MV) * ramp(peaks.base_mv, IN_Q_MV) * ~is_avr[own]
    per_noise = depth_mv / np.maximum(noise_mv, depth_mv / DEPTH_PER_NOISE[1])
    weight = np.maximum(sharpness, in_q) * ramp(per_noise, DEPTH_PER_NOISE)
    weight *= np.maximum(ramp(peaks.height_mv / depth_mv, R_HEIGHT_PER_DEPTH), ~peaks.is_highest)
    weight *= repeatability(median, own, np.array([peaks.column, peaks.base_column]).T, _DEPTH, depth_mv)
    return weight * (depth_mv - NOISE_IN_DEPTH * noise_mv) / floor_mv


def weigh_notches(
    peaks: Peaks,
    strength: Floats,
    waveforms: Waveforms,
    outlines: Outlines,
    faces_base: Booleans,
    floor_mv: float,
) -> NotchEvidence:
    """Sums the evidence of each waveform's peaks, less that of the benign variants."""
    n_waveforms, own = len(faces_base), peaks.waveform
    present = PRESENT_EVIDENCE * _saturated(strength / PRESENT_STRENGTH)
    strong = STRONG_EVIDENCE * _saturated(strength / STRONG_STRENGTH) * (peaks.depth_mv >= floor_mv)
    # From 120 ms Das asks for three notches or three R waves, so no notch counts by itself.
    is_wide = waveforms.qrs_ms[own] >= WIDE_MS
    is_r_wave = np.maximum(2 * peaks.base_mv, 0) < peaks.height_mv
    counted = present + strong * (is_r_wave | ~is_wide)

    second_r = ramp(peaks.height_mv, SECOND_R_MV) * ((peaks.valley_mv < 0) & faces_base[own])
    block = np.maximum(second_r, is_wide)
    block *= strength * block == greatest(strength * block, own, n_waveforms)[own]
    counted -= block * np.maximum(counted - BLOCK_EVIDENCE, 0)

    hump, at_level = _near_level(peaks, waveforms.lengths, outlines, floor_mv)
    of_peaks, alone = counted * (1 - np.maximum(hump, at_level)), present + strong
    parts = (of_peaks, present, alone * hump * (second_r == 0), (alone - counted) * block)
    return NotchEvidence(of_peaks, *(np.bincount(own, each, n_waveforms).astype(float) for each in parts))


def _near_level(
    peaks: Peaks, lengths: Integers, outlines: Outlines, floor_mv: float
) -> tuple[Floats, Floats]:
    """How far each peak is a terminal hump, and how far a small first wave or a ripple."""
    own, time_ms, slope = peaks.waveform, peaks.column - MARGIN_MS, peaks.slope_mv_per_ms
    is_late, reach_mv = peaks.column > outlines.main_column[own], np.maximum(peaks.height_mv, -peaks.base_mv)
    share = reach_mv / outlines.size_mv[own]
    smooth = np.maximum(ramp(slope, SMOOTH_MV_PER_MS), ramp(peaks.depth_mv / slope, SMOOTH_MS))
    hump = ramp(share, HUMP_SHARE) * ramp(lengths[own] - time_ms, HUMP_MS_BEFORE_END) * (peaks.height_mv > 0)
    first_wave = ramp(share, FIRST_WAVE_SHARE) * ramp(time_ms, FIRST_WAVE_MS)
    ripple = ramp(reach_mv / floor_mv, RIPPLE_FLOORS)
    return hump * smooth * is_late, np.maximum(first_wave * smooth * ~is_late, ripple)


def _saturated(ratio: Floats) -> Floats:
    """0 to 1, and a half at a ratio of 1."""
    power = ratio**STEEPNESS
    return power / (1 + power)
