"""The definitions of the episodes that labels and intervals give."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgflow.stages.abnormal.rhythm.beats import Beats
from ecgflow.stages.abnormal.rhythm.patterns import find_pauses, find_tachycardias, in_cycles
from ecgflow.stages.abnormal.rhythm.smoothing import best_stretches


def beats_of(labels, rr_ms):
    """At 1 kHz. An interval of NaN is a gap of a second."""
    count = len(labels)
    rr_ms = np.broadcast_to(np.array(rr_ms, float), count)
    samples = np.cumsum(np.nan_to_num(rr_ms, nan=1000)).astype(np.int64)
    no, groups = np.zeros(count, bool), np.zeros(count, np.int64)
    return Beats(samples, rr_ms, ~no, np.array(list(labels)), np.full(count, None), no, groups, no, no)


@pytest.mark.parametrize(
    ("labels", "rr_ms", "runs"),
    [
        ("NVVVN", 600, [[1, 4]]),
        ("NVVVN", 601, []),
        ("NVVNVVN", 400, []),
        ("NVVVV", [800, 400, 400, np.nan, 400], []),
        ("VVVVV", [400, 400, 700, 400, 400], [[0, 5]]),
        ("VVVVVV", [900, 900, 900, 900, 500, 500], [[3, 6]]),
    ],
)
def test_a_tachycardia_is_three_ectopic_beats_at_a_hundred_a_minute(labels, rr_ms, runs):
    beats = beats_of(labels, rr_ms)
    assert find_tachycardias(beats, beats.labels == "V").tolist() == runs


@pytest.mark.parametrize(
    ("labels", "period", "marked"),
    [
        ("NNNVNVNVNN", 2, "..xxxxxx.."),
        ("NNNVNVNNNV", 2, ".........."),
        ("VNVNVN", 2, "xxxxx."),
        ("NVQVNVNV", 2, "........"),
        ("NNNVNNVNNVN", 3, ".xxxxxxxxx."),
        ("NNVNVNVNVNV", 3, "..........."),
    ],
)
def test_bigeminy_and_trigeminy_need_three_cycles(labels, period, marked):
    beats = beats_of(labels, 800)
    assert "".join(np.where(in_cycles(beats, beats.labels == "V", period), "x", ".")) == marked


def test_a_pause_is_two_seconds_of_which_all_was_seen():
    beats = beats_of("NNNN", [1000, 1999, 2000, 3000])
    assert find_pauses(beats, np.array([[6000, 6001]])).tolist() == [[2999, 4999]]


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=8), st.integers(1, 4))
def test_no_other_stretches_score_better(values, cost):
    evidence = np.array(values) + 2.0 ** -np.arange(4, 4 + len(values))  # no two choices tie

    def score(chosen):
        return evidence @ chosen - cost * np.abs(np.diff(chosen)).sum()

    best = max(score(np.array(each)) for each in product((0, 1), repeat=len(values)))
    assert score(best_stretches(evidence, cost).astype(int)) == pytest.approx(best)
