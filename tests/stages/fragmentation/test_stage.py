from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.complexes import NOTCHED, PLAIN, assess, tables_of, train

from ecgflow.core.arrow import from_frame
from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.stages.fragmentation import findings
from ecgflow.stages.fragmentation.default.micro import micro_fragmentation_pct
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.stage import assess_fragmentation
from ecgflow.stages.fragmentation.territories import judge_person, judge_territories

PAIR = {"II": PLAIN, "III": NOTCHED}
THREE_R = {25: 1.0, 50: 0.3, 70: 1.0, 90: 0.3, 115: 1.0}
both_methods = pytest.mark.parametrize("method", ["default", "haar"])


def verdicts(tables):
    return tables["fragmentation"]["is_fragmented"].tolist()


@pytest.mark.parametrize("fs", [360, 500, 977.5, 1000, 2000])
def test_a_notch_has_the_same_place_and_depth_at_any_rate(fs):
    tables = assess(train(PAIR, fs, jitter_ms=3))
    assert tables["fragmentation"]["subtype"].fillna("").tolist() == ["", "F3"]
    [notch] = tables["fragmentation_points"].query("kind == 'notch'").itertuples()
    assert notch.time_ms == pytest.approx(48, abs=2)
    assert (notch.amplitude_mv, notch.depth_mv) == pytest.approx((0.675, 0.15), abs=0.02)


@pytest.mark.parametrize("fs", [1000, 2000])
def test_a_notch_of_a_few_ms_on_a_steep_flank_is_found(fs):
    narrow = PLAIN | {49: 0.75, 51: 0.5, 52: 0.6, 53: 0.45}
    assert verdicts(assess(train({"II": PLAIN, "III": narrow}, fs, noise_mv=0.01))) == [False, True]


@pytest.mark.parametrize(
    ("st_mv", "method", "subtype"), [(0.08, "default", "E4"), (0.15, "default", "C2"), (0.08, "haar", "C2")]
)
def test_st_elevation_takes_a_tenth_of_a_mv_except_in_the_paper(st_mv, method, subtype):
    corners = {25: 1.0, 45: 0.3, 65: 0.9, 100: st_mv, 130: st_mv - 0.03}
    recording, spans, beats, markers = train({"II": corners}, qrs_ms=200, noise_mv=0)
    markers["qrs_off"] = markers["qrs_on"] + 100
    leads = assess((recording, spans, beats, markers), method=method)["fragmentation"]
    assert leads["subtype"].item() == subtype


@pytest.mark.parametrize("hum_hz", [49.9, 60.1])
def test_hum_offset_and_wander_change_no_verdict(hum_hz):
    recording, *rest = train(PAIR)
    turns = 2 * np.pi * np.arange(recording.n_samples)[:, None] / recording.fs
    recording.signal[:] += 300 + 0.2 * np.sin(hum_hz * turns) + 0.5 * np.sin(0.3 * turns)
    tables = assess((recording, *rest))
    assert verdicts(tables) == [False, True]
    assert tables["fragmentation"]["floor_mv"].tolist() == [0.05, 0.05]


def test_noise_raises_the_floor_and_then_leaves_no_verdict():
    quiet, loud, drowned = (assess(train(PAIR, noise_mv=mv))["fragmentation"] for mv in (0.01, 0.05, 0.15))
    assert quiet["floor_mv"].max() == 0.05 < loud["floor_mv"].min()
    assert quiet["is_fragmented"].tolist() == loud["is_fragmented"].tolist() == [False, True]
    assert drowned["is_fragmented"].isna().all()
    assert set(drowned["reason"]) == {findings.NOISY}


def test_the_reported_noise_is_that_of_the_median():
    clean, noisy = (assess(train({"II": PLAIN}, n_beats=40, noise_mv=mv)) for mv in (0, 0.03))
    error = noisy["median_beats"]["waveform_mv"][0] - clean["median_beats"]["waveform_mv"][0]
    assert noisy["fragmentation"]["noise_mv"].item() == pytest.approx(error.std(), rel=0.35)


