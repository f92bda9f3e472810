"""Text as devices, programs and spreadsheets save it."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from support.recording_files import pulses, read

SIGNAL = pulses(seconds=4, fs=250)
TIMES = np.arange(len(SIGNAL)) / 250
BEFORE_MIDNIGHT = datetime(2024, 12, 31, 23, 59, 58)
APPLE_WATCH = 'Name,Jane Doe\nDate of Birth,"1 Jan 1950"\nSymptoms,\nDevice,"Watch5,1"\n'


def rows(template, decimal="."):
    """`a` and `b` are the leads in mV, and `ua` and `ub` in µV."""
    lines = []
    for n, (t, (a, b)) in enumerate(zip(TIMES, SIGNAL, strict=True)):
        clock = BEFORE_MIDNIGHT + timedelta(seconds=t)
        numbers = {"n": n, "t": t, "ms": 4 * n, "ns": 1_700_000_000 * 10**9 + 4_000_000 * n, "clock": clock}
        leads = {"a": a, "b": b, "ua": round(1000 * a), "ub": round(1000 * b), "va": a / 1000}
        lines.append(template.format(**numbers, **leads).replace(".", decimal))
    return "\n".join(lines) + "\n"


PLAIN = "time_s,I [mV],II [mV]\n" + rows("{t:.3f},{a},{b}")
TWO_LEADS = {
    "plain": PLAIN,
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.strip(),
    "semicolons and decimal commas": "Zeit (s);I (mV);II (mV)\n" + rows("{t:.3f};{a};{b}", ","),
    "quoted decimal commas": "t (s),I (mV),II (mV)\n" + rows('"{t:.3f}"|"{a}"|"{b}"', ",").replace("|", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "padded commas": PLAIN.replace(",", " , "),
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "empty first column": "," + PLAIN.replace("\n", "\n,"),
    "typographic minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "aligned": "  time  I (mV)  II (mV)\n" + rows("{t:8.3f}{a:8.3f}{b:8.3f}"),
    "titles": "Jane Doe, born 1950-01-01\nExport 2,2024,7\n\n" + PLAIN,
    "Excel's separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "blank rows": PLAIN.replace("\n1.000,", "\n\n,,\n1.000,") + ",,\n\n",
    "repeated headings": PLAIN.replace("\n1.000,", "\ntime_s,I [mV],II [mV]\n# page 2\n1.000,"),
    "footer": PLAIN + "\nEnd of recording\nSigned,Dr Doe,\n",
    "totals": PLAIN + "1998.0,12.5,8.25\n",
    "padded title": "Jane\0\0\0\n" + PLAIN,
    "last row cut off": PLAIN + "4.000,0.1",
    "unit row": "time,I,II\nms,mV,µV\n" + rows("{ms},{a},{ub}"),
    "unit row with dashes": "time,I_mV,II_mV\nms,-,-\n" + rows("{ms},{a},{b}"),
    "labelled totals": "n,t,I_mV,II_mV\n" + rows("{n},{t:.3f},{a},{b}") + "Total,,12.5,8.25\n",
    "labelled unit row": "time,I,II\nUnit,mV,µV\n" + rows("{t:.3f},{a},{ub}"),
    "units as suffixes": "time_ms,lead_I_uV,ECG II/mV\n" + rows("{ms},{ua},{b}"),
    "volts": "Time (sec),I (V),II (mV)\n" + rows("{t:.3f},{va:e},{b}"),
    "time last": "I_mV,II_mV,Seconds\n" + rows("{a},{b},{t:.3f}"),
    "pandas": ",time,I_mV,II_mV\n" + rows("{n},0 days 00:00:{t:09.6f},{a},{b}"),
    "R": '"","time","I..mV.","II..mV."\n' + rows('"{n}",{t:.3f},{a},{b}'),
    "numpy": "# fs = 2.5e+02\n# unit: mV\n# I II\n" + rows("{a:.18e} {b:.18e}"),
    "rdsamp": "'Elapsed time','I','II'\n'hh:mm:ss.mmm','mV','mV'\n" + rows("'0:{t:06.3f}',{a},{b}"),
    "rdsamp with intervals": "'sample interval','I','II'\n'0.004 sec','mV','mV'\n" + rows("{n},{a},{b}"),
    "rdsamp with dates": "Time\tI\tII\n(hh:mm:ss.mmm)\t(mV)\t(mV)\n"
    + rows("[{clock:%H:%M:%S.%f %d/%m/%Y}]\t{a}\t{b}"),
    "ISO times": "timestamp,I_mV,II_mV\n" + rows("{clock:%Y-%m-%dT%H:%M:%S.%f}+01:00,{a},{b}"),
    "US times": "Date,Time,I_mV,II_mV\n" + rows("{clock:%m/%d/%Y,%I:%M:%S.%f %p},{a},{b}"),
    "German times": "Uhrzeit;I_mV;II_mV\n" + rows("{clock:%d.%m.%Y %H:%M:%S,%f};{a};{b}"),
    "epoch": "timestamp,I_mV,II_mV\n" + rows("{ns},{a},{b}"),
    "counter and stated rate": "Sampling frequency (kHz): 0.25\nsample #,I_mV,II_mV\n" + rows("{n},{a},{b}"),
    "stated interval": "Sample interval: 4 ms\nNotch filter: 50 hertz\nI_mV,II_mV\n" + rows("{a},{b}"),
    "other signals": "time,I_mV,Resp,acc_x,II_mV,HR,note\n" + rows("{t:.3f},{a},{ub},{ua},{b},60,ok"),
}
ONE_LEAD = {
    "Apple Watch": APPLE_WATCH + "Sample Rate,250 hertz\n\n\nLead,Lead I\nUnit,µV\n\n" + rows("{ua}.000"),
    "Apple Watch, French": "Fréquence d’échantillonnage,250,000 hertz\nDérivation,Dérivation I\nUnité,µV\n\n"
    + rows("{ua}.000", ","),
    "Apple Watch, Japanese": "名前,山田\nサンプルレート,250ヘルツ\n\nリード,リードI\n単位,µV\n\n"
    + rows("{ua}"),
    "Apple Watch, Hungarian": "Mintavétel,250 hertz\n\nMértékegység,µV\n\n" + rows("{ua}"),
    "Samsung": "Name,Jane\nAverage heart rate,61.0\nSample rate,250.000 Hz\nLead,Lead I\nUnit,mV\n\n"
    + rows("{a}"),
    "Polar": "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    + rows("{clock:%Y-%m-%dT%H:%M:%S};{ns};{ms};{ua}"),
    "logger with rare columns": "time,ecg,hr,rr,marker\n" + rows("{ns},{a}").replace("\n", ",60,1000\n", 3),
    "Shimmer": '"sep=\t"\nS1_Timestamp_CAL\tS1_ECG_Status\tS1_ECG_LA-RA_24BIT_CAL\t\nms\tno_units\tmV\t\n'
    + rows("{ms}\t128\t{a}\t"),
    "LabChart": "Interval=\t0.004 s\nChannelTitle=\tECG\nRange=\t10.000 V\nUnitName=\tmV\n"
    + rows("{t:.3f}\t{a}"),
    "AcqKnowledge": "x.acq\n4 msec/sample\nsec,CH1 (mV),\n,1000,\n" + rows("{t:.3f},{a},"),
    "a study's columns": "subject,time,ecg,age,sampling_rate,V1 note\n" + rows("17,{t:.3f},{a},60,250,ok"),
    "a monitor's chest lead": "time,ECG V\n" + rows("{t:.3f},{a}"),
    "whole numbers beside a flag": "fs: 250\necg_uV,marker\n" + rows("{ua},1"),
    "one heading": "fs=250\necg_mV\n" + rows("{a}", ","),
    "bare units": "s,mV\n" + rows("{t:.3f},{a}"),
}


def read_text(tmp_path, text, encoding="utf-8", **settings):
    path = tmp_path / "ecg.csv"
    path.write_bytes(text.encode(encoding))
    return read(path, **settings)


@pytest.mark.parametrize("layout", TWO_LEADS)
def test_two_leads(tmp_path, layout):
    recording = read_text(tmp_path, TWO_LEADS[layout])
    assert (recording.fs, recording.leads) == (250, ["I", "II"])
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=1e-6)


@pytest.mark.parametrize("layout", ONE_LEAD)
def test_one_lead(tmp_path, layout):
    recording = read_text(tmp_path, ONE_LEAD[layout])
    assert recording.fs == 250
    np.testing.assert_allclose(recording.signal, SIGNAL[:, :1], atol=1e-6)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp437"]
)
def test_encodings(tmp_path, encoding):
    recording = read_text(tmp_path, "I [µV],time [s]\n" + rows("{ua},{t:.3f}"), encoding)
    assert recording.leads == ["I"]
    np.testing.assert_allclose(recording.signal, SIGNAL[:, :1], atol=1e-6)


@pytest.mark.parametrize(
    "title", ["Doe,Jane", "Jane Doe,1950-01-01", "Name,Jane Doe", "Jane Doe", "Doe,J", "0,1"]
)
@pytest.mark.parametrize("row", ["{a},{b}", "{t:.3f},{a}"])
def test_a_title_does_not_become_a_leads_name(tmp_path, title, row):
    recording = read_text(tmp_path, f"{title}\n{rows(row)}", fs=250, unit="mV")
    assert recording.leads in (["ECG1"], ["ECG1", "ECG2"])
    np.testing.assert_allclose(recording.signal[:, 0], SIGNAL[:, 0], atol=1e-6)


@pytest.mark.parametrize("title", ["Jane Doe", "ECG of Jane Doe", "Doe,Jane"])
def test_nor_does_a_title_above_one_column(tmp_path, title):
    assert read_text(tmp_path, f"{title}\n{rows('{a}')}", fs=250, unit="mV").leads == ["ECG1"]


@pytest.mark.parametrize("heading", ["Jane Doe", "ECG_Doe_1950"])
def test_nor_does_a_person_in_a_heading(tmp_path, heading):
    assert read_text(tmp_path, f"time,{heading}\n" + rows("{t:.3f},{a}"), unit="mV").leads == ["ECG1"]


@pytest.mark.parametrize(
    ("name", "fs", "gap_s"),
    [
        ("plain.csv", 360, 0),
        ("rdsamp.csv", 360, 0),
        ("apple_watch.csv", 512.508, 0),
        ("apple_watch_de.csv", 512.508, 0),
        ("polar_with_gap.txt", 130, 4),
    ],
)
def test_real_exports_give_the_reference_beats(physionet, name, fs, gap_s):
    from ecgflow import detect_beats

    inputs = physionet.parent / "inputs"
    if not inputs.is_dir():
        pytest.skip("needs the exports of MIT-BIH record 100 in inputs/, beside the real records")
    recording = read(inputs / name)
    is_gap = np.isnan(recording.signal[:, 0])
    assert (recording.fs, is_gap.sum() / fs) == (fs, gap_s)
    assert 1 < np.nanmax(recording.signal) < 1.5
    expected_s = pd.read_csv(inputs / "expected_beats.csv")["time_s"].to_numpy()
    expected_s = expected_s[~is_gap[np.round(expected_s * fs).astype(int)]]
    np.testing.assert_allclose(detect_beats(recording.signal, fs) / fs, expected_s, atol=0.05)
