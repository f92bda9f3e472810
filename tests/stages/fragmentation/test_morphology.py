"""Tables 3 and 4 and the eight case studies, from constructed waveforms through Table 2."""

import pytest
from support.complexes import names, waveform

from ecgflow.stages.fragmentation.findings import findings_of
from ecgflow.stages.fragmentation.haar.rules import find_discontinuities
from ecgflow.stages.fragmentation.morphology import CONDUCTED, PACED, VENTRICULAR
from ecgflow.stages.fragmentation.points import KIND_NAMES


def rising(time_ms, level_mv):
    """A notch of one sample in an upstroke."""
    return {time_ms: level_mv, time_ms + 1: level_mv - 0.02}


def falling(time_ms, level_mv):
    return {time_ms: level_mv, time_ms + 1: level_mv + 0.02}


def judge(corners, qrs_ms=100, origin=CONDUCTED):
    waveforms = waveform(corners, qrs_ms, origin)
    return findings_of(waveforms, find_discontinuities(waveforms), {})


Q, R, S = {10: -0.2}, {40: 1.0}, {80: -0.6}
TABLE_3 = [
    ("A", "rSr'", {20: 0.2, 50: -1, 80: 0.3}),
    ("A", "rSr'", {20: 0.2, 50: -1, 80: 0.3} | falling(35, -0.4) | rising(65, -0.4)),
    ("B1", "notched R", rising(25, 0.5) | R | S),
    ("B2", "notched R", Q | rising(25, 0.5) | R | S),
    ("C1", "RsR' with ST elevation", Q | R | {55: 0.4, 70: 0.8, 100: 0.2}),
    ("C2", "RsR' with ST elevation", R | {55: 0.4, 70: 0.8, 100: 0.2}),
    ("D1", "rSR'", {15: 0.2, 35: -0.5, 60: 1, 85: -0.2}),
    ("D2", "rSR'", {15: 0.2, 35: -0.5, 60: 1}),
    ("D2", "rSR'", {15: 0.2, 35: -0.5, 60: 1} | falling(80, 0.5)),
    ("E1", "RsR' without ST elevation", Q | R | {50: 0.4, 60: 0.8} | S),
    ("E2", "RsR' without ST elevation", R | {50: 0.4, 60: 0.8} | S),
    ("E3", "RsR' without ST elevation", Q | R | {50: 0.4, 60: 0.8}),
    ("E4", "RsR' without ST elevation", R | {50: 0.4, 60: 0.8}),
    ("F1", "Rsr'", R | falling(55, 0.5)),
    ("F2", "Rsr'", Q | R | falling(55, 0.5)),
    ("F3", "Rsr'", Q | R | falling(55, 0.5) | S),
    ("F4", "Rsr'", R | falling(55, 0.5) | S),
    ("G", "RSr'", {25: 1, 55: -0.5, 80: 0.2}),
    ("H1", "notched S", R | falling(70, -0.3) | S),
    ("H2", "notched S", Q | R | falling(70, -0.3) | S),
    ("H3", "notched S", R | S | rising(90, -0.3)),
    ("H4", "notched S", Q | R | S | rising(90, -0.3)),
    ("H5", "notched S", R | {60: -0.5, 70: -0.2} | S),
    ("H6", "notched S", Q | R | {60: -0.5, 70: -0.2} | S),
    ("I", "RSR'", {25: 1, 50: -0.3, 75: 0.8}),
    ("I", "RSR'", {25: 0.8, 50: -0.3, 75: 1}),
    ("J", "f-QRS", rising(25, 0.5) | R | falling(55, 0.5) | S),
    ("J", "f-QRS", R | falling(70, -0.3) | S | rising(90, -0.3)),
    ("J", "f-QRS", rising(25, 0.5) | R | {50: 0.4, 60: 0.8}),
    ("J", "f-QRS", Q | R | {60: -0.5, 80: 0.3}),
]


