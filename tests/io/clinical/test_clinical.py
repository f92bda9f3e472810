"""The formats of carts, Holter recorders and BIOPAC."""

from datetime import datetime
from functools import partial

import numpy as np
import pytest
from support import clinical_files as files
from support.recording_files import read

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.clinical import xml_document
from ecgflow.io.read import read_record
from ecgflow.io.readers import NotARecordingError, recordings_in

LEADS = files.twelve_leads()
SIGNAL = files.in_millivolts(LEADS)
WRITERS = {
    "muse.xml": files.muse,
    "philips.xml": files.philips,
    "philips_1.03.XML": partial(files.philips, version="1.03"),
    "philips_plain.xml": partial(files.philips, version="1.03", storage="Plain"),
    "philips_base64.xml": partial(files.philips, version="1.04", storage="Base64"),
    "aecg.xml": files.aecg,
    "holter.ecg": files.ishne,
    "holter_total.ecg": partial(files.ishne, counts_all_leads=True),
    "cart.dcm": files.dicom,
}
ONE_OF_EACH = ["muse.xml", "philips.xml", "aecg.xml", "holter.ecg", "cart.dcm"]


@pytest.fixture
def write(tmp_path):
    def write(name, content=None):
        (tmp_path / name).write_bytes(WRITERS[name](LEADS) if content is None else content)
        return tmp_path / name

    return write


@pytest.fixture
def formats(physionet):
    if not (physionet.parent / "formats").is_dir():
        pytest.skip("needs real files from carts in formats/, beside the real records")
    return physionet.parent / "formats"


@pytest.mark.parametrize("name", WRITERS)
def test_any_signal_comes_back_as_twelve_leads(write, name):
    random = np.random.default_rng(1)
    for seed in range(3):
        fs = int(random.choice([250, 500, 1000]))
        leads = files.twelve_leads(4 * random.integers(5, 200), seed)
        record = read_record(write(name, WRITERS[name](leads, fs)), ReadSettings())
        assert (record.recording.fs, record.recording.leads) == (fs, list(STANDARD_LEADS))
        np.testing.assert_allclose(record.recording.signal, files.in_millivolts(leads), atol=1e-9)
        steps_mv, offsets_mv = np.array([record.scales[lead] for lead in STANDARD_LEADS]).T
        steps = (record.recording.signal - offsets_mv) / steps_mv
        np.testing.assert_allclose(steps, steps.round(), atol=1e-6)


