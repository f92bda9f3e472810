"""WFDB annotation files, compared with what the wfdb package reads and writes."""

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from ecgflow.errors import InputError
from ecgflow.io.wfdb.annotation_writing import annotations_from_marks, encode_annotations
from ecgflow.io.wfdb.annotations import read_annotations


def read(folder, tick_rate=250, fs=250):
    return read_annotations(folder / "r.hea", ["atr"], tick_rate, fs)


def write(folder, samples, symbols, **fields):
    wfdb.wrann("r", "atr", np.array(samples), list(symbols), write_dir=str(folder), **fields)
    return folder / "r.atr"


def assert_as_wfdb_reads(table, record, annotator):
    expected = wfdb.rdann(str(record), annotator)
    assert table["sample"].tolist() == expected.sample.tolist()
    assert table["symbol"].tolist() == expected.symbol
    assert table["channel"].tolist() == expected.chan.tolist()
    assert table["num"].tolist() == expected.num.tolist()
    assert table["aux"].fillna("").tolist() == [note.strip("\0 ") for note in expected.aux_note]


@given(
    st.lists(
        st.tuples(
            st.integers(1, 2000) | st.integers(1, 10**8),
            st.sampled_from("NVA+~(t)"),
            st.sampled_from(["", "(N", "(AFIB"]),
            st.integers(0, 3),
        ),
        min_size=1,
        max_size=12,
    )
)
def test_any_annotations_are_read_as_wfdb_reads_them(tmp_path_factory, annotations):
    folder = tmp_path_factory.mktemp("annotations")
    steps, symbols, notes, numbers = zip(*annotations, strict=True)
    write(
        folder, np.cumsum(steps), symbols, aux_note=list(notes), chan=np.array(numbers), num=np.array(numbers)
    )
    assert_as_wfdb_reads(read(folder), folder / "r", "atr")


@pytest.mark.parametrize(
    ("name", "annotator", "lead"),
    [("mitdb/1.0.0/207", "atr", ""), ("qtdb/1.0.0/sel100", "q1c", ""), ("ludb/1.0.1/data/1", "avr", "aVR")],
)
def test_real_annotations(physionet, name, annotator, lead):
    fs = wfdb.rdheader(str(physionet / name)).fs
    table = read_annotations(physionet / f"{name}.hea", [annotator], fs, fs)
    assert_as_wfdb_reads(table, physionet / name, annotator)
    assert set(table["lead"].fillna("")) == {lead}


def test_a_files_own_rate_is_converted(tmp_path):
    write(tmp_path, [1000, 2000], "NV", fs=1000)
    assert read(tmp_path)["sample"].tolist() == [250, 500]


def test_a_file_that_is_cut_or_zeroed_anywhere_is_refused(tmp_path):
    path = write(tmp_path, [10, 500, 70_000, 70_100, 70_200], "N+NVN", aux_note=["", "(AFIB", "", "", ""])
    content = path.read_bytes()
    cut = [content[:end] for end in range(len(content))]
    for damaged in cut + [start.ljust(len(content), b"\0") for start in cut[:-6]]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"r\.atr is truncated or corrupt"):
            read(tmp_path)


def test_notes_lose_names_and_dates(tmp_path):
    write(tmp_path, [5, 6, 7], '+""', aux_note=["(VT", "Patient Jane Doe", "dizzy, born 01/02/1950"])
    assert read(tmp_path)["aux"].fillna("").tolist() == ["(VT", "", "dizzy,"]


@pytest.mark.parametrize("n_beats", [0, 2])
def test_written_marks_are_read_back(tmp_path, n_beats):
    columns = ["p_on", "p_peak", "p_off", "qrs_on", "qrs_peak", "qrs_off", "t_peak", "t_off"]
    marks = [[1, 2, 3, 4, 5, 6, 7, 8], [None, None, None, 14, 15, 16, 17, None]]
    markers = pd.DataFrame(marks[:n_beats], columns=columns, dtype="Int64")
    content = encode_annotations(annotations_from_marks(markers, ["N", "V"][:n_beats]), 250)
    (tmp_path / "r.atr").write_bytes(content)
    table = read(tmp_path)
    assert "".join(table["symbol"]) == ("(p)(N)t)(V)t" if n_beats else "")
    assert_as_wfdb_reads(table, tmp_path / "r", "atr")