def test_interference_in_step_with_the_beats_is_noise_too():
    recording, spans, beats, markers = train({"II": PLAIN})
    burst = 0.06 * np.sin(np.arange(-100, 200) * 2 * np.pi / 9)
    recording.signal[markers["qrs_on"].to_numpy()[:, None] + np.arange(-100, 200), 0] += burst
    assert assess((recording, spans, beats, markers))["fragmentation"]["reason"].item() == findings.NOISY


def test_the_floor_can_be_set():
    assert verdicts(assess(train(PAIR), floor_mv=0.2)) == [False, False]


def test_a_few_odd_beats_lower_the_agreement_but_not_the_verdict():
    tables = assess(train({"II": [NOTCHED] * 3 + [PLAIN] * 9}))
    assert (verdicts(tables), tables["fragmentation"]["beat_agreement"].item()) == ([False], 0.75)
    assert tables["beat_fragmentation"]["is_fragmented"].tolist() == [True] * 3 + [False] * 9


@both_methods
def test_a_beats_label_picks_its_wide_kind(method):
    tables = assess(train({"II": THREE_R}, n_beats=6, qrs_ms=150, labels="NNNV/Q"), method=method)
    beats = tables["beat_fragmentation"]
    assert beats["morphology"][:5].tolist() == ["f-BBB"] * 3 + ["f-PVC", "f-paced"]
    assert beats["reason"][5] == findings.NO_BOUNDS


@pytest.mark.parametrize(
    ("labels", "name", "n_beats"), [("NNNSS/", "f-BBB", 3), ("NSSSVV", "f-BBB", 4), ("N////V", "f-paced", 4)]
)
def test_which_beats_make_the_median(labels, name, n_beats):
    lead = assess(train({"II": THREE_R}, n_beats=6, qrs_ms=150, labels=labels))["fragmentation"].loc["II"]
    assert (lead["morphology"], lead["n_beats"]) == (name, n_beats)


def test_a_plain_second_r_is_named_everywhere_but_usual_in_avr_v1_and_v2():
    plain, notched = {15: 0.2, 45: -1, 75: 0.3}, {15: 0.2, 35: -1, 45: -0.6, 52: -0.8, 75: 0.3}
    leads = assess(train({"aVR": plain, "V1": plain, "V2": notched, "V3": plain}))["fragmentation"]
    assert set(leads["morphology"]) == {"rSr'"}
    assert leads["is_fragmented"].tolist() == [False, False, True, False]
    assert leads["benign_variant"].tolist()[:2] == [findings.BUNDLE_BRANCH] * 2


@pytest.mark.parametrize("denoiser", ["tiwt", "dwt", "swt", "uwt"])
def test_haar_finds_a_reversal_far_under_the_floor(denoiser):
    inputs = train({"II": PLAIN | {47: 0.6, 54: 0.62, 65: -0.4}}, noise_mv=0.0005)
    assert verdicts(assess(inputs)) == [False]
    points = assess(inputs, method="haar", denoiser=denoiser)["fragmentation_points"]
    assert points["time_ms"].between(45, 56).any()


def test_haar_keeps_to_the_bounds_that_a_lead_shows():
    inputs = train({"II": NOTCHED, "III": NOTCHED}, noise_mv=0)
    recording, table = tables_of(inputs)
    lead_markers = inputs[3].assign(lead="III", qrs_off=inputs[3]["qrs_on"] + 42)
    tables = assess_fragmentation(
        recording,
        lambda name: lead_markers if name == "lead_markers" else table(name),
        FragmentationSettings(method="haar"),
    )
    last_ms = tables["fragmentation_points"].groupby("lead")["time_ms"].max()
    assert last_ms["III"] < 42 < last_ms["II"]
    assert tables["fragmentation"]["score"].isna().all()


