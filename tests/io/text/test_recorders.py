"""Text as laboratory recorders, loggers and watches write it."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest
from support.recording_files import pulses, read

import ecgflow
from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.read import read_record

LEAD = pulses(seconds=4, n_leads=1)[:, 0]
START = datetime(2024, 1, 2, 10, 0, 0)
LABCHART = (
    "Interval=\t0.004 s\nExcelDateTime=\t4.5293416666666664e+004\t01/02/2024 10:00:00\nDateFormat=\t\n"
    "ChannelTitle=\tChannel 1\tLead II\n"
)
ACQKNOWLEDGE = "rest.acq\n4 msec/sample\n3 channels\nRSP - RSP100C\nVolts\nLead II\nmV\nSkin\nmicrosiemens\n"


def rows(template, lead=LEAD):
    return "".join(
        template.format(t=n / 250, v=v, uv=round(1000 * v), slow=round(np.sin(n / 99), 3), n=n) + "\n"
        for n, v in enumerate(lead)
    )


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "ecg.txt").write_text(text, encoding="utf-8")
        return tmp_path / "ecg.txt"

    return write


LEAD_II = {
    "LabChart": LABCHART
    + "Range=\t10.000 V\t2.000 mV\nUnitName=\tmmHg\tmV\nTopValue=\t200\t*\nBottomValue=\t0\t*\n"
    + rows("{t}\t{slow}\t{v}"),
    "LabChart with comments": LABCHART
    + "UnitName=\tmmHg\tµV\n"
    + rows("{t}\t{slow}\t{uv}").replace("\n0.4\t", "\t#* stand up\t#2 cough\n0.4\t"),
    "LabChart without times": LABCHART
    + "UnitName=\tmmHg\tmV\nRange=\t10.000 V\t2.000 mV\n"
    + rows("{slow}\t{v}"),
    "AcqKnowledge": ACQKNOWLEDGE
    + "sec\tCH1\tCH2\tCH3\t\n\t1000\t1000\t1000\t\n"
    + rows("{t}\t{slow}\t{v}\t{n}.5\t"),
    "AcqKnowledge without times": ACQKNOWLEDGE + "CH1,CH2,CH3\n1000,1000,1000\n" + rows("{slow},{v},{n}.5"),
    "labels": "# Sampling Rate (Hz):= 250.00\n# Labels:= PPG\tII\n# Units:= V\tuV\n# Resolution:= 12\n"
    + rows("{slow}\t{uv}"),
    "labels above numbered columns": "Channels: Resp, II\nUnit: mV\ntime,ch1,ch2\n" + rows("{t},{slow},{v}"),
    "a line for each label": "Channel 1: II (mV)\nChannel 2: EDA\nfs: 250\n" + rows("{v};{slow}"),
    "a battery": "time,II_mV,VBAT_mV,VSense_mV\n" + rows("{t},{v},3900,3897.3"),
    "a comment in a cell": "time,II_mV\n" + rows("{t},{v}").replace("\n0.4,", " # moved\n0.4,"),
}


@pytest.mark.parametrize("layout", LEAD_II)
def test_the_ecg_alone_is_read(write, layout):
    recording = read(write(LEAD_II[layout]))
    assert (recording.fs, recording.leads) == (250, ["II"])
    np.testing.assert_allclose(recording.signal[:, 0], LEAD, atol=1e-6)


@pytest.mark.parametrize(
    ("above", "row"),
    [
        ("# Labels:= PPG\n# Resolution:= 12\n", "{v}"),
        ("Signal type: PPG\ntime,value\n", "{t},{v}"),
        ("Sensor,PPG\n\n", "{t},{v}"),
        ("PPG\n", "{v}"),
    ],
)
def test_a_label_that_tells_of_another_signal_is_honoured(write, above, row):
    path = write(above + rows(row))
    with pytest.raises(InputError, match="no ECG channel; it has PPG"):
        read(path, fs=250, unit="mV")
    assert read(path, fs=250, unit="mV", leads="ppg").n_samples == len(LEAD)


@pytest.mark.parametrize(("fs", "packet"), [(250, 25), (130, 73), (250, 250), (500, 500)])
@pytest.mark.parametrize("stamp", ["first row", "last row", "every row", "trailing", "clock"])
def test_times_on_some_rows_give_the_rate_the_start_and_the_lost_packet(write, fs, packet, stamp):
    lead, lines = np.resize(LEAD, 12 * packet), []
    lead[5 * packet : 6 * packet] = np.nan
    for row in np.flatnonzero(~np.isnan(lead)).tolist():
        stamped = row // packet * packet + (packet - 1 if stamp == "last row" else 0)
        clock = START + timedelta(seconds=stamped / fs)
        when = clock.isoformat(" ") if stamp == "clock" else f"{1_704_189_600 + stamped / fs:.4f}"
        when = when if row == stamped or stamp == "every row" else ""
        lines.append(f"{lead[row]},{when}".strip(",") if stamp == "trailing" else f"{when},{lead[row]}")
    heading = "ecg (mV),time" if stamp == "trailing" else "time,ecg (mV)"
    record = read_record(write("\n".join([heading, *lines])), ReadSettings())
    assert record.recording.fs == fs
    np.testing.assert_allclose(record.recording.signal[:, 0], lead, atol=1e-6)
    assert abs(record.start - START) < timedelta(milliseconds=1)


@pytest.mark.parametrize(
    ("heading", "row", "between"),
    [
        ("date,type,frequency,duration,wearposition,signal", '{},ECG,{},4,Left wrist,"{}"', ","),
        ("Export of 2 ECGs\n\nStart time;Sampling rate;ECG (uV)", "{};{};[{}]", ", "),
        ("date,fs,unit,samples", "{},{},µV,{}", " "),
    ],
)
def test_each_row_with_a_list_of_samples_is_a_recording(write, heading, row, between):
    lists = [between.join(str(round(1000 * sign * value)) for value in LEAD) for sign in (1, -1)]
    path = write(
        f"{heading}\n{row.format('2023-12-31 08:00:00', 250, lists[0])}\n{row.format(START, 300, lists[1])}\n"
    )
    first, second = ecgflow.list_recordings(path.parent)
    np.testing.assert_allclose(ecgflow.read(first).signal[:, 0], LEAD)
    record = read_record(second, ReadSettings())
    assert (record.recording.fs, record.start) == (300, START)
    np.testing.assert_allclose(record.recording.signal[:, 0], -LEAD)
    for name in ("ecg.txt", "ecg.txt#3"):
        with pytest.raises(InputError, match=r"2 recordings.*ecg\.txt#2"):
            read(path.with_name(name))


@pytest.mark.parametrize(
    ("above", "start"),
    [
        ("Date of Birth,1950-01-01 04:00:00\nRecorded Date,2024-01-02 10:00:00 +0100", START),
        ("Data urodzenia,1950-01-01\nData zapisu,2024-01-02 10:00:00 +0100", START),
        ("Start date: 02.01.2024\nStart time: 10:00:00\nExported: 2025-05-05 11:00:00", START),
        ("Recorded: 01/02/2024 10:00 AM", time(10)),
        ("ExcelDateTime=\t4.5293416666666664e+004\t01/02/2024 10:00:00", START),
        ("DOB: 1950-01-01 04:00:00\nDuration: 0:00:04", None),
    ],
)
def test_the_start_comes_from_a_line_above_the_table(write, above, start):
    assert read_record(write(f"{above}\ntime,II_mV\n{rows('{t},{v}')}"), ReadSettings()).start == start


def test_a_wrong_rate_and_unit_can_be_overruled(write, caplog):
    recording = read(write("time (s),II (mV)\n" + rows("{n},{uv}")), force_fs=250, force_unit="uV")
    assert (recording.fs, caplog.text) == (250, "")
    np.testing.assert_allclose(recording.signal[:, 0], LEAD, atol=1e-6)
