"""WFDB records, compared with what the wfdb package reads."""

import numpy as np
import pytest
import wfdb
from support.recording_files import edit, pulses, read, write_wfdb

from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.binary import frames
from ecgflow.io.read import read_record

SIGNAL = pulses()


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(frames, "PIECE_SAMPLES", 2002)


@pytest.fixture
def header(tmp_path):
    return write_wfdb(tmp_path / "r")


def as_wfdb_reads(header):
    return wfdb.rdrecord(str(header.with_suffix(""))).p_signal


@pytest.mark.parametrize("n_leads", [1, 3])
@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "516"])
def test_written_formats(tmp_path, fmt, n_leads):
    signal = pulses(n_leads=n_leads)[:-1]
    signal[700:720, 0] = np.nan
    header = write_wfdb(tmp_path / "r", signal, names=["I", "II", "V1"][:n_leads], fmt=fmt)
    np.testing.assert_allclose(read(header).signal, as_wfdb_reads(header), atol=1e-6)
    np.testing.assert_allclose(read(header).signal, signal, atol=0.011)


@pytest.mark.parametrize("fmt", ["8", "61", "160", "310", "311", "16+24", "16:3"])
def test_formats_that_wfdb_only_reads(tmp_path, fmt):
    words = np.random.default_rng(0).integers(2 ** (30 if fmt == "311" else 32), size=3025)
    (tmp_path / "r.dat").write_bytes(words.astype("<u4").tobytes())
    header = tmp_path / "r.hea"
    header.write_text("r 2 250/360 3000\n" + f"r.dat {fmt} 0 12 5 9\n" * 2)
    np.testing.assert_allclose(read(header).signal, as_wfdb_reads(header), rtol=1e-6)


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat"])
def test_a_record_goes_by_any_of_its_names(header, name):
    recording = read(header.with_name(name))
    assert (recording.fs, recording.leads, recording.signal.dtype) == (250, ["MLII", "V5"], np.float32)


@pytest.mark.parametrize("gain", ["1e6(7)/V", "1(7)/uV", "1(7)/µV", "1(7)/μV", "1000(7)/mv", "1000(7)"])
def test_every_unit_becomes_millivolts(header, gain):
    edit(header, "1000.0(7)/mV", gain)
    np.testing.assert_allclose(read(header).signal, SIGNAL, atol=1e-6)


def test_a_unit_that_is_no_voltage_names_the_flag(header):
    edit(header, "/mV", "/NU")
    with pytest.raises(InputError, match="--unit"):
        read(header)
    np.testing.assert_allclose(read(header, unit="mV").signal, SIGNAL, atol=1e-6)


def test_a_header_without_a_rate_takes_the_flag_or_says_that_it_takes_the_default(header, caplog):
    edit(header, "r 2 250 2500", "r 2")
    assert (read(header, fs=500).fs, caplog.text) == (500, "")
    assert (read(header).fs, read(header).n_samples) == (250, 2500)
    assert "--fs" in caplog.text


@pytest.mark.parametrize(
    ("channels", "leads"),
    [
        (
            {"ABP": "mmHg", "ii": "mV", "PLETH": "NU", "RESP": "mV", "V": "mV", "AVR": "mV"},
            ["II", "V", "aVR"],
        ),
        ({"EEG Fpz-Cz": "uV", "C3-A2": "uV", "EOG": "uV", "EMG": "mV", "EKG": "mV"}, ["EKG"]),
        ({"ch1": "mV", "ch2": "mV", "x": "g"}, ["ch1", "ch2"]),
        ({"CM5": "mV", "mod.V1": "mV", "chest": "mV"}, ["CM5", "mod.V1", "chest"]),
    ],
)
def test_other_channels_are_left_out(tmp_path, channels, leads):
    assert read(write_wfdb(tmp_path / "r", names=channels, units=channels.values())).leads == leads


