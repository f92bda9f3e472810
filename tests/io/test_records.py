"""What is stored about a record besides its signal, and a signal that is written into the caller's array."""

import tracemalloc
from datetime import datetime, time

import edfio
import numpy as np
import pytest
from support import clinical_files
from support.recording_files import edit, pulses, read, write_wfdb
from wfdb.io.annotation import ann_labels

from ecgflow.core.read_settings import ReadSettings
from ecgflow.io.binary import frames
from ecgflow.io.read import read_record
from ecgflow.io.wfdb.symbols import SYMBOLS


@pytest.mark.parametrize(
    ("written", "start_time", "time_of_day_s"),
    [
        ("22:30:05.5 03/02/2020", datetime(2020, 2, 3, 22, 30, 5, 500_000), 81_005.5),
        ("2014-03-29 08:03:08", datetime(2014, 3, 29, 8, 3, 8), 28_988),
        ("05-Feb-2020 00:00:00", datetime(2020, 2, 5), 0),
        ("8:04:00", None, 29_040),
        ("8:04:00 01/01/1985", None, 29_040),
        ("0:0:0 0/0/0", None, None),
        ("0:10:00 01/01/1970", None, None),
        ("", None, None),
    ],
)
def test_a_headers_start(tmp_path, written, start_time, time_of_day_s):
    header = write_wfdb(tmp_path / "r")
    edit(header, "250 2500", f"250 2500 {written}")
    for keep, expected in [(True, [start_time, time_of_day_s]), (False, [None, None])]:
        row = read_record(header, ReadSettings(keep_start_time=keep)).as_tables()["records"].iloc[0]
        assert [row["start_time"], row["start_time_of_day_s"]] == expected


@pytest.mark.parametrize("day", [datetime(2020, 2, 3).date(), None])
def test_an_edf_files_start(tmp_path, day):
    signals, clock = [edfio.EdfSignal(pulses()[:, 0], 250, physical_dimension="mV")], time(22, 30, 5, 250_000)
    edf = edfio.Edf(signals, recording=edfio.Recording(startdate=day), starttime=clock, annotations=[])
    edf.write(tmp_path / "r.edf")
    assert read_record(tmp_path / "r.edf", ReadSettings()).start == (
        datetime.combine(day, clock) if day else clock
    )


def diagnoses(header, **given):
    return read_record(header, ReadSettings(), **given).as_tables()["diagnoses"].to_numpy().tolist()


def test_each_code_is_named_from_the_datasets_list_or_else_from_ours(tmp_path):
    header = write_wfdb(tmp_path / "r", comments=["Dx: 164889003,59118001, 999999,164889003"])
    names = tmp_path / "names.csv"
    names.write_text(
        "Acronym Name,Full Name,Snomed_CT\nAFIB,AFib,164889003\nX,Other,164889003\n", "utf-8-sig"
    )
    rest = [["59118001", "Right bundle branch block"], ["999999", "999999"]]
    assert diagnoses(header) == [["164889003", "Atrial fibrillation"], *rest]
    assert diagnoses(header, condition_names=names) == [["164889003", "AFib"], *rest]


def test_diagnoses_in_words_have_no_code(tmp_path):
    header = write_wfdb(
        tmp_path / "r", comments=["<diagnoses>:", "Rhythm: Sinus rhythm.", "Flutter, typical."]
    )
    assert diagnoses(header) == [[None, "Rhythm: Sinus rhythm"], [None, "Flutter, typical"]]


def test_the_label_a_is_fibrillation_only_in_a_challenges_table(tmp_path):
    header = write_wfdb(tmp_path / "A00" / "r")
    assert diagnoses(header, labels=["A"]) == [["A", "A"]]
    (tmp_path / "REFERENCE.csv").write_text("A00/r,A\n")
    assert diagnoses(header, labels=["A"]) == [["A", "Atrial fibrillation"]]


def test_a_headers_wrong_rate_and_unit_can_be_overruled(tmp_path):
    header = write_wfdb(tmp_path / "r")
    edit(header, "250 2500", "0.25 2500")
    recording = read(header, force_fs=250, force_unit="V")
    assert recording.fs == 250
    np.testing.assert_allclose(recording.signal, 1000 * pulses(), atol=1e-3)


def test_the_annotation_symbols_are_wfdbs():
    assert {label.label_store: label.symbol for label in ann_labels} == SYMBOLS


class WriteOnlySignal:
    """Takes rows in order, and keeps only their sum."""

    def __init__(self, shape, dtype):
        self.shape, self.dtype, self.n_written, self.total = shape, np.dtype(dtype), 0, 0.0

    def __setitem__(self, rows, piece):
        assert rows.start == self.n_written
        self.n_written, self.total = rows.stop, self.total + piece.sum()


@pytest.mark.parametrize("name", ["r.hea", "r.edf", "r.ecg"])
def test_a_long_file_goes_into_the_callers_array_in_order_and_in_flat_memory(tmp_path, monkeypatch, name):
    monkeypatch.setattr(frames, "PIECE_SAMPLES", 4000)
    signal, path = pulses(seconds=1200), tmp_path / name
    if name == "r.hea":
        write_wfdb(tmp_path / "r", signal, fmt="212")
    elif name == "r.edf":
        leads = [(signal[:, 0], 250), (signal[::2, 1], 125)]
        edfio.Edf([edfio.EdfSignal(*lead, physical_dimension="mV") for lead in leads]).write(path)
    else:
        path.write_bytes(clinical_files.ishne(clinical_files.twelve_leads(50_000)))
    whole = read_record(path, ReadSettings()).recording.signal
    tracemalloc.start()
    written = read_record(path, ReadSettings(), allocate=WriteOnlySignal).recording.signal
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (written.n_written, written.total) == (len(whole), pytest.approx(whole.sum()))
    assert peak < whole.nbytes / 10
