import csv
import io
import unicodedata

import duckdb
import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from support.awkward import DATASET, DIAGNOSIS, MARKUP, REASON, awkward_workspace
from support.warehouse import query

from ecgflow.core.contracts import Column
from ecgflow.core.marks import MARKS
from ecgflow.core.safe_names import safe_name, web_name
from ecgflow.core.wave_annotations import marks_from_annotations
from ecgflow.errors import InputError, WorkspaceError
from ecgflow.io.export import tables
from ecgflow.io.export.files import export
from ecgflow.io.export.spreadsheet import as_cell, stream_csv, write_csv
from ecgflow.io.wfdb.annotation_writing import with_rhythm_notes


@pytest.fixture
def awkward(tmp_path_factory):
    return awkward_workspace(tmp_path_factory)


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(("kind", "read"), [("parquet", pd.read_parquet), ("csv", pd.read_csv)])
def test_tables_hold_the_current_rows_in_order(demo_workspace, tmp_path, kind, read):
    paths = export(demo_workspace, kind, tmp_path / "it's here")
    written = {path.stem: read(path) for path in paths}
    assert {
        "records",
        "record_summary",
        "markers",
        "fragmentation",
        "runs",
        "episodes",
        "lead_measurements",
        "hourly_summary",
    } <= written.keys()
    stored = query(demo_workspace, "SELECT record, beat, sample, label FROM beats ORDER BY record, beat")
    assert list(written["beats"][["record", "beat", "sample", "label"]].itertuples(index=False)) == stored
    assert sorted(paths) == sorted(paths[0].parent.iterdir())


def test_a_subset_of_tables_and_records(demo_workspace, tmp_path):
    beats, settings = export(demo_workspace, "parquet", tmp_path, ["all_beats", "settings"], None, ["sim02"])
    rows = pd.read_parquet(beats)
    assert set(rows["record"]) == {"sim02"} and rows["settings_id"].nunique() > 1
    assert set(rows["settings_id"]) <= set(pd.read_parquet(settings)["settings_id"])


def test_wfdb_reads_back_beats_and_marks(demo_workspace, tmp_path):
    export(demo_workspace, "wfdb", tmp_path, records=["sim02"])
    beats, waves = (wfdb.rdann(str(tmp_path / "simulated" / "sim02"), name) for name in ("beats", "waves"))
    of_record = "WHERE record = 'sim02' ORDER BY beat"
    stored = query(demo_workspace, f"SELECT sample, label FROM beats {of_record}")
    assert beats.fs == 500 and list(zip(beats.sample, beats.symbol, strict=True)) == stored
    marks = np.array(
        query(demo_workspace, f"SELECT {', '.join(MARKS)} FROM markers {of_record}"), dtype=float
    )
    read = marks_from_annotations(pd.DataFrame({"sample": waves.sample, "symbol": waves.symbol}))
    np.testing.assert_array_equal(read, marks)