def test_leads_can_be_picked(tmp_path):
    header = write_wfdb(tmp_path / "r", names=["EMG", "II", "V1"])
    assert read(header, leads="2,ii,emg").leads == ["V1", "II", "EMG"]
    np.testing.assert_allclose(read(header, leads="v1").signal, pulses(n_leads=3)[:, 2:], atol=1e-6)
    with pytest.raises(InputError, match="no lead 'V6'; it has EMG, II, V1"):
        read(header, leads="V6")
    with pytest.raises(InputError, match=r"no ECG channel.*read\.leads"):
        read(write_wfdb(tmp_path / "other", names=["RESP", "ABP"]))


def test_several_rates_are_read_at_the_fastest_leads(tmp_path):
    fast, slow, sound = pulses(fs=500)[:, 0], pulses(fs=250)[:, 1], pulses(fs=1000)[:, 0]
    wfdb.wrsamp(
        "r",
        125,
        ["mV"] * 3,
        ["II", "V1", "PCG"],
        e_p_signal=[fast, slow, sound],
        samps_per_frame=[4, 2, 8],
        fmt=["16"] * 3,
        write_dir=str(tmp_path),
    )
    wfdb.wrann("r", "atr", np.array([100]), ["N"], write_dir=str(tmp_path))
    record = read_record(tmp_path / "r", ReadSettings(), ["atr"])
    assert (record.recording.fs, record.annotations["sample"].tolist()) == (500, [400])
    np.testing.assert_allclose(record.recording.signal[:, 0], fast, atol=1e-4)
    np.testing.assert_allclose(record.recording.signal[:, 1], pulses(fs=500)[:, 1], atol=0.02)


def test_segments_of_one_layout_are_joined(tmp_path):
    write_wfdb(tmp_path / "a", SIGNAL[:1000])
    write_wfdb(tmp_path / "b", SIGNAL[1000:])
    (tmp_path / "r.hea").write_text("r/2 2 250 2500\na 1000\nb 1500\n")
    np.testing.assert_allclose(read(tmp_path / "r").signal, SIGNAL, atol=1e-6)


def test_segments_may_differ_in_leads_order_and_unit(tmp_path):
    write_wfdb(tmp_path / "a", SIGNAL[:1000, ::-1], names=["V", "II"])
    write_wfdb(tmp_path / "b", SIGNAL[1500:], names=["II", "ABP"], units=["uV", "mmHg"])
    signals = "".join(f"~ 0 1/{unit} 16 0 0 0 0 {name}\n" for name, unit in [("II", "mV"), ("V", "mV")])
    (tmp_path / "layout.hea").write_text(f"layout 3 250 0\n~ 0 1/mmHg 16 0 0 0 0 ABP\n{signals}")
    (tmp_path / "r.hea").write_text("r/4 3 250 2500\nlayout 0\na 1000\n~ 500\nb 1000\n")
    expected = SIGNAL.copy()
    expected[1000:1500, 0] = expected[1000:, 1] = np.nan
    expected[1500:] /= 1000
    recording = read(tmp_path / "r")
    assert recording.leads == ["II", "V"]
    np.testing.assert_allclose(recording.signal, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:5000], "r.dat is truncated: it holds 1,250 of the 2,500"),
        (lambda content: b"", "r.dat is truncated"),
        (lambda content: content[:5000] + bytes(5000), "r.dat is corrupt"),
        (lambda content: b"\x7f" + content[1:], "r.dat is corrupt"),
    ],
)
def test_a_damaged_signal_is_refused(header, damage, message):
    data = header.with_suffix(".dat")
    data.write_bytes(damage(data.read_bytes()))
    with pytest.raises(InputError, match=message):
        read(header)


def test_a_wrong_checksum_can_be_overlooked(header):
    header.with_suffix(".dat").write_bytes(bytes(10_000))
    assert read(header, verify_checksums=False).n_samples == 2500


