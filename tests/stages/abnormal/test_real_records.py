"""Accuracy floors, from the default detector's beats."""

from dataclasses import replace

import pytest

from ecgflow.core.read_settings import ReadSettings
from ecgflow.evaluation.classification.lee import count_flags
from ecgflow.evaluation.classification.scores import CLASSES, confusion, rates
from ecgflow.evaluation.matching import compare_beats
from ecgflow.io.read import read_record
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.stage import analyse_beats
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.quality.stage import find_bad_spans


def analysed(physionet, dataset, name, beats="default", method="default"):
    record = read_record(next((physionet / dataset).rglob(f"{name}.hea")), ReadSettings(), ["atr"])
    spans = find_bad_spans(record.recording)
    detections = find_beats(record.recording, spans, BeatSettings(method=beats), record.annotations)
    return record, analyse_beats(record.recording, spans, detections, AbnormalSettings(method=method))[
        "beats"
    ]


@pytest.mark.parametrize(
    ("dataset", "name", "label", "floor"),
    [
        ("mitdb", "119", "V", 99),  # bigeminy and trigeminy
        ("mitdb", "208", "V", 97),  # couplets among fusion beats
        ("mitdb", "209", "S", 88),  # atrial tachycardia
        ("mitdb", "220", "S", 90),
        ("mitdb", "107", "Q", 98),  # paced
        ("svdb", "865", "S", 95),  # eleven minutes of aberrantly conducted tachycardia
        ("qtdb", "sel821", "S", 85),
    ],
)
def test_sensitivity_and_predictivity(physionet, dataset, name, label, floor):
    record, beats = analysed(physionet, dataset, name)
    recording, annotations = record.recording, record.annotations
    comparison = compare_beats(annotations, beats["sample"], recording.fs, recording.duration_s)
    counts = confusion(annotations["symbol"], beats["label"], comparison)
    assert rates(counts)[:, CLASSES.index(label)].min() >= floor


def test_half_an_hour_of_fibrillation_and_flutter_has_next_to_no_s_beats(physionet):
    _, beats = analysed(physionet, "mitdb", "203")
    assert (beats["label"] == "S").sum() <= 10


@pytest.mark.parametrize(
    ("name", "ectopic"), [("1", ""), ("7", "S"), ("125", "VV"), ("127", ""), ("173", "")]
)
def test_ten_second_records_agree_with_their_diagnoses(physionet, name, ectopic):
    record = read_record(next((physionet / "ludb").rglob(f"{name}.hea")), ReadSettings())
    spans = find_bad_spans(record.recording)
    detections = find_beats(record.recording, spans, BeatSettings())
    beats = analyse_beats(record.recording, spans, detections, AbnormalSettings())["beats"]
    assert "".join(beats["label"]).replace("N", "") == ectopic


def test_flutter_waves_that_bend_a_few_complexes_make_no_ventricular_beats(physionet):
    recording = read_record(next((physionet / "ludb").rglob("103.hea")), ReadSettings()).recording
    half = replace(recording, signal=recording.signal[:2500])
    spans = find_bad_spans(half)
    beats = analyse_beats(half, spans, find_beats(half, spans, BeatSettings()), AbnormalSettings())["beats"]
    assert (len(beats), (beats["label"] == "V").sum()) == (8, 0)


@pytest.mark.parametrize(("method", "most_missed", "least_missed"), [("std", 444, 440), ("hmad", 0, 0)])
def test_lees_table_4(physionet, method, most_missed, least_missed):
    record, beats = analysed(physionet, "mitdb", "119", "reference", method)
    counts = count_flags(record.annotations, beats)
    assert (sum(counts), counts.tp + counts.fn) == (1986, 444)
    assert least_missed <= counts.fn <= most_missed
    assert counts.fp <= 1
