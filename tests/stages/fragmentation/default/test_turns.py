import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.complexes import PLAIN, names, waveform

from ecgflow.stages.fragmentation.default.turns import find_turns
from ecgflow.stages.fragmentation.findings import findings_of
from ecgflow.stages.fragmentation.morphology import CONDUCTED, PACED
from ecgflow.stages.fragmentation.points import NOTCH

FLOOR_MV = 0.05


def judge(corners, qrs_ms=100, origin=CONDUCTED):
    waveforms = waveform(corners, qrs_ms, origin)
    return findings_of(waveforms, find_turns(waveforms, np.array([FLOOR_MV])), {})


SHAPES = {
    "plain": (PLAIN, None),
    "a reversal under the floor": (PLAIN | {48: 0.6, 53: 0.645}, None),
    "a reversal over the floor": (PLAIN | {48: 0.6, 53: 0.655}, "F3"),
    "a slur": (PLAIN | {48: 0.6, 56: 0.6}, None),
    "a notch before the peak": (PLAIN | {27: 0.6, 32: 0.5}, "B2"),
    "a deep dip parts two R waves": ({25: 1, 40: 0.3, 55: 0.9, 80: -0.3}, "E2"),
    "a notch in S, after a small r": ({10: 0.06, 40: -0.8, 50: -0.5, 60: -0.7}, "H3"),
    "a notched QS": ({40: -0.8, 50: -0.2, 60: -0.7}, "J"),
    "a notch in QS that just crosses the PQ level": ({40: -0.8, 50: 0.1, 60: -0.3}, "J"),
    "an R wave that is taller than its q is deep": ({20: -0.2, 40: 0.25, 60: -0.8}, None),
    "a ripple at the J point": (PLAIN | {85: 0.06}, None),
    "a second R wave at the J point": (PLAIN | {85: 0.12}, "J"),
    "a ripple before the Q wave": (PLAIN | {5: 0.06}, None),
    "a notch in a small s wave": ({40: 1, 60: -0.07, 70: -0.01, 80: -0.07}, None),
    "a turn after the offset": (PLAIN | {100: 0.1, 103: 0.3, 108: 0}, None),
}


@pytest.mark.parametrize(("corners", "subtype"), SHAPES.values(), ids=SHAPES)
def test_shape(corners, subtype):
    assert names(judge(corners))[1] == subtype


def test_small_q_and_s_waves_are_stored():
    assert judge({10: -0.06, 40: 1, 70: -0.06}).points.time_ms.tolist() == [10, 40, 70]


def test_a_pacing_spike_is_no_r_wave():
    corners = {2: 2, 4: 0, 50: 1, 75: 0.3, 100: 1}
    assert [judge(corners, 150, origin).is_fragmented[0] for origin in (PACED, CONDUCTED)] == [False, True]


@given(st.lists(st.floats(-2, 2), min_size=1, max_size=18))
def test_points_are_ordered_and_above_the_floor_and_extrema_alternate(levels):
    points = judge({5 * (number + 1): mv for number, mv in enumerate(levels)}).points
    is_notch = points.kind == NOTCH
    assert (np.diff(points.time_ms) >= 0).all()
    assert (points.depth_mv[is_notch] >= FLOOR_MV).all()
    assert (np.diff(points.kind[~is_notch]) != 0).all()
