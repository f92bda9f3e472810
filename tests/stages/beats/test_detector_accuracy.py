"""Floors on real records."""

import numpy as np
import pandas as pd
import pytest
import wfdb
from scipy.signal import resample_poly
from support.detecting import missed_and_false, read_real

from ecgflow import detect_beats
from ecgflow.evaluation.matching import compare_beats, match


def errors(marks, found, fs, duration_s, window_s=0.15):
    result = compare_beats(pd.DataFrame(marks), found, fs, duration_s, window_s)
    return len(result.missed_references) + len(result.false_detections)


@pytest.mark.parametrize(
    ("path", "most_with_both_leads", "most_with_the_first"),
    [
        ("mitdb/1.0.0/100", 0, 0),
        ("mitdb/1.0.0/104", 2, 2),  # paced
        ("mitdb/1.0.0/108", 12, 15),  # large P waves
        ("mitdb/1.0.0/203", 30, 60),  # fibrillation, many ventricular shapes, noise
        ("mitdb/1.0.0/232", 2, 2),  # long pauses
        ("nstdb/1.0.0/118e06", 30, 220),
        ("qtdb/1.0.0/sele0106", 0, 0),
    ],
)
def test_default(physionet, path, most_with_both_leads, most_with_the_first):
    signal, fs, marks = read_real(physionet, path)
    assert errors(marks, detect_beats(signal, fs), fs, len(signal) / fs) <= most_with_both_leads
    assert errors(marks, detect_beats(signal[:, 0], fs), fs, len(signal) / fs) <= most_with_the_first


def test_default_at_128_hz(physionet):
    signal, fs, marks = read_real(physionet, "mitdb/1.0.0/209")
    found = detect_beats(resample_poly(signal, 128, fs), 128) * fs / 128
    assert errors(marks, found, fs, len(signal) / fs) <= 2


@pytest.mark.parametrize(("record", "most"), [("100", 1), ("119", 5), ("203", 85)])
def test_zero_crossing_by_its_own_protocol(physionet, record, most):
    signal, fs, marks = read_real(physionet, f"mitdb/1.0.0/{record}")
    assert errors(marks, detect_beats(signal, fs, "zero_crossing"), fs, len(signal) / fs, 0.075) <= most


@pytest.mark.parametrize("record", ["200", "213"])
def test_normal_beats_keep_their_deflection_where_r_and_s_are_alike(physionet, record):
    signal, fs, marks = read_real(physionet, f"mitdb/1.0.0/{record}")
    normal, found = marks["sample"][np.equal(marks["symbol"], "N")], detect_beats(signal, fs)
    rows, columns = match(normal, found, 0.15 * fs)
    offsets_s = (found[columns] - normal[rows]) / fs
    assert np.mean(np.abs(offsets_s - np.median(offsets_s)) < 0.01) > 0.99


@pytest.mark.parametrize("record", ["1", "93", "105", "111", "121"])
def test_ten_seconds_of_twelve_leads(physionet, record):
    signal, fs, marks = read_real(physionet, f"ludb/1.0.1/data/{record}", "ii")
    marked_s, found_s = marks["sample"][np.equal(marks["symbol"], "N")] / fs, detect_beats(signal, fs) / fs
    inside = (found_s > marked_s[0] - 0.15) & (found_s < marked_s[-1] + 0.15)  # the outer beats are unmarked
    assert missed_and_false(marked_s, found_s[inside], 0.15) == (0, 0)


def test_electrode_motion_alone_gives_no_trusted_beats(physionet):
    signal, header = wfdb.rdsamp(str(physionet / "nstdb/1.0.0/em"))
    assert len(detect_beats(signal, header["fs"])) == 0
