"""A U wave, or the next P wave, into which a T wave runs.

It hides the T wave's way back to the baseline, so that its own would be taken for the T wave's last limb.
The constants were chosen on QTDB, LUDB and drawn beats.
"""

from dataclasses import replace

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.stages.markers.default.limbs import Limbs
from ecgflow.stages.markers.default.stretch import steps

LIKE_SPEED_SHARE = (
    0.4  # of two humps: a smaller one is a shoulder on the other, or a U wave that does no harm
)
LULL_SHARE = 0.75  # of the earlier hump's speed, at the border between the two
MIN_TROUGH_SHARE = 0.25  # of a limb that crosses the baseline: less is only a sagging ST segment
FALL_WEIGHT = 3.0  # a limb that does lead back is proof of a wave, though the next one hides most of it
OVERLAP_S = 0.02  # by which a hidden T wave outlasts the lull
HALF_WAY = 0.5  # a limb that returns more than this ends nearer the baseline than it began


def limbs_of_t_wave(
    slopes: Floats, limbs: Limbs, fall: int, earliest_end: int, may_be_p: bool
) -> Limbs | None:
    """The limbs of the T wave, given a late hump that the combined limb `fall` ends. None if in doubt.

    They are those before the hump if a T wave leads into it, and its own if it dwarfs all before it.
    """
    rise = fall - 1
    if fall == 0 or limbs.directions[rise] @ limbs.directions[fall] > 0:
        return None
    if limbs.speeds[fall] < LIKE_SPEED_SHARE * limbs.speeds[:fall].max():
        return None
    if limbs.starts[rise] < earliest_end and limbs.returning[rise] > MIN_TROUGH_SHARE:
        # At rates that bring P so near, the level before the QRS is no sure baseline.
        return None if may_be_p else _up_to_baseline(limbs, rise, earliest_end)
    if FALL_WEIGHT * limbs.speeds[:rise].max(initial=0) < LIKE_SPEED_SHARE * limbs.speeds[fall]:
        return limbs.where(limbs.steepest >= min(limbs.starts[rise], limbs.steepest[fall]))
    is_own_hump = rise > 0 and limbs.returning[rise] < HALF_WAY
    return _up_to_lull(slopes, limbs, rise, earliest_end) if is_own_hump else None


def _up_to_baseline(limbs: Limbs, rise: int, earliest_end: int) -> Limbs | None:
    """One limb leads from an inverted T wave to the next peak. T ends where it passes the baseline."""
    peak = limbs.starts[rise + 1]
    border = limbs.starts[rise] + limbs.returning[rise] * (peak - limbs.starts[rise])
    if border < earliest_end:
        return None
    kept = limbs.where(limbs.steepest < max(peak, limbs.steepest[rise] + 1))
    is_cut = (kept.starts < border) & (kept.ends > border) & (kept.returning > MIN_TROUGH_SHARE)
    return replace(
        kept, ends=np.where(is_cut, border, kept.ends), returning=np.where(is_cut, 1, kept.returning)
    )


def _up_to_lull(slopes: Floats, limbs: Limbs, rise: int, earliest_end: int) -> Limbs | None:
    """The T wave ends, or only stops climbing, at a lull before the next hump rises."""
    is_climbing = limbs.directions @ limbs.directions[rise] > 0
    speeds = (limbs.speeds * np.where(is_climbing, 1, FALL_WEIGHT * (limbs.returning > HALF_WAY)))[:rise]
    first = limbs.steepest[speeds.argmax()]
    between = np.linalg.norm(slopes[:, first : limbs.steepest[rise]], axis=0)
    lull = between[max(earliest_end - first, 0) :]
    if not len(lull) or speeds.max() <= max(
        LIKE_SPEED_SHARE * limbs.speeds[rise + 1], lull.min() / LULL_SHARE
    ):
        return None
    border = limbs.steepest[rise] - len(lull) + lull.argmin()
    kept = limbs.where(limbs.steepest < border)
    is_last = np.append(kept.rows[1:] != kept.rows[:-1], True)
    is_hidden = is_last & is_climbing[limbs.steepest < border] & (kept.returning < HALF_WAY)
    return replace(
        kept,
        starts=np.where(is_hidden, np.minimum(kept.ends, border).astype(np.int64), kept.starts),
        ends=np.where(is_hidden, border + steps(OVERLAP_S), kept.ends),
        returning=np.where(is_hidden, HALF_WAY, kept.returning),
    )
