"""Table 2, row by row."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.complexes import waveform

from ecgflow.stages.fragmentation.haar.rules import NO_POINT, find_discontinuities, haar_details, match_rule
from ecgflow.stages.fragmentation.points import MAXIMUM, MINIMUM, NOTCH

END = np.nan
RULES = {
    "A1": ((2, -3, 1, 1), NOTCH, 2),
    "A2": ((2, -1, 2, -1), NOTCH, 2),
    "A2 with b larger is C6": ((2, -3, 2, -1), MINIMUM, 1),
    "A3": ((-2, 3, -1, -1), NOTCH, 2),
    "A4": ((-2, 1, -2, 1), NOTCH, 2),
    "A4 with b larger is C5": ((-2, 3, -2, 1), MAXIMUM, 1),
    "B1": ((1, -1, -2, 3), NOTCH, 3),
    "B1 with b larger is C4": ((1, -4, -2, 3), MINIMUM, 2),
    "B1 with c larger is C4": ((1, -1, -4, 3), MINIMUM, 2),
    "B2": ((-1, 1, 2, -3), NOTCH, 3),
    "B2 with b larger is C3": ((-1, 4, 2, -3), MAXIMUM, 2),
    "B2 with c larger is C3": ((-1, 1, 4, -3), MAXIMUM, 2),
    "C1": ((-1, 1, 1, 1), MAXIMUM, 3),
    "C2": ((1, -1, -1, -1), MINIMUM, 3),
    "C3": ((-1, 1, 1, END), MAXIMUM, 2),
    "C4": ((1, -1, -1, END), MINIMUM, 2),
    "C5": ((-1, 1, END, END), MAXIMUM, 1),
    "C6": ((1, -1, END, END), MINIMUM, 1),
    "a tie in magnitude is no notch": ((2, -2, 2, -1), MINIMUM, 1),
    "no change of sign": ((1, 1, -1, 1), NO_POINT, 1),
}


@pytest.mark.parametrize(("coefficients", "kind", "step"), RULES.values(), ids=RULES)
def test_rule(coefficients, kind, step):
    found, _, found_step = match_rule(*map(float, coefficients))
    assert (found, found_step) == (kind, step)


def points_of(samples):
    return find_discontinuities(waveform(dict(enumerate(samples)), len(samples) - 1))


def test_details_are_the_scaled_fall_between_samples_and_end_in_zero():
    assert haar_details(np.array([0, 2, 3, 1.0])) * 2 * np.sqrt(2) == pytest.approx([-2, -1, 2, 0])


@pytest.mark.parametrize(
    ("samples", "time_ms", "amplitude_mv", "depth_mv"),
    [([0, 2, 4, 3, 5, 7], 2.5, 3.5, 1), ([0, 2, 4, 3, 2, 7], 3, 3, 2), ([0, -4, -3, -5, -7], 1.5, -3.5, 1)],
)
def test_a_notch_lies_between_its_peak_and_its_nadir(samples, time_ms, amplitude_mv, depth_mv):
    points = points_of(samples)
    assert points.kind.tolist() == [NOTCH]
    assert (*points.time_ms, *points.amplitude_mv, *points.depth_mv) == (time_ms, amplitude_mv, depth_mv)


def test_a_zero_coefficient_is_passed_over():
    points = points_of([0, 1, 1, 2, 3, 3, 3, 2, 1, 0])
    assert (points.kind.tolist(), points.time_ms.tolist()) == ([MAXIMUM], [6])


def test_any_reversal_counts_however_small():
    assert points_of([0, 0.5, 1, 0.999, 1.5, 2]).kind.tolist() == [NOTCH]


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=40))
def test_every_change_of_direction_is_reported_once(samples):
    directions = np.sign(np.diff(samples))
    n_changes = np.count_nonzero(np.diff(directions[directions != 0]))
    n_maxima, n_minima, n_notches = points_of(samples).counts[0]
    assert n_maxima + n_minima + 2 * n_notches == n_changes