@pytest.mark.parametrize("name", WRITERS)
def test_age_sex_start_and_measurements_are_kept_but_not_the_person(write, name):
    record = read_record(write(name), ReadSettings())
    assert (record.age_years, record.sex, record.start_time) == (69, "F", datetime(2020, 2, 3, 22, 30, 5))
    tables = record.as_tables()
    measured = tables["reference_measurements"].drop(columns="source").dropna(axis=1).to_dict("records")
    assert measured == [{"heart_rate_bpm": 60, "qrs_ms": 90, "qrs_axis_deg": -90}] * ("holter" not in name)
    stored = "".join(table.to_csv() for table in tables.values())
    assert not [word for word in ("Do", "4711", "1950") if word in stored]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_the_content_tells_the_format_and_settings_apply(write, name):
    path = write("1.2.840.7", WRITERS[name](LEADS))
    assert recordings_in(path) == [path]
    recording = read(path, leads="aVF,V2", force_fs=250)
    assert (recording.fs, recording.leads) == (250, ["aVF", "V2"])
    np.testing.assert_allclose(recording.signal, SIGNAL[:, [5, 7]], atol=1e-6)


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_is_listed_and_refused(write, name):
    content = WRITERS[name](LEADS)
    for length in (200, len(content) // 2, len(content) - 30):
        path = write(name, content[:length])
        assert recordings_in(path) == [path]
        with pytest.raises(InputError, match="truncated"):
            read(path)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_random_damage_is_read_or_refused_without_a_name(write, name):
    content = WRITERS[name](files.twelve_leads(20))
    encoding = "utf-16-le" if "philips" in name else "latin-1"
    spoilers = [
        text.encode(encoding) for text in ("", "0", "-", "9" * 12, "e999", "nan", "\0\0", "ÿÿÿÿ", " ", "A")
    ]
    random, refusals = np.random.default_rng(0), []
    digits = np.flatnonzero(np.isin(np.frombuffer(content, "u1"), [*b"0123456789"]))
    for attempt in range(80):
        at = random.choice(digits) if attempt % 2 else 2 * random.integers(len(content) // 2)
        spoiler = spoilers[random.integers(len(spoilers))]
        n_replaced = len("0".encode(encoding)) if "xml" in name else len(spoiler)
        try:
            signal = read(write(name, content[:at] + spoiler + content[at + n_replaced :])).signal
        except InputError as error:
            refusals.append(str(error))
        else:
            assert signal.size and not np.isinf(signal).any()
    assert refusals and "Doe" not in "".join(refusals)


@pytest.mark.parametrize("entity", ['"ha ha ha"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_refused(write, entity):
    path = write(
        "ecg.xml", f"<!DOCTYPE RestingECG [<!ENTITY a {entity}>]><RestingECG>&a;</RestingECG>".encode()
    )
    with pytest.raises(InputError, match="entities"):
        read(path)


@pytest.mark.parametrize("limit", ["MAX_XML_BYTES", "MAX_XML_TAGS"])
def test_xml_past_the_limits_is_refused(write, monkeypatch, limit):
    monkeypatch.setattr(xml_document, limit, 50)
    with pytest.raises(InputError, match="too large"):
        read(write("muse.xml"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("muse.xml", ">Rhythm<", ">Median<", "no rhythm strip"),
        ("muse.xml", "Total>1000<", "Total>5000<", "truncated: a lead holds 1,000 of its 5,000"),
        ("muse.xml", "Base>500<", "Base>5000000<", "claims a sampling rate"),
        ("muse.xml", "5,00<", "0<", "no usable scale"),
        ("philips.xml", "1.04.01", "2.00", "version '2.00'"),
        ("philips.xml", '"XLI"', '"Huffman"', "other than plain, Base64 or XLI"),
        ("philips.xml", 'channel="2000"', 'channel="9999999999"', "claims"),
        ("philips.xml", 'channel="2000"', 'channel="3000"', "truncated"),
        ("aecg.xml", "</digits>", " 1</digits>", "differ in length"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(write, name, old, new, message):
    encoding = "utf-16" if "philips" in name else "latin-1"
    text = WRITERS[name](LEADS).decode(encoding).replace(old, new, 1 if "aecg" in name else -1)
    with pytest.raises(InputError, match=message):
        read(write(name, text.encode(encoding)))


def test_a_muse_lead_that_differs_from_its_checksum_is_warned_of(write, caplog):
    read(write("muse.xml"))
    assert not caplog.text
    read(write("muse.xml", files.muse(LEADS).replace(b"<LeadDataCRC32>", b"<LeadDataCRC32>1")))
    assert "checksum" in caplog.text


@pytest.mark.parametrize(("root", "kind"), [("CardiologyXML", "GE CardioSoft"), ("project", "<project>")])
def test_other_xml_is_named(write, root, kind):
    path = write("other.xml", f'<?xml version="1.0"?><{root}/>'.encode())
    with pytest.raises(NotARecordingError, match=kind):
        recordings_in(path)
    with pytest.raises(InputError, match=f"other.xml is .*{kind}.*not supported"):
        read(path)


def test_a_dicom_image_is_passed_over(write):
    with pytest.raises(NotARecordingError, match="without a waveform"):
        recordings_in(write("ct.dcm", files.dicom(LEADS, storage_class="1.2.840.10008.5.1.4.1.1.2")))


def test_leads_that_were_recorded_in_turn_keep_their_places_in_time(write):
    groups = [(["I", "II"], 0, 500), (["V1"], 500, 1000), (["II"], 0, 1000)]
    expected = SIGNAL[:, [0, 1, 6]]
    expected[500:, 0] = expected[:500, 2] = np.nan
    np.testing.assert_allclose(
        read(write("cart.dcm", files.dicom(LEADS, groups=groups))).signal, expected, atol=1e-6
    )


def test_each_series_of_an_aecg_is_a_recording(write):
    first, second = recordings_in(write("aecg.xml", files.aecg(LEADS, n_series=2)))
    np.testing.assert_allclose(read(first).signal, SIGNAL, atol=1e-6)
    np.testing.assert_allclose(read(second).signal, -SIGNAL, atol=1e-6)


def test_a_faulty_holter_lead_is_a_gap_also_in_the_leads_derived_from_it(write):
    leads = LEADS | {"I": np.where(np.arange(1000) == 7, -32768, LEADS["I"])}
    assert np.argwhere(np.isnan(read(write("holter.ecg", files.ishne(leads))).signal)).tolist() == [
        [7, column] for column in (0, 2, 3, 4, 5)
    ]


@pytest.mark.parametrize(
    ("name", "fs", "shape", "start", "qrs_axis_deg"),
    [
        ("ecg.dcm", 1000, (10_000, 12), "2013-01-25 10:59:19", 52),
        ("muse.xml", 500, (5000, 12), "2021-05-10 13:15:18", 54),
        ("philips.xml", 500, (5500, 12), "2010-01-19 15:19:22", 78),
        ("hl7_aecg.xml", 500, (5000, 12), "2002-11-22 09:10:00", -61),
        ("biopac.acq", 1000, (61_893, 1), "2016-02-02 16:30:56.276000", None),
    ],
)
def test_real_files(formats, name, fs, shape, start, qrs_axis_deg):
    record = read_record(formats / name, ReadSettings())
    assert (record.recording.fs, record.recording.signal.shape, str(record.start_time)) == (fs, shape, start)
    assert (record.measurements or {}).get("qrs_axis_deg") == qrs_axis_deg
    assert 0.4 < np.abs(record.recording.signal).max() < 5


def test_philips_samples_are_those_of_sierraecg(formats):
    import sierraecg

    steps = [lead.samples for lead in sierraecg.read_file(str(formats / "philips.xml")).leads]
    np.testing.assert_allclose(read(formats / "philips.xml").signal, np.transpose(steps) * 0.005, atol=1e-6)


@pytest.mark.parametrize("length", [0, 100, 20_000, 700_000])
def test_a_truncated_biopac_file_is_refused(formats, write, length):
    with pytest.raises(InputError, match="truncated"):
        read(write("cut.acq", (formats / "biopac.acq").read_bytes()[:length]))
