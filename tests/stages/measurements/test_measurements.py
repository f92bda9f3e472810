"""Measurements of simulated hearts, whose waves are known exactly."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.marking import beats_table

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.recording import Recording
from ecgflow.simulation.heart import simulate
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.markers.stage import place_markers
from ecgflow.stages.measurements import axes, stage
from ecgflow.stages.measurements.settings import MeasurementSettings
from ecgflow.stages.quality.stage import find_bad_spans

WITHIN_MV = 0.02


def measured(simulation, signal=None, leads=None):
    recording = simulation.recording
    signal = recording.signal if signal is None else signal
    recording = Recording(signal, recording.fs, leads or recording.leads)
    beats = beats_table(simulation.beats["sample"], recording.fs, simulation.beats["label"])
    spans = find_bad_spans(recording)
    markers = place_markers(recording, spans, beats, MarkerSettings())["markers"]
    tables = stage.measure(recording, spans, beats, markers, MeasurementSettings())
    leads = tables["lead_measurements"].set_index("lead")
    return leads, tables["record_measurements"].iloc[0], tables["whole_median_beats"]


def true_waves(seed, **traits):
    """By wave, the (ms, leads) mean of its beats, from a copy of the heart without noise."""
    clean = simulate(seed, fs=1000, noise_mv=0, **traits)
    marks = clean.markers[clean.beats["label"] == "N"].dropna()
    bounds = {"p": ("p_on", "p_off"), "qrs": ("qrs_on", "qrs_off"), "t": ("qrs_off", "t_off")}
    return {
        wave: np.mean(
            [clean.recording.signal[at:][: (marks[last] - marks[first]).min()] for at in marks[first]], 0
        )
        for wave, (first, last) in bounds.items()
    }


def added_to_each_beat(simulation, knots_ms, levels_mv):
    signal, fs = simulation.recording.signal.copy(), simulation.recording.fs
    for onset in simulation.markers["qrs_on"].dropna():
        signal += np.interp((np.arange(len(signal)) - onset) * 1000 / fs, knots_ms, levels_mv)[:, None]
    return signal


@pytest.mark.parametrize(
    ("fs", "traits", "disturbance"),
    [
        (500, {}, {}),
        (250, {"t_scale": -1.0}, {"noise_mv": 0.01}),
        (1000, {"heart_rate_bpm": 110, "pr_ms": 130}, {"noise_mv": 0.02}),
        (360, {}, {"wander_mv": 0.5}),
        (500, {"ventricular_share": 0.2}, {}),
    ],
)
def test_amplitudes_are_those_of_the_simulated_waves(fs, traits, disturbance):
    leads, _, _ = measured(simulate(1, fs=fs, **traits, **disturbance))
    truth = true_waves(1, **traits)
    assert leads["r_mv"].to_numpy() == pytest.approx(truth["qrs"].max(axis=0), abs=WITHIN_MV)
    lowest_mv = leads[["q_mv", "s_mv"]].min(axis=1).to_numpy()
    assert lowest_mv == pytest.approx(truth["qrs"].min(axis=0), abs=WITHIN_MV)
    for wave in ("p", "t"):
        assert leads[f"{wave}_mv"].abs().to_numpy() == pytest.approx(
            abs(truth[wave]).max(axis=0), abs=WITHIN_MV
        )
    assert np.sign(leads.loc["II", "t_mv"]) == traits.get("t_scale", 1) == -np.sign(leads.loc["aVR", "t_mv"])
    assert leads["st_j_mv"].to_numpy() == pytest.approx(0, abs=WITHIN_MV)
    assert leads["st_60_mv"].to_numpy() == pytest.approx(truth["t"][60], abs=WITHIN_MV)


@pytest.mark.parametrize("shift_mv", [-0.2, 0.3])
def test_a_shifted_st_segment_is_not_bent_and_makes_no_wave(shift_mv):
    simulation = simulate(2, wander_mv=0.3, leads=["II", "V5"])
    signal = added_to_each_beat(simulation, [50, 85, 250, 380], [0, shift_mv, shift_mv, 0])
    before, after = measured(simulation)[0], measured(simulation, signal + 5)[0]
    for column in ("st_j_mv", "st_60_mv"):
        assert (after[column] - before[column]).to_numpy() == pytest.approx(shift_mv, abs=WITHIN_MV)


def test_a_qs_complex_is_a_q_wave():
    simulation = simulate(leads=["II"])
    silent = replace(simulation, recording=Recording(0.01 * simulation.recording.signal, 500.0, ["II"]))
    row = measured(silent, added_to_each_beat(silent, [0, 46, 92], [0, -1, 0]))[0].loc["II"]
    assert row[["q_mv", "r_mv", "s_mv"]].tolist() == pytest.approx([-0.97, 0, 0], abs=0.03)


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_that_keeps_step_with_the_beats_is_taken_away(hz):
    simulation = simulate(3, leads=["II"])
    times_ms = np.arange(-350, 480, 0.5)
    signal = added_to_each_beat(
        simulation, times_ms, np.pad(0.1 * np.sin(2e-3 * np.pi * hz * times_ms[1:-1]), 1)
    )
    waves = ["p_mv", "r_mv", "t_mv", "st_60_mv"]
    clean, humming = (measured(simulation, each)[0].loc["II", waves] for each in (None, signal))
    assert humming.tolist() == pytest.approx(clean.tolist(), abs=WITHIN_MV)


@pytest.mark.parametrize("angle_deg", [-120, -45, 0, 60, 170])
@pytest.mark.parametrize("leads", [["I", "II"], ["aVL", "III"], list(axes.LIMB_LEADS)])
def test_axes_point_along_the_dipole_from_any_two_limb_leads(angle_deg, leads):
    simulation = simulate(leads=["II"])
    angles = np.radians(
        [{"I": 0, "II": 60, "III": 120, "aVR": -150, "aVL": -30, "aVF": 90}[n] for n in leads]
    )
    lengths = [0.866 if lead.startswith("a") else 1 for lead in leads]
    signal = simulation.recording.signal * lengths * np.cos(angles - np.radians(angle_deg))
    record = measured(simulation, signal, leads)[1]
    assert record[list(axes.BOUNDS)].tolist() == pytest.approx([angle_deg] * 3, abs=1)


def test_axes_are_null_without_two_sound_limb_leads():
    assert measured(simulate(leads=["II", "V1", "V5"]))[1]["reason"] == axes.FEW_LEADS
    simulation = simulate()
    record = measured(simulation, simulation.recording.signal / np.ptp(simulation.recording.signal, axis=0))[
        1
    ]
    assert record["reason"] == axes.LEADS_DISAGREE
    assert record[list(axes.BOUNDS)].isna().all()


def test_fibrillation_has_no_p_amplitude_or_axis():
    leads, record, _ = measured(simulate(atrial_fibrillation=True))
    assert leads["p_mv"].isna().all()
    assert leads["r_mv"].notna().all()
    assert record[["p_axis_deg", "pr_ms", "qrs_axis_deg"]].isna().tolist() == [True, True, False]


def test_a_bad_lead_is_null_with_its_reason_and_spoils_no_other():
    simulation = simulate()
    signal = simulation.recording.signal.copy()
    signal[:, 6], signal[:, 7], signal[1000:1500, 9] = np.nan, 0, np.nan
    signal[:, 8] += np.random.default_rng(0).normal(0, 0.4, len(signal))
    leads, _, waveforms = measured(simulation, signal)
    assert leads["reason"].dropna().to_dict() == {"V1": stage.DAMAGED, "V2": stage.DAMAGED, "V3": stage.NOISY}
    assert leads["r_mv"].dropna().index.tolist() == waveforms["lead"].tolist()
    assert leads["r_mv"].drop(["V1", "V2", "V3"]).to_dict() == pytest.approx(
        measured(simulation)[0]["r_mv"].drop(["V1", "V2", "V3"]).to_dict(), abs=WITHIN_MV
    )


def test_too_few_beats_give_a_row_for_each_lead_with_the_reason():
    leads, record, waveforms = measured(simulate(duration_s=2))
    assert leads["reason"].to_dict() == dict.fromkeys(STANDARD_LEADS, stage.NO_DOMINANT_BEAT)
    assert record["reason"] == stage.NO_DOMINANT_BEAT
    assert waveforms.empty


def test_the_whole_beat_holds_every_wave_where_its_marks_say():
    leads, record, waveforms = measured(simulate(duration_s=150, leads=["II"], pr_ms=280, qtc_ms=520))
    row = waveforms.iloc[0]
    wave = pd.Series(
        row["waveform_mv"], row["start_ms"] + row["step_ms"] * np.arange(len(row["waveform_mv"]))
    )
    assert wave.loc[: row["p_on_ms"] - 20].abs().max() < 0.01 > wave.loc[row["t_off_ms"] + 20 :].abs().max()
    assert wave.loc[:0].max() == pytest.approx(leads.loc["II", "p_mv"], abs=0.01)
    assert wave.loc[row["qrs_ms"] :].max() == pytest.approx(leads.loc["II", "t_mv"], abs=0.01)
    assert record[["pr_ms", "qtc_fridericia_ms"]].tolist() == pytest.approx([280, 520], abs=15)


@given(
    seed=st.integers(0, 1000),
    fs=st.sampled_from([50.0, 128.0, 257.3, 2000.0]),
    seconds=st.floats(0.5, 6),
    spike=st.sampled_from([0.0, np.nan, np.inf, 1e8, 1e300]),
)
def test_any_signal_gives_values_or_a_reason(seed, fs, seconds, spike):
    rng = np.random.default_rng(seed)
    signal = rng.normal(0, 0.001, (round(seconds * fs), 2)).cumsum(axis=0)
    signal[rng.integers(len(signal), size=3), 0] = spike
    samples = np.unique([0, len(signal) - 1, *rng.integers(len(signal), size=8)])
    beats = pd.DataFrame({"sample": samples, "label": "N"})
    leads, record, waveforms = measured(
        SimpleNamespace(recording=Recording(signal, fs, ["I", "II"]), beats=beats)
    )
    assert (np.isfinite(leads["r_mv"]) == leads["reason"].isna()).all()
    assert np.isfinite(record["qrs_axis_deg"]) == pd.isna(record["reason"])
    assert all(np.isfinite(waveform).all() for waveform in waveforms["waveform_mv"])