def test_wfdb_reads_back_the_rhythm_among_the_beats(demo_workspace, tmp_path):
    export(demo_workspace, "wfdb", tmp_path, records=["sim07"])
    read = wfdb.rdann(str(tmp_path / "simulated" / "sim07"), "beats")
    notes = [(sample, note) for sample, note in zip(read.sample, read.aux_note, strict=True) if note]
    of_record = "FROM episodes WHERE record = 'sim07' ORDER BY episode"
    run, pause, fibrillation = query(demo_workspace, f"SELECT start_sample, end_sample {of_record}")
    samples = [0, *run, sum(pause) // 2, *fibrillation]
    [(n_samples,)] = query(demo_workspace, "SELECT n_samples FROM records WHERE record = 'sim07'")
    expected = zip(samples, ["(N", "(VT", "(N", "PSE", "(AFIB", "(N"], strict=True)
    assert notes == [(sample, note) for sample, note in expected if sample < n_samples]  # none past the end
    [(n_beats,)] = query(demo_workspace, "SELECT count(*) FROM beats WHERE record = 'sim07'")
    assert len(read.sample) == n_beats + len(notes)


def test_fibrillation_is_noted_before_bigeminy_and_to_the_end():
    rows = [("bigeminy", 10, 30), ("atrial_fibrillation", 20, 100), ("ventricular_tachycardia", 0, 10)]
    episodes = pd.DataFrame(rows, columns=["kind", "start_sample", "end_sample"])
    noted = with_rhythm_notes(pd.DataFrame({"sample": [20], "symbol": ["V"]}), episodes, 100)
    assert noted.values.tolist() == [[0, "+", "(VT"], [10, "+", "(B"], [20, "+", "(AFIB"], [20, "V", ""]]


def test_annotations_of_any_record_stay_in_the_folder_and_can_be_read(awkward, tmp_path):
    paths = export(awkward, "wfdb", tmp_path / "out")
    assert len(paths) == 6 and all(path.resolve().is_relative_to(tmp_path / "out") for path in paths)
    counts = [len(wfdb.rdann(str(path.with_suffix("")), "beats").sample) for path in paths[::2]]
    stored = query(awkward, "SELECT n_beats FROM record_summary WHERE status = 'ok'")
    assert 0 in counts and [(count,) for count in counts] == stored


def test_csv_marks_formulas_as_text_and_parquet_keeps_them(awkward, tmp_path):
    [as_csv], [as_parquet] = (export(awkward, kind, tmp_path, ["records"]) for kind in ("csv", "parquet"))
    rows = {row["record"]: row for row in read_csv(as_csv)}
    marked_up = rows[MARKUP.replace("\x07", r"\x07")]
    cells = (marked_up["dataset"], marked_up["diagnosis"], rows["broken"]["reason"])
    assert cells == ("'" + DATASET, "'" + DIAGNOSIS, "'" + REASON)
    assert DIAGNOSIS in pd.read_parquet(as_parquet)["diagnosis"].tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "csv", "tables": ["beats", "marker"]}, "Did you mean markers"),
        ({"kind": "csv", "datasets": ["mitdb"]}, "no dataset 'mitdb'"),
        ({"kind": "csv", "records": ["gapy"]}, "Did you mean gappy"),
        ({"kind": "wfdb", "records": ["broken"]}, "None of these records has results"),
        ({"kind": "xlsx"}, "no export format"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(awkward, tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        export(awkward, folder=tmp_path, **arguments)
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_kept(awkward, tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(WorkspaceError, match="Cannot write to"):
        export(awkward, "csv", tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "mine"


def test_spreadsheet_cells_keep_numbers_and_disarm_formulas(tmp_path):
    stream = io.StringIO()
    stream_csv(["+P %"], [["=A1"], [" @x"], ["-1.5e3"], [-2], ["-1+2"], ["a=b"]], stream)
    assert stream.getvalue().splitlines() == ["'+P %", "'=A1", "' @x", "-1.5e3", "-2", "'-1+2", "a=b"]
    write_csv(pd.DataFrame({"a": [1.5, np.nan], "b": ["=x", None]}), tmp_path / "t.csv")
    assert read_csv(tmp_path / "t.csv") == [{"a": "1.5", "b": "'=x"}, {"a": "", "b": ""}]


@given(st.text(st.characters(max_codepoint=0xA1) | st.sampled_from("=\r\x1b\x9b心"), min_size=1))
def test_no_control_character_reaches_csv_and_both_writers_agree(text):
    stream = io.StringIO()
    stream_csv([text], [[text], [[text]], [{"in": text}]], stream)
    assert not {c for c in stream.getvalue() if unicodedata.category(c) == "Cc"} - {"\t", "\n"}
    cell = tables._as_cell("t", Column(type="VARCHAR", unit="text", description=""))
    assert duckdb.execute(f"SELECT {cell} FROM (SELECT ? AS t)", [text]).fetchall() == [(as_cell(text),)]


@given(st.text() | st.sampled_from(["", "..", "a/b", "NUL.txt", "心" * 200]))
def test_any_text_becomes_one_plain_file_name_of_its_own(text):
    for as_name in (safe_name, web_name):
        name = as_name(text)
        assert 0 < len(name.encode()) < 200 and not set(name) & set('/\\:*?"<>|\0')
        assert not name.startswith((".", "NUL.")) and name != as_name(text + "/")
