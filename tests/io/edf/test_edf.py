"""EDF, EDF+ and BDF files."""

import datetime

import edfio
import numpy as np
import pytest
from support.recording_files import pulses, read

from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.binary import frames
from ecgflow.io.read import read_record

SIGNAL = pulses()
FILE_FIELDS = {"kind": (192, 44), "records": (236, 8), "duration": (244, 8), "signals": (252, 4)}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(frames, "PIECE_SAMPLES", 2000)


def write(path, channels=None, **options):
    """`channels` holds label, unit, rate and samples."""
    channels = channels or [("ECG I", "mV", 250, SIGNAL[:, 0]), ("ECG II", "uV", 250, SIGNAL[:, 1] * 1000)]
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [signal(data, fs, label=label, physical_dimension=unit) for label, unit, fs, data in channels]
    file(signals, **options).write(path)
    return path


def set_field(path, field, value):
    start, width = FILE_FIELDS[field]
    content = path.read_bytes()
    path.write_bytes(content[:start] + value.encode().ljust(width) + content[start + width :])


def replace(path, old, new):
    assert old in path.read_bytes() and len(old) == len(new)
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.fixture(params=["r.edf", "r.bdf"])
def path(request, tmp_path):
    return tmp_path / request.param


@pytest.mark.parametrize("annotations", [None, [edfio.EdfAnnotation(1, None, "dizzy")]])
def test_each_channel_has_its_own_unit_and_rate(path, annotations):
    channels = [
        ("EEG Fpz-Cz", "uV", 1000, pulses(fs=1000)[:, 0]),
        ("ECG V1", "V", 500, pulses(fs=500)[:, 0] / 1000),
        ("SpO2", "%", 1, np.arange(10.0)),
        ("ECG II", "uV", 200, pulses(fs=200)[:, 1] * 1000),
    ]
    recording = read(write(path, channels, annotations=annotations))
    assert (recording.fs, recording.leads) == (500, ["V1", "II"])
    np.testing.assert_allclose(recording.signal[:, 0], pulses(fs=500)[:, 0], atol=1e-3)
    np.testing.assert_allclose(recording.signal[:, 1], pulses(fs=500)[:, 1], atol=0.03)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_micro_sign_is_understood(path, encoding):
    replace(write(path), b"uV      ", "µV".encode(encoding).ljust(8))
    np.testing.assert_allclose(read(path).signal, SIGNAL, atol=1e-3)


def test_no_unit_names_the_flag(path):
    write(path, [("ECG", "", 250, SIGNAL[:, 0] * 1000)])
    with pytest.raises(InputError, match="--unit"):
        read(path)
    np.testing.assert_allclose(read(path, unit="uV").signal, SIGNAL[:, :1], atol=1e-3)


def write_discontinuous(path, onsets):
    write(path, annotations=[])
    set_field(path, "kind", f"{path.suffix[1:].upper()}+D")
    for old, new in onsets:
        replace(path, b"+%d\x14\x14\0" % old, (b"+%d\x14\x14" % new).ljust(5, b"\0"))


def test_discontinuities_become_gaps(path):
    write_discontinuous(path, [(9, 15), (8, 10), (7, 9), (6, 8)])
    expected = np.insert(SIGNAL, [1500] * 500 + [2250] * 1000, np.nan, axis=0)
    np.testing.assert_allclose(read(path).signal, expected, atol=1e-3)


def test_records_that_overlap_are_refused(path):
    write_discontinuous(path, [(9, 3)])
    with pytest.raises(InputError, match="overlap"):
        read(path)


def test_a_recording_that_was_never_closed_is_read_to_its_last_whole_record(path):
    set_field(write(path), "records", "-1")
    path.write_bytes(path.read_bytes()[:-10])
    np.testing.assert_allclose(read(path).signal, SIGNAL[:2250], atol=1e-3)


def test_the_content_tells_the_format(path):
    assert read(write(path).rename(path.with_suffix(".001"))).leads == ["I", "II"]


def test_the_patient_is_left_out(path):
    patient = edfio.Patient(name="Jane_Doe", birthdate=datetime.date(1950, 1, 1))
    write(path, patient=patient, annotations=[edfio.EdfAnnotation(1, None, "Mrs Doe")])
    kept = repr(read_record(path, ReadSettings()))
    assert "Doe" not in kept and "1950" not in kept


@pytest.mark.parametrize("n_bytes", [100, 300, 768, 5000])
def test_a_truncated_file_is_refused(path, n_bytes):
    path.write_bytes(write(path).read_bytes()[:n_bytes])
    with pytest.raises(InputError, match="truncated"):
        read(path)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("records", "99999999", "claims a length"),
        ("duration", "0.000001", "claims a sampling rate"),
        ("duration", "nan", "claims a sampling rate"),
        ("duration", "Jane Doe", r"header is corrupt\.$"),
        ("signals", "9999", "9,999 channels"),
        ("kind", "EDF+D", "corrupt"),
    ],
)
def test_an_absurd_header_is_refused(path, field, value, message):
    set_field(write(path), field, value)
    with pytest.raises(InputError, match=message):
        read(path)


def test_decimal_commas_are_read(path):
    content = write(path, data_record_duration=0.5).read_bytes()
    path.write_bytes(content[:236] + content[236:768].replace(b".", b",") + content[768:])
    assert read(path).fs == 250
    np.testing.assert_allclose(read(path).signal, SIGNAL, atol=1e-3)


@pytest.mark.parametrize(
    ("labels", "leads"),
    [
        (["D1", "D2", "D3", "EXG1"], ["EXG1"]),
        ([*(f"{row}{number}" for row in "AD" for number in range(1, 9)), "EXG1", "EKG"], ["EKG"]),
        (["Fp1", "Cz", "AUX1"], ["AUX1"]),
        (["D1", "D2", "D3"], ["D1", "D2", "D3"]),
        (["EEG C3-M2", "ECG", "ECGHR"], ["ECG"]),
    ],
)
def test_electrodes_on_the_head_are_left_out_with_a_reason(path, labels, leads):
    record = read_record(write(path, [(label, "uV", 250, SIGNAL[:, 0]) for label in labels]), ReadSettings())
    assert (record.recording.leads, {*record.left_out}) == (leads, {*labels} - {*leads})


def test_a_channel_without_a_unit_that_is_derived_from_the_ecg_is_left_out(path):
    assert read(
        write(path, [("ECG", "mV", 250, SIGNAL[:, 0]), ("ECGScore", "", 250, SIGNAL[:, 1])])
    ).leads == ["ECG"]


def test_a_channel_that_is_too_slow_for_an_ecg_is_left_out(path):
    channels = [("ECG", "mV", 250, SIGNAL[:, 0]), ("ECG trend", "", 1, np.arange(10.0))]
    record = read_record(write(path, channels), ReadSettings())
    assert record.recording.leads == ["ECG"] and "1 Hz" in record.left_out["ECG trend"]
