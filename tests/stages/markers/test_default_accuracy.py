"""Accuracy floors of the default method, after the default detector and classifier, on real records."""

import numpy as np
import pytest
from support.marking import as_array

from ecgflow.core.recording import Recording
from ecgflow.core.wave_annotations import marks_from_annotations
from ecgflow.evaluation.markers.scoring import compare_marks, marker_statistics
from ecgflow.io.read import read_record
from ecgflow.settings import Settings
from ecgflow.stages.abnormal.stage import analyse_beats
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.markers.stage import place_markers
from ecgflow.stages.quality.stage import find_bad_spans

SETTINGS = Settings()
BOUNDS = ["p_on", "p_off", "qrs_on", "qrs_off", "t_off"]


def markers_of(recording):
    spans = find_bad_spans(recording)
    beats = analyse_beats(recording, spans, find_beats(recording, spans, SETTINGS.beats), SETTINGS.abnormal)[
        "beats"
    ]
    return place_markers(recording, spans, beats, SETTINGS.markers)["markers"]


def score(folder, annotator, leads, every=1):
    comparisons = []
    for name in (folder / "RECORDS").read_text().split()[::every]:
        record = read_record(folder / name, SETTINGS.read, [annotator])
        whole = record.recording
        found = markers_of(Recording(whole.signal[:, leads], whole.fs, whole.leads[leads]))
        comparisons.append(
            compare_marks(marks_from_annotations(record.annotations), as_array(found), whole.fs)
        )
    return marker_statistics(comparisons).loc[BOUNDS]


def assert_reaches(statistics, pooled_sds_ms, t_found_pct):
    assert (statistics["pooled_sd_ms"] <= pooled_sds_ms).all(), statistics
    assert (statistics["se_pct"] >= [97, 97, 99.5, 99.5, t_found_pct]).all(), statistics
    assert (statistics["mean_ms"].abs() <= 10).all(), statistics


def test_ludb_from_lead_ii_alone(physionet):
    statistics = score(physionet / "ludb/1.0.1", "ii", slice(1, 2))
    assert_reaches(statistics, [15, 14, 11, 12, 21], t_found_pct=97)
    assert statistics.loc["p_on", "ppv_pct"] >= 95


def test_qtdb_from_both_leads(physionet):
    """In a fifth of the records, one disputed T wave weighs more, so its floor is lower."""
    statistics = score(physionet / "qtdb/1.0.0", "q1c", slice(None), every=5)
    assert_reaches(statistics, [20, 18, 13, 15, 32], t_found_pct=95)


def test_qrs_width_is_steady_over_strips_and_lead_sets(physionet):
    (header,) = (physionet / "ptbdb/1.0.0").glob("*/s0014lre.hea")
    whole = read_record(header, SETTINGS.read).recording
    widths_ms = []
    for start, n_leads in [(0, 15), (0, 12), (30_000, 12), (60_000, 12), (90_000, 15)]:
        strip = Recording(whole.signal[start : start + 10_000, :n_leads], whole.fs, whole.leads[:n_leads])
        markers = markers_of(strip)
        widths_ms.append((markers["qrs_off"] - markers["qrs_on"]).median())
    assert np.ptp(widths_ms) <= 5


@pytest.mark.parametrize(("name", "share"), [("100", 1), ("210", 0)], ids=["sinus rhythm", "fibrillation"])
def test_p_waves_follow_the_rhythm(physionet, name, share):
    whole = read_record(physionet / "mitdb/1.0.0" / name, SETTINGS.read).recording
    markers = markers_of(Recording(whole.signal[: round(300 * whole.fs)], whole.fs, whole.leads))
    assert markers["p_peak"].notna().mean() == pytest.approx(share, abs=0.03)
