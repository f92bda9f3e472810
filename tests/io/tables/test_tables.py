"""Workbooks, Parquet files and DataFrames."""

import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from support.recording_files import pulses, read

from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.frames import samples_from_frame
from ecgflow.io.read import read_record
from ecgflow.io.readers import NotARecordingError, recordings_in

SIGNAL = pulses(seconds=2)
TIMES = np.arange(len(SIGNAL)) / 250
LEADS = pd.DataFrame({"I (mV)": SIGNAL[:, 0], "II_uV": np.round(SIGNAL[:, 1] * 1000)})
START = datetime(2024, 3, 9, 23, 59, 59)
PEOPLE = [["id", "name", "age", "weight"], *([number, "A", 50, 70.5] for number in range(300))]


def write_workbook(path, *sheets, last_cell=""):
    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    numbers = range(1, len(sheets) + 1)
    with zipfile.ZipFile(path, "w") as archive:
        listed = "".join(f'<sheet name="S{n}" sheetId="{n}" r:id="rId{n}"/>' for n in numbers)
        archive.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{office}"><sheets>{listed}</sheets></workbook>'
        )
        link = '<Relationship Id="rId{0}" Type="' + office + '/{1}" Target="{2}.xml"/>'
        links = "".join(link.format(n, "worksheet", f"worksheets/sheet{n}") for n in numbers)
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr(
            "_rels/.rels", f"<Relationships>{link.format(1, 'officeDocument', 'xl/workbook')}</Relationships>"
        )
        for n, rows in zip(numbers, sheets, strict=True):
            body = "".join(
                f'<row r="{r}">{"".join(cell(f"{c}{r}", v) for c, v in zip("BCDE", row, strict=False))}</row>'
                for r, row in enumerate(rows, start=2)
            )
            archive.writestr(
                f"xl/worksheets/sheet{n}.xml",
                f"<worksheet><sheetData>{body}{last_cell}</sheetData></worksheet>",
            )
    return path


def sheet(sign=1):
    return [["Jane Doe"], [], ["time (s)", *LEADS], *np.c_[TIMES, sign * LEADS].tolist()]


def test_the_sheet_with_the_signal_is_read(tmp_path):
    path = write_workbook(tmp_path / "ecg.xlsx", PEOPLE, [], sheet())
    assert recordings_in(path) == [path]
    assert (read(path).fs, read(path).leads) == (250, ["I", "II"])
    np.testing.assert_allclose(read(path).signal, SIGNAL, atol=1e-6)


def test_each_sheet_with_a_signal_is_a_recording(tmp_path):
    _, second = recordings_in(write_workbook(tmp_path / "ecg.xlsx", sheet(), sheet(-1)))
    np.testing.assert_allclose(read(second).signal, -SIGNAL, atol=1e-6)


def test_a_bad_cell_is_named_by_its_row(tmp_path):
    rows = sheet()
    rows[98][1] = "oops"
    with pytest.raises(InputError, match=r"ecg\.xlsx, line 100"):
        read(write_workbook(tmp_path / "ecg.xlsx", rows))


def test_a_cell_in_the_far_corner_is_refused_before_it_takes_memory(tmp_path):
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(InputError, match="too large"):
        read(write_workbook(tmp_path / "ecg.xlsx", sheet(), last_cell=corner))


def test_tables_of_people_are_passed_over(tmp_path):
    pd.DataFrame(PEOPLE[1:], columns=PEOPLE[0]).to_parquet(tmp_path / "people.parquet")
    for path in (tmp_path / "people.parquet", write_workbook(tmp_path / "people.xlsx", PEOPLE)):
        with pytest.raises(NotARecordingError, match="no signal"):
            recordings_in(path)


def test_truncated_tables_are_listed_and_refused(tmp_path):
    LEADS.to_parquet(tmp_path / "ecg.parquet")
    for path in (tmp_path / "ecg.parquet", write_workbook(tmp_path / "ecg.xlsx", sheet())):
        path.write_bytes(path.read_bytes()[:-200])
        assert recordings_in(path) == [path]
        with pytest.raises(InputError, match="truncated"):
            read(path)


def with_rate(frame):
    frame = frame.copy()
    frame.attrs["fs"] = 250
    return frame


FRAMES = {
    "seconds": LEADS.assign(time_s=TIMES, note='a "b"\tc', is_ok=True),
    "timestamps": LEADS.assign(when=START + pd.to_timedelta(TIMES, "s").round("ms")),
    "durations": LEADS.assign(since=pd.to_timedelta(TIMES, "s")),
    "index": LEADS.set_index(TIMES),
    "nullable": with_rate(LEADS.convert_dtypes()),
    "counter and breathing": with_rate(LEADS.astype("float32").assign(sample=range(500), resp=np.sin(TIMES))),
}


@pytest.mark.parametrize("layout", FRAMES)
def test_parquet(tmp_path, layout):
    FRAMES[layout].to_parquet(path := tmp_path / "ecg.parquet")
    assert recordings_in(path) == [path]
    record = read_record(path, ReadSettings())
    assert (record.recording.fs, record.recording.leads) == (250, ["I", "II"])
    assert record.start == (START if layout == "timestamps" else None)
    np.testing.assert_allclose(record.recording.signal, SIGNAL, atol=1e-6)


def test_parquet_with_a_recording_in_each_row(tmp_path):
    pd.DataFrame({"fs": [250, 500], "ecg_mV": list(SIGNAL.T)}).to_parquet(tmp_path / "ecg.parquet")
    recordings = [read(path) for path in recordings_in(tmp_path / "ecg.parquet")]
    assert [recording.fs for recording in recordings] == [250, 500]
    np.testing.assert_allclose(np.hstack([recording.signal for recording in recordings]), SIGNAL, atol=1e-6)


@pytest.mark.parametrize("layout", FRAMES)
def test_a_data_frame_gives_its_leads_in_millivolts(layout):
    samples, leads = samples_from_frame(FRAMES[layout])
    assert leads == ["I", "II"]
    np.testing.assert_allclose(samples, SIGNAL, atol=1e-6)


@pytest.mark.parametrize("dtype", ["Float64", object])
def test_a_data_frames_missing_values_are_gaps(dtype):
    frame = pd.DataFrame(np.c_[TIMES, SIGNAL]).astype(dtype)
    frame.iloc[5, 1] = pd.NA
    samples, leads = samples_from_frame(frame)
    assert (leads, np.argwhere(np.isnan(samples)).tolist()) == (["ECG1", "ECG2"], [[5, 0]])


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"time": TIMES}, "empty"), ({"PPG": TIMES % 1}, "no ECG"), ({"II": ["a"]}, "numbers")],
)
def test_a_data_frame_without_an_ecg_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        samples_from_frame(pd.DataFrame(columns))
