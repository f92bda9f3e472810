"""The default classifier on simulated rhythms, at known beat positions."""

import numpy as np
import pytest
from support.rhythms import draw, label_at, sinus

LABEL_OF_KIND = {"atrial": "S", "aberrant": "S", "ventricular": "V", "other_ventricular": "V", "paced": "Q"}
LABEL_OF_KIND |= {"fusion": "F", "fascicular": "V", "strained": "S"}
PVC = [(0.5, "ventricular"), (1.1, "sinus")]
PAC = [(0.55, "atrial"), (0.92, "sinus")]
WENCKEBACH = [(1.54, "sinus"), (0.84, "long_pr"), (0.82, "longer_pr")]

RHYTHMS = {
    "sinus rhythm": sinus(60),
    "sinus arrhythmia": [(0.9 + 0.15 * np.sin(1.1 * beat), "sinus") for beat in range(80)],
    "exercise": [
        (rr_s, "sinus") for rr_s in np.interp(range(160), [20, 70, 90, 140], [0.9, 0.45, 0.45, 0.9])
    ],
    "single ectopic beats": sinus(15) + PVC + sinus(15) + PAC + sinus(15),
    "ten seconds": sinus(3) + PVC + sinus(3) + PAC + sinus(2),
    "interpolated beat": [*sinus(20, 1.1), (0.5, "ventricular"), (0.62, "sinus"), *sinus(20, 1.1)],
    "ventricular bigeminy throughout": PVC * 40,
    "more ventricular beats than normal ones": [(0.5, "ventricular"), (0.45, "ventricular"), (1.3, "sinus")]
    * 30,
    "two ventricular shapes": (sinus(6) + PVC + sinus(6) + [(0.55, "other_ventricular"), (1.05, "sinus")])
    * 4,
    "ventricular tachycardia": sinus(30) + [(0.42, "ventricular")] * 20 + sinus(30),
    "ventricular escape": [*sinus(20), (1.7, "ventricular"), *sinus(20)],
    "fusion": (sinus(8) + PVC) * 4 + sinus(4) + [(0.78, "fusion")] + sinus(8),
    "atrial bigeminy": sinus(10) + PAC * 30 + sinus(10),
    "atrial tachycardia": sinus(30) + [(0.45, "atrial")] * 25 + [(1.1, "sinus")] + sinus(30),
    "tachycardia that warms up": [
        *sinus(30, 0.7),
        *((rr_s, "atrial") for rr_s in np.linspace(0.6, 0.42, 25)),
        (1.0, "sinus"),
        *sinus(30, 0.7),
    ],
    "sustained tachycardia with another complex": sinus(30) + [(0.4, "strained")] * 150 + sinus(30),
    "tachycardia until the end": sinus(30) + [(0.4, "atrial")] * 90,
    "tachycardia from the start": [(0.4, "sinus"), *[(0.4, "atrial")] * 90, *sinus(30)],
    "atrial beat after a ventricular one": [
        *sinus(20, 1.0),
        (0.9, "ventricular"),
        (0.55, "atrial"),
        *sinus(20, 1.0),
    ],
    "interpolated beats that look nearly normal": [*sinus(6, 1.1), (0.5, "fascicular"), (0.63, "sinus")] * 6,
    "a slow spell in sinus tachycardia": sinus(450, 0.45) + sinus(12, 0.8) + sinus(450, 0.45),
    "aberrant conduction": [*sinus(20, 1.0), (0.45, "aberrant"), (1.1, "sinus"), *sinus(20, 1.0)],
    "intermittent bundle-branch block": sinus(40) + sinus(20, kind="bundle_block") + sinus(40),
    "dropped beats": sinus(10) + [(1.6, "sinus"), (0.8, "sinus")] * 20 + sinus(10),
    "Wenckebach block": WENCKEBACH * 20,
    "pacing": sinus(30, 0.8) + [(1.0, "paced")] * 30,
}


@pytest.mark.parametrize("name", RHYTHMS)
def test_each_beat_gets_the_label_of_its_origin(name):
    beats = label_at(*draw(RHYTHMS[name]))
    assert "".join(beats["label"]) == "".join(LABEL_OF_KIND.get(kind, "N") for _, kind in RHYTHMS[name])
    assert beats["reason"].notna().equals(beats["is_abnormal"])
    assert beats["is_paced"].tolist() == [kind == "paced" for _, kind in RHYTHMS[name]]


def fibrillating(count, mean_s=0.7, seed=0):
    intervals_s = mean_s * np.random.default_rng(seed).lognormal(0, 0.22, count)
    return [(rr_s, "no_p") for rr_s in intervals_s.clip(0.38)]


@pytest.mark.parametrize("fibrillation_mv", [0.0, 0.05])
@pytest.mark.parametrize("mean_s", [0.5, 0.7, 1.1])
def test_atrial_fibrillation_is_not_a_run_of_s_beats(mean_s, fibrillation_mv):
    beats = label_at(*draw(fibrillating(300, mean_s), fibrillation_mv=fibrillation_mv))
    assert (beats["label"] == "N").mean() >= (1 if fibrillation_mv else 0.95)  # without f waves it is harder


def test_ventricular_beats_are_found_in_fibrillation():
    rhythm = [*fibrillating(60), (0.45, "ventricular"), *fibrillating(60, seed=1)]
    beats = label_at(*draw(rhythm, fibrillation_mv=0.05))
    assert beats.loc[beats["is_abnormal"], "label"].to_dict() == {60: "V"}


def test_a_tachycardia_is_followed_across_the_epochs_of_a_long_recording():
    rhythm = sinus(1500) + [(0.35, "no_p")] * 900 + sinus(1300)
    assert "".join(label_at(*draw(rhythm, fs=100.0))["label"]) == "N" * 1500 + "S" * 900 + "N" * 1300


def test_a_late_beat_without_a_p_wave_is_an_escape():
    beats = label_at(*draw([*sinus(20), (1.4, "no_p"), *sinus(20), (1.4, "sinus"), *sinus(20)]))
    assert beats["reason"].dropna().to_dict() == {20: "ends a pause, without the sinus P wave"}


def test_the_normal_shape_is_group_0_even_when_outnumbered():
    beats = label_at(*draw(RHYTHMS["more ventricular beats than normal ones"]))
    assert beats.groupby("label")["shape_group"].agg(set).to_dict() == {"N": {0}, "V": {1}}


def test_each_ventricular_shape_has_a_group_of_its_own():
    beats = label_at(*draw(RHYTHMS["two ventricular shapes"]))
    assert beats.loc[beats["label"] == "V", "shape_group"].value_counts().to_dict() == {1: 4, 2: 4}


def test_labels_and_groups_carry_across_the_epochs_of_a_long_recording():
    rhythm = (sinus(17) + PVC + sinus(8) + PAC) * 135
    beats = label_at(*draw(rhythm, fs=100.0))
    assert beats["label"].tolist() == [LABEL_OF_KIND.get(kind, "N") for _, kind in rhythm]
    assert beats["shape_group"].tolist() == [int(kind == "ventricular") for _, kind in rhythm]