@pytest.mark.parametrize(("subtype", "name", "corners"), TABLE_3, ids=[row[0] for row in TABLE_3])
def test_table_3(subtype, name, corners):
    found = judge(corners)
    assert (*names(found), *found.is_fragmented) == (name, subtype, True)


@pytest.mark.parametrize(
    "corners", [R, S, Q | R, R | S, Q | R | S, {}], ids=["R", "QS", "qR", "RS", "qRs", "flat"]
)
def test_a_plain_complex_has_no_morphology(corners):
    found = judge(corners)
    assert (*names(found), *found.is_fragmented) == (None, None, False)


WIDE_R, WIDE_S = {70: 1.5}, {70: -1.5}
TABLE_4 = {
    "three R waves": ({30: 1, 50: 0.5, 70: 1, 90: 0.5, 110: 1}, ("f-BBB", "f-PVC", "f-paced")),
    "three notches in S": (
        falling(20, -0.4) | falling(40, -0.8) | WIDE_S | rising(100, -0.8),
        ("f-BBB", "f-PVC", "f-paced"),
    ),
    "three close notches in R": (
        rising(20, 0.4) | rising(30, 0.6) | rising(40, 0.8) | WIDE_R,
        ("f-BBB", None, None),
    ),
    "two notches in R, 41 ms apart": (rising(15, 0.4) | rising(56, 1.2) | WIDE_R, (None, "f-PVC", None)),
    "two notches in R, 40 ms apart": (rising(15, 0.4) | rising(55, 1.2) | WIDE_R, (None, None, None)),
    "two notches in S": (falling(20, -0.4) | WIDE_S | rising(100, -0.8), (None, None, None)),
    "a typical bundle-branch block": ({20: 0.3, 50: -0.5, 100: 1.2}, (None, None, None)),
}


@pytest.mark.parametrize(("corners", "expected"), TABLE_4.values(), ids=TABLE_4)
def test_table_4(corners, expected):
    found = [names(judge(corners, 140, origin)) for origin in (CONDUCTED, VENTRICULAR, PACED)]
    assert found == [(name, None) for name in expected]


def test_table_4_applies_from_120_ms():
    assert [judge(R | falling(55, 0.5), qrs_ms).is_fragmented[0] for qrs_ms in (119, 120)] == [True, False]


# The waveform, the points in the order that the paper lists them with their side of the axis, and its name.
CASES = {
    1: (Q | rising(25, 0.5) | R | S, "minimum- notch+ maximum+ minimum-", "notched R"),
    2: (R | {50: 0.5, 60: 0.7} | S, "maximum+ minimum+ maximum+ minimum-", "RsR' without ST elevation"),
    3: (Q | R | falling(55, 0.4) | S, "minimum- maximum+ notch+ minimum-", "Rsr'"),
    4: ({20: 0.3, 50: -0.9, 60: -0.5} | S, "maximum+ minimum- maximum- minimum-", "notched S"),
    # The paper prints this last maximum as negative, which its own row A rules out.
    5: ({15: 0.4, 55: -1, 85: 0.2} | falling(22, 0.2), "maximum+ notch+ minimum- maximum+", "rSr'"),
    6: (Q | R | {55: -0.3, 67: 0.3} | S, "minimum- maximum+ minimum- maximum+ minimum-", "f-QRS"),
    7: (
        Q | {25: 0.6, 32: 0.4} | R | {50: 0.3, 60: 0.6} | S,
        "minimum- maximum+ minimum+ maximum+ minimum+ maximum+ minimum-",
        "f-QRS",
    ),
    8: (
        {20: 0.3, 40: -0.4, 70: 1.2, 100: 0.4, 115: 0.9} | falling(85, 0.8),
        "maximum+ minimum- maximum+ notch+ minimum+ maximum+",
        "f-BBB",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_case_study(case):
    corners, sequence, name = CASES[case]
    found = judge(corners, 140 if case == 8 else 100)
    points = zip(found.points.kind, found.points.amplitude_mv, strict=True)
    assert " ".join(KIND_NAMES[kind] + "-+"[int(mv > 0)] for kind, mv in points) == sequence
    assert names(found)[0] == name
