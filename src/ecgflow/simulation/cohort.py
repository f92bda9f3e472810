"""The demo's simulated cohort, laid out as a PhysioNet dataset."""

import hashlib
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from ecgflow.core.atomic import atomic_path
from ecgflow.core.wave_annotations import FIRST_CARDIOLOGIST
from ecgflow.io.wfdb.annotation_writing import annotations_from_marks, encode_annotations, with_rhythm_notes
from ecgflow.io.wfdb.comments import SIMULATION_COMMENT
from ecgflow.simulation.heart import Simulation, simulate

_UNITS_PER_MV = 1000  # a step of 1 µV
_ANNOTATORS = {"atr": "simulated beats", FIRST_CARDIOLOGIST: "simulated wave marks"}

# Each record's diagnosis, and the arguments that simulate it.
COHORT: dict[str, tuple[str, dict[str, Any]]] = {
    "sim01": ("Sinus rhythm", {"duration_s": 30, "heart_rate_bpm": 64, "u_waves": True}),
    "sim02": (
        "Ventricular and atrial ectopy",
        {"duration_s": 60, "ventricular_share": 0.1, "atrial_share": 0.06, "wander_mv": 0.1},
    ),
    "sim03": ("Ventricular bigeminy", {"duration_s": 30, "heart_rate_bpm": 74, "bigeminy": True}),
    "sim04": (
        "Atrial fibrillation",
        {"duration_s": 40, "heart_rate_bpm": 88, "atrial_fibrillation": True, "noise_mv": 0.01},
    ),
    "sim05": (
        "Inferior scar",
        {"duration_s": 30, "qrs_ms": 104, "notched_leads": ("II", "III", "aVF"), "ventricular_share": 0.08},
    ),
    "sim06": (
        "Anterior scar with first-degree block",
        {
            "duration_s": 30,
            "heart_rate_bpm": 56,
            "pr_ms": 240,
            "t_scale": -0.8,
            "notched_leads": ("V2", "V3"),
        },
    ),
    "sim07": (
        "Ventricular tachycardia; Sinus pause; Paroxysmal atrial fibrillation",
        {
            "duration_s": 72,
            "heart_rate_bpm": 76,
            "episodes": [
                ("ventricular_tachycardia", 9, 3),
                ("pause", 20, 3),
                ("atrial_fibrillation", 30, 35),
            ],
        },
    ),
}


def write_cohort(folder: Path) -> None:
    """Write the dataset `simulated` under `folder`, with the same bytes every time."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for seed, (record, (diagnosis, arguments)) in enumerate(COHORT.items()):
            _write_record(scratch, record, diagnosis, simulate(seed, **arguments), "episodes" in arguments)
        files = {path.name: path.read_bytes() for path in sorted(scratch.iterdir())}
    files["RECORDS"] = "".join(f"{record}\n" for record in COHORT).encode()
    files["ANNOTATORS"] = "".join(f"{name}\t{about}\n" for name, about in _ANNOTATORS.items()).encode()
    sums = (f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    files["SHA256SUMS.txt"] = "".join(sums).encode()
    for name, content in files.items():
        with atomic_path(folder / "simulated" / "1.0.0" / name) as path:
            path.write_bytes(content)


def _write_record(folder: Path, record: str, diagnosis: str, simulation: Simulation, has_notes: bool) -> None:
    recording, beats = simulation.recording, simulation.beats
    n_leads = len(recording.leads)
    wfdb.wrsamp(
        record,
        fs=recording.fs,
        units=["mV"] * n_leads,
        sig_name=recording.leads,
        d_signal=np.rint(recording.signal * _UNITS_PER_MV).astype(np.int16),
        fmt=["16"] * n_leads,
        adc_gain=[_UNITS_PER_MV] * n_leads,
        baseline=[0] * n_leads,
        comments=[SIMULATION_COMMENT, f"diagnosis: {diagnosis}"],
        write_dir=str(folder),
    )
    marks = annotations_from_marks(simulation.markers, beats["label"].tolist())
    symbols = beats.rename(columns={"label": "symbol"})
    if has_notes:
        symbols = with_rhythm_notes(symbols, simulation.episodes, recording.n_samples)
    files = {"atr": symbols, FIRST_CARDIOLOGIST: marks}
    for annotator, annotations in files.items():
        (folder / f"{record}.{annotator}").write_bytes(encode_annotations(annotations, recording.fs))
