"""What raises the score, what does not, and the benign variants."""

import numpy as np
import pytest
from support.complexes import NOTCHED, PLAIN, assess, train

from ecgflow.stages.fragmentation.findings import BUNDLE_BRANCH, TERMINAL_HUMP, TINY_POLYPHASIC
from ecgflow.stages.fragmentation.trials.deflections import with_spikes

RIGHT_BLOCK = {20: 0.4, 45: -0.6, 100: 1.3}
LEFT_BLOCK = {50: 1.2, 70: 1.0, 90: 1.3}


def lead(corners, name="V4", floor_mv=0.05, threshold=0.5, **changes):
    tables = assess(train({name: corners}, **changes), floor_mv=floor_mv, threshold=threshold)
    return tables["fragmentation"].loc[name]


def notched(n_notches, depth_mv=0.04, turn_ms=4):
    """On the upstroke of a deep S wave."""
    corners = {15: 0.3, 30: -1.5}
    for number in range(n_notches):
        time_ms, level_mv = 40 + 18 * number, -1.2 + 0.3 * number
        corners |= {time_ms: level_mv, time_ms + turn_ms: level_mv - depth_mv}
    return corners


def rises(leads):
    return (np.diff([each["score"] for each in leads]) > 0).all()


def test_the_score_rises_with_the_number_of_deflections_and_three_small_ones_are_enough():
    leads = [lead(notched(n), qrs_ms=115) for n in range(4)]
    assert rises(leads)
    assert [each["is_fragmented"] for each in leads[::3]] == [False, True]
    assert (leads[1]["is_fragmented"], leads[3]["n_notches"], leads[3]["morphology"]) == (False, 3, "f-QRS")


def test_the_score_rises_with_depth_sharpness_and_repeatability_and_falls_with_noise():
    assert rises([lead(notched(1, depth_mv)) for depth_mv in (0.02, 0.05, 0.1, 0.2)])
    assert rises([lead(notched(1, 0.08, turn_ms)) for turn_ms in (24, 14, 5)])
    assert rises([lead([notched(1, 0.1)] * n + [notched(1, 0)] * (12 - n)) for n in (7, 9, 12)])
    assert rises([lead(notched(1, 0.08), noise_mv=mv) for mv in (0.05, 0.02, 0.002)])


@pytest.mark.parametrize("fs", [500, 1000])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("corners", "qrs_ms"), [({20: 0.5, 45: -2.5}, 90), (RIGHT_BLOCK, 150)])
def test_three_spikes_on_a_flank_are_found_and_stored_as_notches(corners, qrs_ms, sign, fs):
    recording, spans, beats, markers = inputs = train({"V2": corners}, fs, qrs_ms=qrs_ms)
    spiked = with_spikes(recording, markers["qrs_off"].to_numpy(), sign * 0.04, 8, 10)
    before, after = (
        assess(each)["fragmentation"].loc["V2"] for each in (inputs, (spiked, spans, beats, markers))
    )
    assert before["score"] < 0.2
    assert after["is_fragmented"]
    assert after["n_notches"] >= 2


VARIANTS = {
    "a J wave": ({15: -0.1, 35: 1.5, 60: 0.05, 74: 0.2}, "V5", 95, TERMINAL_HUMP),
    "a slur": ({15: -0.1, 35: 1.5, 58: 0.3, 72: 0.27}, "V5", 95, TERMINAL_HUMP),
    "rSr' in V1": ({15: 0.2, 45: -1, 75: 0.4}, "V1", 100, BUNDLE_BRANCH),
    "a right block": (RIGHT_BLOCK, "V1", 140, BUNDLE_BRANCH),
    "a left block": (LEFT_BLOCK, "V6", 150, BUNDLE_BRANCH),
    "a tiny complex": ({15: 0.1, 30: -0.1, 45: 0.12, 60: -0.08, 75: 0.08}, "III", 90, TINY_POLYPHASIC),
}


@pytest.mark.parametrize(("corners", "name", "qrs_ms", "variant"), VARIANTS.values(), ids=VARIANTS)
def test_a_benign_variant_scores_low_and_is_named(corners, name, qrs_ms, variant):
    found = lead(corners, name, qrs_ms=qrs_ms)
    assert (found["is_fragmented"], found["benign_variant"]) == (False, variant)
    assert found["score"] < 0.25


def test_the_same_shapes_are_fragmented_when_large_or_sharp_and_a_plain_lead_has_no_variant():
    large = {time_ms: 5 * mv for time_ms, mv in VARIANTS["a tiny complex"][0].items()}
    tables = assess(train({"I": PLAIN, "III": large, "V5": {15: -0.1, 35: 1.5, 60: 0.05, 64: 0.2}}))
    assert tables["fragmentation"]["is_fragmented"].tolist() == [False, True, True]
    assert tables["fragmentation"]["benign_variant"].isna().all()


def test_the_verdict_is_a_threshold_on_the_score():
    score = lead(NOTCHED)["score"]
    assert [lead(NOTCHED, threshold=score + step)["is_fragmented"] for step in (0, 0.01)] == [True, False]
    assert lead(PLAIN, threshold=0)["morphology"] == "f-QRS"


def test_a_lower_floor_finds_a_smaller_notch():
    assert [lead(notched(1), floor_mv=mv)["is_fragmented"] for mv in (0.05, 0.02)] == [False, True]


@pytest.mark.parametrize("seed", range(5))
def test_any_complex_scores_alike_at_500_hz_and_1_khz(seed):
    levels_mv = np.random.default_rng(seed).normal(0, 0.4, (12, 6))
    leads = {
        str(number): dict(zip(range(12, 80, 12), row, strict=True)) for number, row in enumerate(levels_mv)
    }
    slow, fast = (assess(train(leads, fs))["fragmentation"]["score"] for fs in (500, 1000))
    assert slow.between(0, 1).all()
    assert slow.to_numpy() == pytest.approx(fast.to_numpy(), abs=0.1)


def test_a_long_record_gives_each_beat_the_verdict_that_it_has_in_a_short_one(monkeypatch):
    inputs = train({"II": [PLAIN, NOTCHED] * 6, "III": NOTCHED})
    whole = assess(inputs)
    monkeypatch.setattr("ecgflow.stages.fragmentation.default.method.WAVEFORMS_PER_BATCH", 10)
    assert assess(inputs)["beat_fragmentation"].equals(whole["beat_fragmentation"])
