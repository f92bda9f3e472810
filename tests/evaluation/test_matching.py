import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from ecgflow.evaluation.matching import compare_beats, describe_protocol, match


def annotations(*marks):
    return pd.DataFrame(marks, columns=["sample", "symbol"])


@pytest.mark.parametrize(
    ("references", "detections", "pairs"),
    [
        ([100, 200], [110, 189], [(0, 0)]),  # the window's edge is inside
        ([100], [95, 102], [(0, 1)]),  # of two detections, the closer
        ([100, 108], [105], [(1, 0)]),  # one detection serves one beat
        ([100, 108], [92, 105], [(0, 0), (1, 1)]),  # the loser takes its second choice
        ([200, np.nan, 100], [np.nan, 101, 199], [(0, 2), (2, 1)]),
        ([], [5], []),
        ([5], [], []),
    ],
)
def test_pairs_worked_by_hand(references, detections, pairs):
    assert list(zip(*match(references, detections, 10), strict=True)) == pairs


@given(st.lists(st.integers(0, 300)), st.lists(st.integers(0, 300)))
def test_pairs_are_one_to_one_and_none_is_left_over(references, detections):
    rows, columns = match(references, detections, 10)
    assert len(set(rows)) == len(set(columns)) == len(rows)
    assert np.all(np.abs(np.take(references, rows) - np.take(detections, columns)) <= 10)
    assert all(abs(a - b) > 10 for a in np.delete(references, rows) for b in np.delete(detections, columns))


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_wfdb_comparator(seed):
    rng = np.random.default_rng(seed)
    references = np.cumsum(rng.integers(150, 400, 500))
    kept = references[rng.random(500) > 0.1]
    detections = np.unique([*(kept + rng.integers(-60, 60, len(kept))), *rng.integers(0, kept[-1], 60)])
    theirs = compare_annotations(references, detections, 55)  # its window leaves out the edge
    rows, _ = match(references, detections, 54)
    assert rows.tolist() == theirs.matched_ref_inds.tolist()


def beats_each_second(*spans):
    return [(100 * second, "N") for start, end in spans for second in range(start, end)]


def false_seconds(marks, seconds, duration_s):
    found = 100 * np.array(seconds)
    result = compare_beats(annotations(*sorted(marks)), found, 100, duration_s)
    return (found[result.false_detections] / 100).tolist(), result.unmarked_s


def test_learning_period_and_flutter_are_not_scored():
    marks = [*beats_each_second((0, 400), (411, 500)), (39_950, "["), (41_050, "]"), (49_950, "[")]
    seconds = [299.5, 300.5, 399.25, 399.5, 410.5, 410.75, 550]
    assert false_seconds(marks, seconds, 600) == ([300.5, 399.25, 410.75], 0)


def test_short_record_is_scored_whole_and_the_protocol_says_so():
    assert false_seconds(beats_each_second((0, 60)), [0.5, 59.5], 60) == ([0.5, 59.5], 0)
    assert "scored whole" in describe_protocol([60])
    assert "scored whole" in describe_protocol([60, 1800])
    assert "scored whole" not in describe_protocol([1800])


@pytest.mark.parametrize(
    ("spans", "duration_s", "false", "unmarked_s"),
    [
        ([(0, 11)], 14, [0.5, 9.5], 4),  # the first few beats
        ([(0, 11)], 1800, [0.5, 9.5], 1790),  # which a learning period would swallow
        ([(5, 14)], 14, [9.5, 12.5], 5),
        ([(0, 11), (30, 40)], 40, [0.5, 9.5], 20),
        ([(0, 9), (15, 40)], 40, [0.5, 9.5, 12.5], 0),  # a pause
    ],
)
def test_a_detection_is_false_only_where_the_reference_marks_beats(spans, duration_s, false, unmarked_s):
    assert false_seconds(beats_each_second(*spans), [0.5, 9.5, 12.5], duration_s) == (false, unmarked_s)


def test_reference_beats_past_the_end_of_the_signal_are_not_missed():
    result = compare_beats(annotations(*beats_each_second((1, 60))), [100, 200], 100, 3.5)
    assert result.missed_references.tolist() == [2]


def test_comparison_worked_by_hand():
    marks = annotations(
        (29_995, "N"),
        (30_100, "+"),
        (30_200, "V"),
        (30_300, "N"),
        (30_400, "["),
        (30_500, "!"),
        (30_600, "]"),
        (59_990, "N"),
    )
    result = compare_beats(marks, [100, 30_005, 30_100, 30_215, 30_316, 30_500], fs=100, duration_s=600)
    assert (result.matched_references.tolist(), result.matched_detections.tolist()) == ([2], [3])
    assert result.missed_references.tolist() == [3, 7]
    assert result.false_detections.tolist() == [2, 4]


def test_mit_bih_has_91285_scored_beats(physionet):
    total = 0
    for path in (physionet / "mitdb" / "1.0.0").glob("*.atr"):
        marks = wfdb.rdann(str(path.with_suffix("")), "atr")
        frame = pd.DataFrame({"sample": marks.sample, "symbol": marks.symbol})
        total += len(compare_beats(frame, [], 360, 650_000 / 360).missed_references)
    assert total == 91_285
