"""The points of `default`, by which a complex is named: turns that reach a floor on both sides."""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.stages.fragmentation.default.peaks import Peaks, find_peaks
from ecgflow.stages.fragmentation.points import MAXIMUM, MINIMUM, NOTCH, Points
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

# Chosen on PTB and LUDB:
SECOND_R_SHARE = 0.5  # a dip that takes this share of the lower peak parts two R waves
# A rise between two nadirs is an R wave once it stands as far above the PQ level as the lesser lies below.
# Short of that the complex is a W, which is a notched S or QS.
R_BETWEEN_SHARE = 2.0
# Many plain complexes ripple as they leave or rejoin the PQ level. A further R wave there, or the wave
# that a notch is in, must stand this many floors clear of the level.
RIPPLE_FLOORS = 1.5


def find_turns(waveforms: Waveforms, floors_mv: Floats, peaks: Peaks | None = None) -> Points:
    """The maxima, minima and notches of each complex. Its `peaks` may be known, down to a lower floor."""
    peaks, nadirs = peaks or find_peaks(waveforms, floors_mv)[0], find_peaks(waveforms, floors_mv, -1)[0]
    height_mv, base_mv, depth_mv = peaks.height_mv, peaks.base_mv, peaks.depth_mv
    own_floors_mv = floors_mv[peaks.waveform]
    is_turn, is_nadir = depth_mv >= own_floors_mv, np.zeros(waveforms.values.shape, bool)
    is_nadir[nadirs.waveform, nadirs.column] = True
    is_shallow = depth_mv < np.maximum(SECOND_R_SHARE * height_mv, -R_BETWEEN_SHARE * base_mv)
    is_notch = is_shallow & is_nadir[peaks.waveform, peaks.base_column]
    is_ripple = (np.maximum(height_mv, -base_mv) < RIPPLE_FLOORS * own_floors_mv) & (
        is_notch | ~peaks.is_highest
    )
    takes_base = is_turn & (is_notch | is_ripple)
    is_nadir[peaks.waveform[takes_base], peaks.base_column[takes_base]] = False

    of_peaks = [
        peaks.waveform,
        np.where(is_notch, NOTCH, MAXIMUM),
        peaks.column + is_notch * (peaks.base_column - peaks.column) / 2 - MARGIN_MS,
        height_mv - is_notch * depth_mv / 2,
        np.where(is_notch, depth_mv, np.nan),
    ]
    ones = np.ones(len(nadirs.column))
    of_nadirs = [nadirs.waveform, ones * MINIMUM, nadirs.column - MARGIN_MS, -nadirs.height_mv, ones * np.nan]
    is_kept = np.concatenate([is_turn & ~is_ripple, is_nadir[nadirs.waveform, nadirs.column]])
    return Points.from_rows(len(floors_mv), np.concatenate([of_peaks, of_nadirs], axis=1).T[is_kept])
