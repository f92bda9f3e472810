"""A user's marked beats: the file, its checks, and its way through the pipeline."""

import numpy as np
import pandas as pd
import pytest
from support.warehouse import query

import ecgflow
from ecgflow.core.marks import MARKS
from ecgflow.core.recording import Recording
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.marked_beats import read_marked_beats
from ecgflow.pipeline.direct import run_directly
from ecgflow.simulation.heart import simulate
from ecgflow.stages.markers.calibration import marked_beats_from_references, usable_marks
from ecgflow.stages.markers.settings import MarkerSettings

HEADER = ",".join(MARKS)
BEAT = dict(zip(MARKS, [100, 120, 140, 180, 200, 220, 340, 400], strict=True))
HEART = simulate(0, leads=["II"])


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "marks.csv").write_text(text, encoding=encoding)
    return read_marked_beats(tmp_path / "marks.csv", "clinic", "ward/7")


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")])
def test_spreadsheet_exports_are_read_with_blanks_as_absent_waves(tmp_path, separator, encoding):
    text = f"{HEADER.upper()},note\n,NA,,4,5.0,6,7,8,paced\n\n".replace(",", separator)
    assert read(tmp_path, text, encoding).fillna(-1).to_numpy().tolist() == [[-1, -1, -1, 4, 5, 6, 7, 8]]


def test_one_file_serves_several_records(tmp_path):
    owners = ["clinic,ward/7", ",7", "clinic,8", "other,7", ","]
    rows = [f"{owner},,,,1,{peak},9,," for peak, owner in enumerate(owners)]
    assert read(tmp_path, "\n".join([f"dataset,record,{HEADER}", *rows]))["qrs_peak"].tolist() == [0, 1, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "names the columns p_on"),
        (HEADER.removesuffix(",t_off"), "names the columns .*t_off"),
        (f"record,{HEADER}\n8,1,2,3,4,5,6,7,8", "no marked beats for the record 'ward/7'"),
        (f"{HEADER}\n\n1,2,3,0.52,5,6,7,8", "line 3: qrs_on must be a whole sample number"),
        (f"{HEADER}\n1,2,3,4,5,6,7,inf", "line 2: t_off"),
        (f"{HEADER}\n-1,2,3,4,5,6,7,8", "line 2: p_on"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv is missing"):
        read_marked_beats(tmp_path / "absent.csv", "clinic", "7")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"qrs_off": None}, "needs all of qrs_on"),
        ({"t_off": 5000}, "lies outside the signal"),
        ({"p_off": 190}, "has marks out of order"),
        ({"qrs_on": 200, "qrs_off": 200}, "has a QRS complex under one sample"),
        ({"t_off": 1000}, "has a mark over 1.5 s"),
    ],
)
def test_an_impossible_beat_is_refused_by_its_number(changes, message):
    with pytest.raises(InputError, match=f"Marked beat 2 {message}"):
        usable_marks(pd.DataFrame([BEAT, BEAT | changes]), HEART.recording)


@pytest.mark.parametrize("level", [0, np.nan])
def test_a_beat_on_dead_signal_is_refused(level):
    with pytest.raises(InputError, match="flat or missing"):
        usable_marks(pd.DataFrame([BEAT]), Recording(np.full((1000, 1), level), 500, ["II"]))


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        (HEART.markers[:0], "at least one marked beat"),
        (pd.DataFrame([BEAT] * 101), "at most 100"),
        (HEART.markers[1:3] + 200, "No marked beat has its qrs_peak within 150 ms"),
        (HEART.markers[1:3].assign(t_peak=None), "all of t_peak, t_off"),
    ],
)
def test_marks_that_can_make_no_template_are_refused(marked, message):
    with pytest.raises(InputError, match=message):
        ecgflow.analyze(
            HEART.recording.signal, 500, settings={"markers.method": "multi_component"}, marked_beats=marked
        )


def test_references_give_their_first_whole_beats():
    annotations = pd.DataFrame({"symbol": list("N)(N)(N)(N)"), "sample": range(11)})
    annotations = annotations.assign(annotator="q1c", lead=None)
    marked = marked_beats_from_references(annotations, MarkerSettings(calibration_beats=2))
    assert marked["qrs_peak"].tolist() == [3, 6]
    with pytest.raises(InputError, match="no reference wave marks"):
        marked_beats_from_references(annotations.assign(annotator="atr"), MarkerSettings())


def test_editing_the_file_moves_the_stored_marks_of_the_other_beats(tmp_path):
    recording, marks, workspace = tmp_path / "heart.csv", tmp_path / "marks.csv", Workspace.at(tmp_path / "w")
    pd.DataFrame({"time_s": np.arange(5000) / 500, "II (mV)": HEART.recording.signal[:, 0]}).to_csv(
        recording, index=False
    )

    def qt_ms_with_t_ending_later_by(samples):
        HEART.markers[1:4].assign(t_off=lambda rows: rows["t_off"] + samples).to_csv(marks)
        settings = ["markers.method=multi_component", f"markers.calibration_file={marks}"]
        assert run_directly([recording], workspace, settings).failures == []
        assert query(workspace, "SELECT beat FROM markers WHERE is_calibration ORDER BY 1") == [
            (1,),
            (2,),
            (3,),
        ]
        return query(workspace, "SELECT median(qt_ms) FROM beat_intervals WHERE beat > 3")[0][0]

    assert qt_ms_with_t_ending_later_by(10) - qt_ms_with_t_ending_later_by(0) == pytest.approx(20, abs=2)
