"""Atrial fibrillation, in which no beat is premature because none is due."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Recording
from ecgflow.stages.abnormal.default.fibrillation import in_fibrillation
from ecgflow.stages.abnormal.default.p_waves import PWaves
from ecgflow.stages.abnormal.default.waveforms import between, cut_waveforms
from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.timeline import PoorSignal


@dataclass(frozen=True, eq=False)
class Atria:
    """By beat."""

    is_judged: Booleans
    is_fibrillating: Booleans


def judge_atria(recording: Recording, signal: PoorSignal, beats: Beats) -> Atria:
    """Where neither an interval nor a P wave repeats."""
    is_usable = beats.is_conducted & np.roll(beats.is_conducted, 1) & np.isfinite(beats.rr_ms)
    if is_usable.sum() < 5:
        return Atria(*np.zeros((2, len(beats)), bool))
    waves = cut_waveforms(recording, beats.samples)
    p_waves = PWaves.before_qrs(waves, np.ones(waves.shape[:2], np.float32), between(-0.272, -0.056))
    return Atria(beats.is_trusted, in_fibrillation(p_waves, beats.rr_s, is_usable) & beats.is_trusted)
