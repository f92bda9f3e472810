"""The default method on simulated waves whose bounds are known."""

import numpy as np
import pytest
from support.marking import NORMAL, QRS, P, T, errors_ms, mark_drawn, mark_simulation

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.simulation.heart import simulate

P_MARKS = ["p_on", "p_peak", "p_off"]
HEARTS = {
    "healthy": {},
    "inverted T": {"t_scale": -1},
    "T taller than R": {"t_scale": 5},
    "low T with U waves": {"t_scale": 0.4, "u_waves": True},
    "first-degree block": {"pr_ms": 320},
    "wide QRS": {"qrs_ms": 160},
    "long QT": {"qtc_ms": 560},
    "short QT": {"qtc_ms": 300},
    "slow": {"heart_rate_bpm": 30},
    "fast": {"heart_rate_bpm": 125},
    "bigeminy": {"bigeminy": True},
    "noise and wander": {"noise_mv": 0.03, "wander_mv": 1},
    "three seconds": {"duration_s": 3},
    "P cut by the start": {"first_beat_s": 0.18},
    "QRS cut by the start": {"first_beat_s": 0.02},
    "T cut by the end": {"duration_s": 9.2},
}


def noise_of(sd_mv):
    return lambda times_s: np.random.default_rng(1).normal(0, sd_mv, len(times_s))


def near(values, expected_ms, tolerance_ms=15):
    return bool((np.abs(values - expected_ms) <= tolerance_ms).all())


@pytest.mark.parametrize("leads", [["II"], STANDARD_LEADS], ids=["one lead", "twelve leads"])
@pytest.mark.parametrize("heart", HEARTS)
def test_every_mark_is_found_in_its_place_and_no_other(heart, leads):
    simulation = simulate(leads=leads, **HEARTS[heart])
    markers = mark_simulation(simulation)["markers"]
    errors = errors_ms(simulation, markers)
    assert markers[errors.columns].isna().equals(simulation.markers[errors.columns].isna())
    assert errors.drop(columns="qrs_peak").abs().max().max() <= 16


@pytest.mark.parametrize("rate_bpm", [150, 180])
def test_qrs_and_t_are_marked_where_p_runs_into_t(rate_bpm):
    simulation = simulate(leads=["II", "V5"], heart_rate_bpm=rate_bpm, pr_ms=120, qtc_ms=370)
    errors = errors_ms(simulation, mark_simulation(simulation)["markers"])[:-1]
    assert near(errors[["qrs_on", "qrs_off", "t_peak", "t_off"]].to_numpy(), 0, 20)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_biphasic_t_wave_ends_after_its_second_phase(sign):
    marks = mark_drawn([P + QRS + [(0.12, 0.26, -0.2 * sign), (0.24, 0.38, 0.2 * sign)]] * 10)
    assert near(marks["t_peak"], 310)
    assert near(marks["t_off"], 380)


def test_a_qs_complex_peaks_at_its_trough():
    marks = mark_drawn([[*P, (-0.05, 0.05, -1.0), *T]] * 10)
    assert near(marks[["qrs_on", "qrs_peak", "qrs_off"]].to_numpy(), [-50, 0, 50], 12)


def test_a_paced_complex_runs_from_its_spike_and_has_no_p_wave():
    paced = [(-0.094, -0.086, 2.0), (-0.085, 0.085, -1.3), (0.12, 0.42, 0.5)]
    marks = mark_drawn([paced] * 10, labels=["Q"] * 10, is_paced=True)
    assert near(marks[["qrs_on", "qrs_off", "t_off"]].to_numpy(), [-94, 85, 420], 18)
    assert marks[P_MARKS].isna().all(axis=None)


@pytest.mark.parametrize("rate_bpm", [70, 130])
def test_atrial_fibrillation_has_no_p_waves(rate_bpm):
    tables = mark_simulation(simulate(atrial_fibrillation=True, heart_rate_bpm=rate_bpm))
    for table in tables.values():
        assert table[P_MARKS].isna().all(axis=None)
        assert table["qrs_on"].notna().all()


def test_flutter_waves_are_not_p_waves_even_in_step_with_the_beats():
    cycles = np.array([4, 4, 3, 4, 5, 4, 3, 4, 4, 5, 3, 4])
    marks = mark_drawn([QRS + T] * 12, cycles * 0.2, added=lambda t: 0.1 * np.sin(2 * np.pi * t / 0.2))
    assert marks[P_MARKS].isna().all(axis=None)


