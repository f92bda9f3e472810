"""The limbs, rising or falling, that follow a QRS complex. One of them ends the T wave.

The constants were chosen on QTDB and LUDB.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.average import TINY
from ecgflow.stages.markers.default.geometry import levels_of, with_combined
from ecgflow.stages.markers.default.stretch import steps

WINDOW = range(-steps(0.04), steps(0.76))  # from the QRS offset

EARLIEST_LIMB_S = 0.05  # from the QRS offset
FOOT_SHARE = 0.1  # of a limb's steepest slope: where the limb begins and dies out
END_SHARE = 0.27  # of the same: where the wave is seen to end
END_GROWTH_S = 0.09  # END_SHARE has doubled this far after the steepest point, which cuts off long tails
ST_POINT_S = 0.04  # from the QRS offset: where the ST level is read
ST_SHARE = 0.8  # the wave's base lies this far from the PQ level towards the ST level

# By a limb's steepest step, and by step.
_AFTER = np.arange(len(WINDOW)) - np.arange(len(WINDOW))[:, None]
_IS_BEFORE, _IS_AFTER = _AFTER < 0, _AFTER > 0
_END_SHARES = END_SHARE * (1 + (_AFTER / steps(END_GROWTH_S)) ** 2)


@dataclass(frozen=True, eq=False)
class Limbs:
    """An entry for each limb, in order of row and time. Times are steps in WINDOW."""

    rows: Integers  # of `with_combined`
    starts: Integers
    steepest: Integers
    ends: Floats
    directions: Floats  # (limbs, leads): unit vectors
    speeds: Floats
    returning: Floats  # 0 for a limb that leaves the baseline, 1 for one that leads back to it

    def where(self, is_kept: Booleans) -> "Limbs":
        """Some of the limbs."""
        return Limbs(*(values[is_kept] for values in vars(self).values()))


def step_after_qrs(time_s: float) -> int:
    """A time from the QRS offset as a step in WINDOW."""
    return steps(time_s) - WINDOW.start


def find_limbs(slopes: Floats, st_shift: Floats, next_qrs_s: float) -> Limbs:
    """Each local maximum of speed before the next QRS, followed along its own direction among the leads."""
    speed = np.sqrt(with_combined(slopes**2))
    earliest = step_after_qrs(EARLIEST_LIMB_S)
    part = speed[:, earliest - 1 : max(step_after_qrs(next_qrs_s), earliest)]
    rows, steepest = ((part[:, 1:-1] > part[:, :-2]) & (part[:, 1:-1] >= part[:, 2:])).nonzero()
    steepest += earliest
    top = speed[rows, steepest]
    is_in_row = (rows[:, None] == 0) | (rows[:, None] == np.arange(1, len(speed)))
    directions = is_in_row * slopes[:, steepest].T / top[:, None]
    starts, feet, ends = _extents((directions / top[:, None]) @ slopes, steepest)

    levels = levels_of(slopes) + st_shift[:, None]
    levels -= ST_SHARE * levels[:, step_after_qrs(ST_POINT_S), None]
    first, last = np.abs(np.vecdot(levels.T[[starts, feet]], directions))
    return Limbs(rows, starts, steepest, ends, directions, top, first / (first + last + TINY))


def _extents(along: Floats, steepest: Integers) -> tuple[Integers, Integers, Floats]:
    """Where limbs begin, die out and are seen to end. `along` holds their slopes, 1 at `steepest`."""
    is_after = _IS_AFTER[steepest]
    is_foot = along <= FOOT_SHARE
    # A limb that eases and then steepens again has run into a U or P wave.
    is_foot[:, 1:-1] |= (along[:, 1:-1] < np.minimum(along[:, :-2], along[:, 2:])) & is_after[:, 1:-1]
    is_foot[:, [-WINDOW.start, -1]] = True
    starts = len(WINDOW) - 1 - (is_foot & _IS_BEFORE[steepest])[:, ::-1].argmax(axis=1)
    feet = (is_foot & is_after).argmax(axis=1)

    excess = along - _END_SHARES[steepest]
    ends = (((excess <= 0) | is_foot) & is_after).argmax(axis=1)
    before, at = excess[np.arange(len(along)), [ends - 1, ends]]
    at = np.minimum(at, 0)
    return starts, feet, ends + at / (before - at + TINY)