def test_a_missing_file_is_named(header):
    header.with_suffix(".dat").rename(header.with_name("other.dat"))
    for name, message in [
        ("r", "r.dat is missing"),
        ("s", "does not exist"),
        ("other.dat", "needs its .hea"),
    ]:
        with pytest.raises(InputError, match=message):
            read(header.with_name(name))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("<html>Jane Doe</html>", "not a valid WFDB header"),
        ("r 2 250 2500\nr.dat 16", "truncated"),
        ("r 1 250 999999999999999\nr.dat 16", "claims a length"),
        ("r 1 250 -5\nr.dat 16", "claims a length"),
        ("r 1 1e12 2500\nr.dat 16", "claims a sampling rate"),
        ("r 1 0 2500\nr.dat 16", "claims a sampling rate"),
        ("r 1 250 2500\nr.dat 16x999999999", "claims a sampling rate"),
        ("r 1000000 250 2500\nr.dat 16", "1,000,000 channels"),
        ("r 0 250 2500", "0 channels"),
        ("r 1 250 2500\nr.dat 99", "format 99"),
        ("r 1 250 2500\nr.dat 16 1e-300", "gain"),
        ("r 1 250 2500\nr.dat 16:999999999", "skew"),
        ("r 1 250 2000000000\nr.dat 516", "r.dat"),
        ("r 1 250 2000000000\n~ 0", "no samples"),
        ("r 1 250 2500\n../r.dat 16", "outside its folder"),
        ("r/1 2 250 2500\n../r 2500", "outside its folder"),
        ("m/1 2 250 2500\nm 2500", "has segments itself"),
        ("m/1 2 250 9999\nr 2500", "segments add up"),
        ("m/1 2 500 2500\nr 2500", "another rate"),
        ("m/2 2 250\nr 2500\n~ 2000000000", "claims gaps"),
        ("m/2 2 250\nr 2500\n~ 999999999999999999999", "claims a length"),
    ],
)
def test_an_absurd_header_is_refused(header, text, message):
    header.with_name("m.hea").write_text(text)
    with pytest.raises(InputError, match=message) as raised:
        read(header.with_name("m"))
    assert "Doe" not in str(raised.value)


@pytest.mark.parametrize(
    ("comments", "expected"),
    [
        (["69 M 1085 1629 x1", "Aldomet"], (69, "M", None)),
        (["age: 81", "sex: female", "Reason for admission: Myocarditis"], (81, "F", "Myocarditis")),
        (["<age>: 51", "<sex>: F", "<diagnoses>:", "Sinus rhythm.", "LVH."], (51, "F", "Sinus rhythm; LVH")),
        (["Age: 300", "Sex: Unknown", "Dx: 164889003,59118001"], (None, None, "164889003,59118001")),
        (["Name: Jane Doe", "DOB: 1950-01-01", "Diagnosis: AF, patient Jane Doe"], (None, None, "AF")),
        (["<diagnoses>:", "Sinus rhythm.", "Name: Jane Doe", "Doe"], (None, None, "Sinus rhythm")),
    ],
)
def test_only_age_sex_and_diagnosis_are_kept_from_comments(tmp_path, comments, expected):
    record = read_record(write_wfdb(tmp_path / "r", comments=comments), ReadSettings())
    assert (record.age_years, record.sex, record.diagnosis) == expected


@pytest.mark.parametrize(
    ("name", "diagnosis", "subject"),
    [
        ("qtdb/1.0.0/sel100", None, None),
        ("nstdb/1.0.0/118e06", None, None),
        ("ludb/1.0.1/data/1", "Rhythm: Sinus bradycardia", None),
        ("ptbdb/1.0.0/patient001/s0010_re", "Myocardial infarction", "patient001"),
    ],
)
def test_real_records(physionet, monkeypatch, name, diagnosis, subject):
    monkeypatch.undo()
    record = read_record(physionet / name, ReadSettings())
    np.testing.assert_allclose(record.recording.signal, as_wfdb_reads(physionet / name), atol=1e-12)
    assert (record.diagnosis and record.diagnosis.split(";")[0], record.subject) == (diagnosis, subject)
