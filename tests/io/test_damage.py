"""Every format: a damaged file is read or refused with a message, and a long one takes little memory."""

import tracemalloc

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from support.recording_files import pulses, read, write_wfdb

from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.binary import frames
from ecgflow.io.read import read_record
from ecgflow.io.text import gaps as text_gaps
from ecgflow.io.text import table as text_table
from ecgflow.io.text import timing as text_timing


def write_any(path, signal):
    if path.suffix == ".csv":
        times = np.round((np.arange(len(signal)) + 50 * (np.arange(len(signal)) > 99)) / 250, 3)
        pd.DataFrame({"time_s": times, "I_mV": signal[:, 0], "II_mV": signal[:, 1]}).to_csv(path, index=False)
    elif path.suffix in (".edf", ".bdf"):
        file, lead = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
        leads = [lead(column, 250, label="ECG", physical_dimension="mV") for column in signal.T]
        file(leads, annotations=[]).write(path)
    else:
        write_wfdb(path.with_suffix(""), signal)
        wfdb.wrann(
            "r", "atr", np.array([5, 9000]), ["+", "N"], aux_note=["(N", ""], fs=250, write_dir=path.parent
        )


@pytest.mark.parametrize("name", ["r.hea", "r.atr", "r.edf", "r.bdf", "r.csv"])
def test_random_damage_never_crashes(tmp_path, name):
    path = tmp_path / name
    write_any(path, pulses(seconds=1))
    content = path.read_bytes()
    annotators = ["atr"] if name == "r.atr" else []
    random = np.random.default_rng(0)
    spoilers = [
        b"",
        b"\0",
        b"\xff",
        b"\n",
        b" ",
        b"-",
        b'"',
        b"9" * 8,
        b"e99",
        b"0",
        b",",
        b":",
        b"nan",
        b"\xec",
    ]
    n_refused = 0
    for _ in range(150):
        at = random.integers(min(len(content), 1100))
        spoiler = spoilers[random.integers(len(spoilers))]
        path.write_bytes(content[:at] + spoiler + content[at + (len(spoiler) or random.integers(99)) :])
        try:
            signal = read_record(path, ReadSettings(), annotators, np.float32).recording.signal
        except InputError:
            n_refused += 1
        else:
            assert signal.size and not np.isinf(signal).any()
    assert n_refused


@pytest.mark.parametrize("name", ["r.hea", "r.edf", "r.bdf", "r.csv"])
def test_a_long_signal_is_not_held_twice(tmp_path, monkeypatch, name):
    for module, constant in [
        (text_gaps, "PIECE_SAMPLES"),
        (frames, "PIECE_SAMPLES"),
        (text_timing, "_PIECE_ROWS"),
        (text_table, "_PIECE_CELLS"),
    ]:
        monkeypatch.setattr(module, constant, 4000)
    write_any(tmp_path / name, pulses(seconds=1200))
    tracemalloc.start()
    signal = read(tmp_path / name).signal
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    spare = 2 if name == "r.csv" else 0  # the times, and room for gaps that is set aside but never touched
    assert peak < (1.3 + spare) * signal.nbytes