def test_a_junctional_beat_among_sinus_beats_alone_lacks_its_p_wave():
    marks = mark_drawn([NORMAL] * 5 + [QRS + T] + [NORMAL] * 5)
    assert np.flatnonzero(marks["p_peak"].isna()).tolist() == [5]


@pytest.mark.parametrize("rr_s", [0.36, 0.4, 0.46])
def test_the_tail_of_a_t_wave_is_no_p_wave_in_a_fast_junctional_rhythm(rr_s):
    marks = mark_drawn([[*QRS, (0.08, 0.25, 0.3)]] * 24, rr_s)
    assert marks[P_MARKS].isna().all(axis=None)
    assert near(marks["t_off"], 250)


def test_a_t_wave_that_looks_like_the_next_p_wave_is_not_flutter():
    rr_s = 0.66 + 0.03 * np.sin(np.arange(14))
    marks = mark_drawn([[*P, *QRS, (0.22, 0.32, 0.15)]] * 14, rr_s, added=noise_of(0.04))
    assert marks["p_peak"].notna().all()


@pytest.mark.parametrize(
    ("p_wave", "peak_ms"), [([(-0.17, -0.08, -0.12)], -125), ([(-0.27, -0.17, 0.1)], -220), ([], np.nan)]
)
def test_a_lone_premature_beat_has_its_own_p_wave_or_none(p_wave, peak_ms):
    rr_s = [0.9] * 5 + [0.68] + [0.9] * 5
    marks = mark_drawn([NORMAL] * 5 + [p_wave + QRS + T] + [NORMAL] * 5, rr_s, labels=list("NNNNNSNNNNN"))
    np.testing.assert_allclose(marks["p_peak"], [-150] * 5 + [peak_ms] + [-150] * 5, atol=10)


def test_a_p_wave_under_a_t_wave_does_not_shorten_qt():
    rr_s = [0.9] * 5 + [0.47] + [0.9] * 5
    marks = mark_drawn([NORMAL] * 11, rr_s, labels=list("NNNNNSNNNNN"))
    assert near(marks["t_off"], 350)


def test_a_tall_pacing_spike_does_not_cut_its_complex_short():
    paced = [(-0.128, -0.12, 5.0), (-0.085, 0.03, -1.0), (0.0, 0.085, 0.25), (0.16, 0.42, 0.4)]
    marks = mark_drawn([paced] * 10, labels=["Q"] * 10, is_paced=True)
    assert near(marks["qrs_off"], 85)


@pytest.mark.parametrize(("n_beats", "rr_s"), [(8, 0.7), (12, 0.9), (60, 1.1)])
def test_a_flat_t_wave_is_absent(n_beats, rr_s):
    marks = mark_drawn([P + QRS] * n_beats, rr_s)
    assert marks[["t_peak", "t_off"]].isna().all(axis=None)
    assert near(marks["p_on"], -200)


def test_p_waves_of_a_second_focus_are_marked_too():
    low_atrial = [(-0.16, -0.07, -0.12), *QRS, *T]
    marks = mark_drawn([NORMAL] * 30 + [low_atrial] * 15)
    assert near(marks["p_peak"], [-150] * 30 + [-115] * 15, 10)


def test_pr_and_qt_are_measured_beat_by_beat():
    shifts_ms = np.tile([-24, -8, 8, 24], 4)
    beats = [[(-0.22 + s, -0.12 + s, 0.15), *QRS, (0.15 + s, 0.35 + s, 0.3)] for s in shifts_ms / 1000]
    marks = mark_drawn(beats)
    assert near(marks["p_peak"], shifts_ms - 170, 6)
    assert near(marks["t_peak"], shifts_ms + 250, 8)


def test_a_very_long_qt_is_not_drawn_towards_the_usual_one():
    assert near(mark_drawn([[*P, *QRS, (0.38, 0.58, 0.3)]] * 12)["t_off"], 580, 10)


def test_templates_follow_slow_change():
    ends_s = np.linspace(0.32, 0.46, 400)
    marks = mark_drawn([[*P, *QRS, (end_s - 0.2, end_s, 0.3)] for end_s in ends_s])
    assert near(marks["t_off"], ends_s * 1000, 12)


def test_a_wide_beat_that_was_grouped_with_narrow_ones_gets_its_own_bounds():
    wide = [(-0.09, 0.07, 1.2), (0.16, 0.4, -0.3)]
    marks = mark_drawn([NORMAL] * 5 + [wide] + [NORMAL] * 5)
    assert near(marks["qrs_off"] - marks["qrs_on"], [95] * 5 + [160] + [95] * 5, 16)
