"""Times, gaps, and text that leaves something open or is damaged."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.recording_files import pulses, read

from ecgflow.errors import InputError
from ecgflow.io.text import gaps as text_gaps
from ecgflow.io.text import table as text_table
from ecgflow.io.text import timing as text_timing

LEAD = pulses(seconds=20, n_leads=1)[:, 0]
TIMES = np.arange(len(LEAD)) / 250


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ecg.csv"


def write(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def change_lines(path, change):
    lines = path.read_text().splitlines()
    change(lines)
    path.write_text("\n".join(lines) + "\n")


@given(
    fs=st.sampled_from([100, 128, 130, 250, 256, 360, 499.7, 512, 1000, 2000]),
    decimals=st.sampled_from([2, 3, 6]),
    origin_s=st.sampled_from([0, -3.3, 1.7e9]),
)
def test_the_rate_comes_from_the_whole_span_of_rounded_times(tmp_path_factory, fs, decimals, origin_s):
    times = np.round(origin_s + np.arange(len(LEAD)) / fs, decimals)
    recording = read(write(tmp_path_factory.mktemp("rate") / "ecg.csv", time_s=times, ecg_mV=LEAD))
    assert recording.fs == pytest.approx(fs, rel=2e-4)
    assert recording.n_samples == len(LEAD)


@given(gaps=st.dictionaries(st.integers(1, 45), st.integers(1, 70), max_size=6))
def test_lost_rows_stay_gaps_in_time_across_pieces(tmp_path_factory, gaps):
    expected = LEAD.copy()
    for hundred, length in gaps.items():
        expected[100 * hundred : 100 * hundred + length] = np.nan
    kept = ~np.isnan(expected)
    times = np.round(np.arange(len(LEAD)) / 130, 3)
    path = write(tmp_path_factory.mktemp("gaps") / "ecg.csv", time_s=times[kept], ecg_mV=LEAD[kept])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_timing, "_PIECE_ROWS", 1000)
        patch.setattr(text_table, "_PIECE_CELLS", 1400)
        patch.setattr(text_gaps, "PIECE_SAMPLES", 300)
        recording = read(path)
    assert recording.fs == 130
    np.testing.assert_allclose(recording.signal[:, 0], expected, atol=1e-6)


@pytest.mark.parametrize("stamp", ["repeated", "first row only", "on arrival"])
def test_times_by_packet_give_the_rate_and_the_lost_packets(path, stamp):
    row = np.arange(len(LEAD))
    times = (row // 20 * 20) / 250
    if stamp == "on arrival":
        times += np.random.default_rng(0).uniform(0, 0.02, len(row))[row // 20]
    elif stamp == "first row only":
        times[row % 20 > 0] = np.nan
    kept = (row < 2000) | (row >= 2400)
    recording = read(write(path, time_s=times[kept], ecg_mV=LEAD[kept]))
    assert recording.fs == pytest.approx(250, rel=2e-3)
    assert np.isnan(recording.signal).sum() == pytest.approx(400, abs=5)


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "#N/A", "-", "null", "inf", "1e300"])
def test_a_missing_value_is_a_gap_in_its_lead_alone(path, mark):
    second = LEAD.astype(str)
    second[100:110] = mark
    signal = read(write(path, time_s=TIMES, I_mV=LEAD, II_mV=second)).signal
    assert np.argwhere(np.isnan(signal)).tolist() == [[row, 1] for row in range(100, 110)]


@pytest.mark.parametrize("start", [np.nan, np.linspace(0, 1, 4000)], ids=["empty", "ramp"])
def test_a_lead_is_kept_however_it_starts(path, start):
    second = LEAD.copy()
    second[:4000] = start
    signal = read(write(path, time_s=TIMES, ch1_mV=LEAD, ch2_mV=second)).signal
    np.testing.assert_allclose(signal[:, 1], second, atol=1e-6)


def test_without_times_a_run_of_blank_lines_is_a_gap(path, caplog):
    lead = LEAD.copy()
    lead[1000:1050] = np.nan
    change_lines(write(path, ecg_mV=lead), lambda lines: lines.insert(3000, ""))
    np.testing.assert_allclose(read(path, fs=250).signal[:, 0], lead, atol=1e-6)
    assert "without values" in caplog.text


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ecg_mV": LEAD}, r"no time column\. Give the rate with --fs\.$"),
        ({"value": LEAD}, "--fs, and its unit with --unit"),
        ({"sample": range(len(LEAD)), "ecg_mV": LEAD}, "--fs"),
        ({"time": range(len(LEAD)), "ecg_mV": LEAD}, "samples or milliseconds.*--fs"),
        ({"time_s": TIMES[::-1], "ecg_mV": LEAD}, "runs backwards.*--fs"),
        ({"time_s": TIMES % 12, "ecg_mV": LEAD}, "goes back at line 3002.*--fs"),
        ({"time_s": TIMES + TIMES**2 / 200, "ecg_mV": LEAD}, "one rate.*--fs"),
        ({"time_s": TIMES, "value": LEAD}, "no unit.*--unit"),
        ({"time_s": TIMES, "ecg": LEAD * 1000}, "no unit.*--unit"),
        ({"time_s": TIMES, "ecg": LEAD / 1000}, "no unit.*--unit"),
        ({"time_s": TIMES, "ecg [adu]": LEAD}, "'adu'.*--unit"),
    ],
)
def test_what_cannot_be_known_names_its_flag(path, columns, message):
    with pytest.raises(InputError, match=message):
        read(write(path, **columns))
    recording = read(path, fs=250, unit="mV")
    assert (recording.fs, recording.signal.shape) == (250, (len(LEAD), 1))


@pytest.mark.parametrize(
    ("columns", "settings", "fs", "warning"),
    [
        ({"time_s": TIMES, "II": LEAD}, {}, 250, "so mV is used; --unit"),
        ({"time": TIMES * 1000, "II_mV": LEAD}, {}, 250, "Only 250 Hz fits them; --fs"),
        ({"time": TIMES * 1000, "II_mV": LEAD}, {"fs": 500}, 500, None),
        ({"time_s": TIMES, "II_mV": LEAD}, {"fs": 500}, 250, "own rate of 250 Hz, not at 500"),
        ({"time_s": TIMES, "II_mV": LEAD}, {"unit": "uV"}, 250, "own unit"),
        ({"time_s": TIMES % 12, "II_mV": LEAD}, {"fs": 250}, 250, "evenly spaced rows"),
        ({"time_s": TIMES, "II": LEAD * 1000}, {"unit": "µV"}, 250, None),
    ],
)
def test_nothing_is_inferred_or_overruled_silently(path, caplog, columns, settings, fs, warning):
    recording = read(write(path, **columns), **settings)
    assert recording.fs == fs
    np.testing.assert_allclose(recording.signal[:, 0], LEAD, atol=1e-6)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize("line", [2, 3, 4500])
@pytest.mark.parametrize("row", ["1.0,Jane Doe", "1.0,#DIV/0!", "1.0,0,5", "1.0", "1.0,0.1.2"])
def test_a_damaged_row_is_named_but_not_quoted(path, row, line):
    change_lines(write(path, time_s=TIMES, II_mV=LEAD), lambda lines: lines.insert(line - 1, row))
    with pytest.raises(InputError, match=f"line {line}: ") as raised:
        read(path)
    assert "Doe" not in str(raised.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,ecg\n", "no table of numbers"),
        ("Dear Jane,\nhere is your ECG.\n", "no table of numbers"),
        ("PK\x03\x04\x00\x00", "not a WFDB header, EDF"),
        (",".join(map(str, LEAD)), "one row per sample"),
        ("time_s,II_mV\n" + "0.1,0.5\n" * 900 + "\0" * 9000, "zero bytes from line 902"),
        ("fs: 250\nII_uV\n" + "12\n-40\n1.250\n" * 300, "thousands"),
        ("time,ecg\n" + "0,004,1,25\n" * 300, "decimal commas"),
        ("fs: 250\nSampling rate: 500\nII_mV\n" + "0.5\n0.1\n" * 300, "250 and 500 Hz"),
        ("time,lead,mV\n" + "0,I,0.5\n0,II,0.1\n" * 300, "one column per lead"),
        ("fs: 5000000\nII_mV\n" + "0.5\n0.1\n" * 300, "claims a sampling rate"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_other_text_is_refused(path, content, message):
    path.write_text(content)
    with pytest.raises(InputError, match=message):
        read(path)


@pytest.mark.parametrize("gap_s", [0.1, 1, 10, 100])
def test_a_gap_of_round_length_is_not_taken_for_rounding(path, gap_s):
    recording = read(write(path, time_s=np.round(TIMES + gap_s * (TIMES > 10), 3), II_mV=LEAD))
    assert (recording.fs, np.isnan(recording.signal).sum()) == (250, 250 * gap_s)


def test_a_jump_of_years_is_refused_before_it_takes_memory(path):
    with pytest.raises(InputError, match="claims"):
        read(write(path, time_s=TIMES + 1e7 * (TIMES > 10), II_mV=LEAD))


@pytest.mark.parametrize("n_copies", [1, 2, 3])
def test_copies_of_every_row_are_warned_of(path, caplog, n_copies):
    read(write(path, time_s=TIMES.repeat(n_copies), ecg_mV=LEAD.repeat(n_copies)))
    assert (f"every row {n_copies} times" in caplog.text) == (n_copies > 1)


def test_only_the_ecg_sensor_of_an_opensignals_file_is_a_lead(path):
    device = {
        "sampling rate": 250,
        "column": ["nSeq", "I1", "O1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EDA", "ECG"],
    }
    counts = np.round(512 + 200 * LEAD)
    rows = np.arange(len(LEAD))
    header = f"OpenSignals Text File Format\n{json.dumps({'device': device})}\nEndOfHeader"
    np.savetxt(path, np.c_[rows % 16, rows * 0, rows * 0, rows % 7, counts], "%d", "\t", header=header)
    recording = read(path, unit="uV")
    assert (recording.fs, len(recording.leads)) == (250, 1)
    np.testing.assert_allclose(recording.signal[:, 0], counts / 1000, atol=1e-6)
