"""Settles overlaps between the waves of neighbouring beats, which templates place one beat at a time."""

import numpy as np

from ecgflow.core.marks import P_ON, P_PEAK, P_WAVE, QRS_OFF, QRS_ON, QRS_PEAK, T_OFF, T_PEAK, T_WAVE
from ecgflow.core.recording import Floats


def separate_beats(marks: Floats) -> None:
    """Change (beats, rows, 8) so that no beat begins before the last has ended.

    A wave that peaks under a larger one cannot be measured, and is dropped. Other waves are cut short.
    """
    earlier, later = marks[:-1], marks[1:]
    _end_by(earlier[..., QRS_OFF], later[..., QRS_PEAK])
    _begin_after(later[..., QRS_ON], earlier[..., QRS_OFF])

    earlier[earlier[..., T_PEAK] >= later[..., QRS_ON], T_WAVE] = np.nan
    _end_by(earlier[..., T_OFF], later[..., QRS_ON])

    ends = np.fmax(earlier[..., T_OFF], earlier[..., QRS_OFF])
    later[later[..., P_PEAK] <= ends, P_WAVE] = np.nan
    _begin_after(later[..., P_ON], ends)


def _end_by(ends: Floats, limits: Floats) -> None:
    np.copyto(ends, limits, where=ends > limits)


def _begin_after(onsets: Floats, limits: Floats) -> None:
    np.copyto(onsets, limits, where=onsets < limits)
