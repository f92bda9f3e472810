"""Small recordings and datasets, written by other code than the readers'."""

import hashlib

import numpy as np
import wfdb

from ecgflow.core.read_settings import ReadSettings
from ecgflow.io.read import read_record


def read(path, **settings):
    """The recording, as the pipeline reads it."""
    return read_record(path, ReadSettings(**settings), dtype=np.float32).recording


def pulses(seconds=10.0, fs=250.0, n_leads=2):
    """(samples, leads) in mV, to whole µV: a spike a second on a slow wave, different in each lead."""
    time = np.arange(round(seconds * fs))[:, None] / fs
    lead = np.arange(n_leads)
    spikes = np.exp(-(((time % 1 - 0.5) / 0.02) ** 2))
    return np.round((1.5 - 0.1 * lead) * spikes + 0.2 * np.sin(7 * time + lead) - 0.1, 3)


def write_wfdb(path, signal=None, fs=250, names=("MLII", "V5"), units=None, fmt="16", comments=None):
    """Gives the header's path."""
    signal = pulses(n_leads=len(names)) if signal is None else signal
    path.parent.mkdir(parents=True, exist_ok=True)
    wfdb.wrsamp(
        path.name,
        fs,
        units=list(units or ["mV"] * len(names)),
        sig_name=list(names),
        p_signal=signal,
        fmt=[fmt] * len(names),
        adc_gain=[50.0 if fmt in ("80", "508") else 1000.0] * len(names),
        baseline=[7] * len(names),
        comments=comments,
        write_dir=str(path.parent),
    )
    return path.with_suffix(".hea")


def write_dataset(folder, records=("a", "b")):
    """As PhysioNet lays out one version of a dataset, with a file that no record needs."""
    for record in records:
        path = write_wfdb(folder / record)
        wfdb.wrann(path.stem, "atr", np.arange(125, 2500, 250), ["N"] * 10, write_dir=str(path.parent))
    (folder / "RECORDS").write_text("\n".join(records) + "\n")
    (folder / "ANNOTATORS").write_text("atr\treference beats\nqrs\tbeats that only some records have\n")
    (folder / "figure.png").write_bytes(b"not needed")
    write_checksums(folder)
    return folder


def write_checksums(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != "SHA256SUMS.txt")
    lines = (
        f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.relative_to(folder).as_posix()}\n"
        for path in files
    )
    (folder / "SHA256SUMS.txt").write_text("".join(lines))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
