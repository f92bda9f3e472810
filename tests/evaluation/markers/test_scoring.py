"""Reading wave annotations, and scoring marks, on cases small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest

from ecgflow.core.marks import P_OFF, P_ON, QRS_ON, QRS_PEAK, T_OFF
from ecgflow.core.wave_annotations import marks_from_annotations
from ecgflow.evaluation.markers.scoring import compare_marks, interval_statistics, marker_statistics

FS = 500  # a sample is 2 ms
_ = np.nan


def beats(n):
    return np.array([100.0, 120, 140, 180, 200, 220, 340, 400]) + 500 * np.arange(n)[:, np.newaxis]


def moved(mark, samples):
    marks = beats(len(samples))
    marks[:, mark] += samples
    return marks


@pytest.mark.parametrize(
    ("symbols", "expected"),
    [
        ("(p)(N)(t)", [[0, 1, 2, 3, 4, 5, 7, 8]]),
        ("(N)t)u)(V)", [[_, _, _, 0, 1, 2, 3, 4], [_, _, _, 7, 8, 9, _, _]]),
        ("(N)(tt)", [[_, _, _, 0, 1, 2, 4, 6]]),
        ("(p)(p)N", [[0, 1, 2, _, _, _, _, _], [3, 4, 5, _, 6, _, _, _]]),
        ("(+N)", [[_, _, _, 0, 2, 3, _, _]]),
        ("", np.empty((0, 8))),
    ],
)
def test_brackets_go_to_the_peak_beside_them(symbols, expected):
    annotations = pd.DataFrame({"symbol": list(symbols), "sample": range(len(symbols))})
    np.testing.assert_array_equal(marks_from_annotations(annotations), expected)


def test_a_records_bias_shows_in_the_pooled_sd_but_not_in_the_record_sd():
    records = [compare_marks(beats(3), moved(T_OFF, errors), FS) for errors in ([4, 5, 6], [-8, -5, -2])]
    row = marker_statistics(records).loc["t_off"]  # errors of 8, 10, 12 and -16, -10, -4 ms
    assert row[["se_pct", "mean_ms", "record_sd_ms", "mae_ms"]].tolist() == [100, 0, (2 + 6) / 2, 10]
    assert row["pooled_sd_ms"] == pytest.approx(np.sqrt((64 + 100 + 144 + 256 + 100 + 16) / 5))


def test_a_mark_beyond_150_ms_is_both_missed_and_false():
    row = marker_statistics([compare_marks(beats(4), moved(T_OFF, [75, 76, _, 0]), FS)]).loc["t_off"]
    assert row[["se_pct", "ppv_pct", "mean_ms"]].tolist() == pytest.approx([50, 200 / 3, 75])


def test_an_invented_wave_counts_only_inside_the_marked_span():
    reference = beats(5)[1:4]
    reference[1, P_ON : P_OFF + 1] = _
    ppv = marker_statistics([compare_marks(reference, beats(5), FS)])["ppv_pct"]
    assert ppv[["p_on", "qrs_on"]].tolist() == pytest.approx([200 / 3, 100])


def test_beats_that_calibrated_a_template_count_neither_for_nor_against():
    comparison = compare_marks(beats(3), moved(T_OFF, [0, 5, 5]), FS, calibration_peaks=beats(1)[:, QRS_PEAK])
    row = marker_statistics([comparison]).loc["t_off"]
    assert row[["n_references", "se_pct", "ppv_pct", "mean_ms"]].tolist() == [2, 100, 100, 10]


def test_an_interval_needs_both_ends_and_qtc_an_rr():
    found = moved(QRS_ON, [-4, -4, -4])
    found[1, P_ON] = _
    detected = pd.DataFrame({"sample": found[:, QRS_PEAK], "rr_ms": [_, 640, 640]})
    rows = interval_statistics([compare_marks(beats(3), found, FS, beats=detected)])
    assert rows["n_references"].tolist() == [3, 3, 3, 2, 2]
    assert rows["n_matched"].tolist() == [2, 3, 3, 2, 2]
    assert rows["mean_ms"].tolist() == pytest.approx([-8, 8, 8, 8 / 0.8, 8 / 0.64 ** (1 / 3)])


def test_finding_nothing_scores_zero_with_no_error_figures():
    rows = marker_statistics([compare_marks(beats(2), beats(0), FS)])
    assert (rows["se_pct"] == 0).all()
    assert rows[["mean_ms", "pooled_sd_ms", "record_sd_ms", "ppv_pct"]].isna().all(axis=None)