@both_methods
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"fs": 250}, findings.LOW_RATE),
        ({"n_beats": 0}, findings.FEW_BEATS),
        ({"n_beats": 2}, findings.FEW_BEATS),
        ({"labels": "V" * 12}, findings.FEW_BEATS),
    ],
)
def test_a_record_without_a_verdict_says_why(changes, reason, method):
    tables = assess(train(PAIR, **changes), method=method)
    for name in ("fragmentation", "fragmentation_verdicts"):
        assert tables[name]["is_fragmented"].isna().all()
        assert set(tables[name]["reason"]) == {reason}
    tables["fragmentation"] = tables["fragmentation"].reset_index()
    assert [len(from_frame(name, table)) for name, table in tables.items()] == [
        2,
        0,
        2 * changes.get("n_beats", 12),
        0,
        1,
    ]


@both_methods
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_lead_without_signal_spoils_no_other(value, method):
    recording, *rest = train(PAIR)
    recording.signal[::2, 0] = value
    leads = assess((recording, *rest), method=method)["fragmentation"]
    assert (leads["reason"]["II"], leads["is_fragmented"]["III"]) == (findings.DAMAGED, True)


def test_beats_in_a_clipped_span_are_left_out_of_that_lead():
    recording, _, beats, markers = train(PAIR)
    spans = pd.DataFrame([{"lead": "III", "kind": "clipped", "start_sample": 0, "end_sample": 3500}])
    tables = assess((recording, spans, beats, markers))
    assert tables["fragmentation"]["n_beats"].tolist() == [12, 8]
    assert tables["beat_fragmentation"]["reason"].dropna().tolist() == [findings.DAMAGED] * 4


def test_a_lead_with_no_room_for_a_notch_is_no_quiet_negative():
    recording, *rest = train(PAIR)
    leads = assess((replace(recording, signal=recording.signal / 20), *rest))["fragmentation"]
    assert set(leads["reason"]) == {findings.SMALL}


@pytest.mark.parametrize(
    ("fragmented", "missing", "territories", "person"),
    [
        ("", "", (False, False, False), False),
        ("III aVF", "", (True, False, False), True),
        ("aVL V6", "", (False, True, False), True),
        ("V2 V3", "II III", (None, False, True), True),
        ("III aVL aVR V1 V3 V5", "", (False, False, False), False),
        ("", "aVF V3", (False, False, False), False),
        ("V2", "V3", (False, False, None), None),
    ],
)
def test_das_rule(fragmented, missing, territories, person):
    found = judge_territories(
        {lead: lead in fragmented.split() for lead in STANDARD_LEADS if lead not in missing.split()}
    )
    assert (tuple(found.values()), judge_person(found)) == (territories, person)


def test_the_record_verdict_names_the_territory_or_what_is_missing():
    whole = assess(train(dict.fromkeys(STANDARD_LEADS, PLAIN) | {"II": NOTCHED, "aVF": NOTCHED}))
    [verdict] = whole["fragmentation_verdicts"].itertuples()
    assert (verdict.is_fragmented, verdict.is_inferior, verdict.is_lateral) == (True, True, False)
    assert 0 < verdict.micro_fragmentation_pct < 1
    [verdict] = assess(train({"II": PLAIN, "III": PLAIN}))["fragmentation_verdicts"].itertuples()
    assert verdict.reason == "too few assessable leads: lateral, anterior"
    assert np.isnan(verdict.micro_fragmentation_pct)


def test_micro_fragmentation_is_what_a_dipole_cannot_explain():
    waves = np.sin(np.outer(np.arange(1, 5), np.linspace(0, 2 * np.pi, 100)))
    views = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 4)))[0]
    dipole, local = views[:, :3] @ waves[:3], 0.05 * views[:, 3:] @ waves[3:]
    expected = 100 * np.mean(np.abs(local).sum(axis=1) / np.abs(dipole + local).sum(axis=1))
    assert micro_fragmentation_pct(dipole) == pytest.approx(0, abs=1e-9)
    assert micro_fragmentation_pct(dipole + local) == pytest.approx(expected)
