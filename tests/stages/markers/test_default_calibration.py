"""A user's marked beats as the default method's template."""

import numpy as np
import pandas as pd
import pytest
from support.marking import as_array, errors_ms, mark_simulation

from ecgflow.errors import InputError
from ecgflow.simulation.heart import simulate

HABIT_MS = {"p_on": -16, "qrs_on": -12, "qrs_off": 20, "t_off": 40}  # how this user's marks differ


def marked_by_habit(simulation, beats):
    marked = simulation.markers.loc[beats].copy()
    for mark, shift_ms in HABIT_MS.items():
        marked[mark] += round(shift_ms * simulation.recording.fs / 1000)
    return marked


def test_marked_beats_set_the_marks_of_beats_minutes_before_and_after():
    simulation = simulate(duration_s=300, fs=250, leads=["II", "V5"])
    marked = marked_by_habit(simulation, [170, 171, 172])
    markers = mark_simulation(simulation, marked_beats=marked)["markers"]
    errors = errors_ms(simulation, markers)[1:-1]
    assert ((errors[list(HABIT_MS)] - pd.Series(HABIT_MS)).abs() <= 8).all(axis=None)
    assert np.flatnonzero(markers["is_calibration"]).tolist() == [170, 171, 172]
    np.testing.assert_array_equal(as_array(markers[170:173]), as_array(marked))


def test_marks_that_were_not_given_stay_automatic():
    simulation = simulate(duration_s=9.6, leads=["II"])
    marked = marked_by_habit(simulation, [3])
    marked[["p_on", "p_peak", "p_off"]] = pd.NA
    errors = errors_ms(simulation, mark_simulation(simulation, marked_beats=marked)["markers"])
    assert (errors["p_on"].abs() <= 8).all()
    assert ((errors["t_off"] - HABIT_MS["t_off"]).abs() <= 6).all()


def test_marks_of_normal_beats_are_not_forced_on_ventricular_ones():
    simulation = simulate(leads=["II"], bigeminy=True)
    markers = mark_simulation(simulation, marked_beats=marked_by_habit(simulation, [2]))["markers"]
    late_ms = errors_ms(simulation, markers)["t_off"].groupby(simulation.beats["label"]).median()
    assert late_ms.to_dict() == pytest.approx({"N": HABIT_MS["t_off"], "V": 0}, abs=8)


def test_marks_that_lie_on_no_beat_are_refused():
    simulation = simulate(duration_s=9.6, leads=["II"])
    with pytest.raises(InputError, match="No marked beat"):
        mark_simulation(simulation, marked_beats=simulation.markers.loc[[3]] + 200)
