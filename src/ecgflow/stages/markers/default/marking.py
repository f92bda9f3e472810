"""Marking a block of beats wave by wave: QRS, then T, then P, each erased before the next is sought."""

import numpy as np

from ecgflow.core.marks import MARKS, P_WAVE, QRS_COMPLEX, T_OFF, T_WAVE
from ecgflow.core.recording import Floats
from ecgflow.stages.markers.default import limbs, qrs, t_wave
from ecgflow.stages.markers.default.atrial import mark_p_waves
from ecgflow.stages.markers.default.block import (
    PACED,
    VENTRICULAR,
    Block,
    Complexes,
    follow_wave,
    median,
    members,
)
from ecgflow.stages.markers.default.geometry import with_combined
from ecgflow.stages.markers.default.shapes import Shape, find_shapes
from ecgflow.stages.markers.default.stretch import RATE_HZ, smooth
from ecgflow.stages.markers.default.templates import average_wave

# Physiology.
MIN_RR_S, MAX_RR_S = 0.17, 1.5  # within which RR predicts QT
P_ROOM_S, P_ROOM_SHARE = 0.2, 0.28  # before a QRS, and at most this share of RR, may lie a P wave


def mark_block(block: Block) -> Floats:
    """Steps of (beats, 1 + leads, 8): all leads combined, then each lead. Uses up the block's stretch."""
    stretch = block.stretch
    marks = np.full((len(block.positions), 1 + len(stretch.slopes), len(MARKS)), np.nan)
    shapes = [
        shape
        for group, beats in members(block.shape_groups)
        for shape in find_shapes(stretch, block.positions, group, beats)
    ]
    for shape in shapes:
        is_paced = bool((block.atrial_groups[shape.beats] == PACED).mean() > 0.5)
        found = qrs.mark_qrs(shape.template.slopes, is_paced)
        block.calibrate(found, QRS_COMPLEX, shape.group, shape.beats, shape.template)
        marks[shape.beats, :, QRS_COMPLEX] = shape.template.place(found, shape.lags)

    complexes = Complexes.of(block, marks)
    stretch.erase(complexes.onsets, complexes.offsets)
    slow = smooth(stretch.slopes, t_wave.SMOOTHING_S)
    for shape in shapes:
        marks[shape.beats, :, T_WAVE] = _mark_t_waves(block, shape, slow, complexes)

    t_ends = np.fmax(marks[:, 0, T_OFF], complexes.offsets).astype(np.int64)
    t_ends[:-1] = np.minimum(t_ends[:-1], complexes.onsets[1:])
    stretch.erase(complexes.offsets, t_ends)
    marks[..., P_WAVE] = mark_p_waves(block, slow, complexes, t_ends)
    marks[with_combined(complexes.heights).T == 0] = np.nan  # a constant signal has no waves
    return marks


def _mark_t_waves(block: Block, shape: Shape, slow: Floats, complexes: Complexes) -> Floats:
    beats = shape.beats
    template = average_wave(block.stretch, slow, complexes.offsets[beats], limbs.WINDOW, t_wave.CORE)
    qrs_s = median(complexes.offsets[beats] - complexes.onsets[beats]) / RATE_HZ
    # QT follows the rate with a lag, so a premature beat's own interval counts only half.
    rr_s = (median(complexes.rr_before_s[beats]) + complexes.usual_rr_s) / 2
    rr_after_s = complexes.rr_after_s[beats]
    has_next_p = block.atrial_groups.take(beats + 1, mode="clip") != VENTRICULAR
    p_room_s = has_next_p * np.minimum(P_ROOM_S, P_ROOM_SHARE * rr_after_s)
    around = t_wave.Surroundings(
        st_shift=median(complexes.st_shifts[:, beats]) * template.weights,
        qrs_height=float(np.linalg.norm(complexes.heights[:, beats].mean(axis=1) * template.weights)),
        qrs_s=qrs_s,
        rr_s=min(max(rr_s, MIN_RR_S), MAX_RR_S),
        next_p_s=median(rr_after_s - p_room_s) - qrs_s,
        next_qrs_s=median(rr_after_s) - qrs_s,
    )
    found = t_wave.mark_t(template, around)
    block.calibrate(found, T_WAVE, shape.group, beats, template)
    # A wave that a premature P wave runs into would match badly, so it stays in place.
    is_overrun = qrs_s + (found[0, -1] + limbs.WINDOW.start) / RATE_HZ > rr_after_s - p_room_s
    is_overrun &= block.is_supraventricular.take(beats + 1, mode="clip")
    return template.place(found, follow_wave(block.stretch, template, found[0]) * ~is_overrun)
