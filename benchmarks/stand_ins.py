"""Beat detection on stand-ins for two databases, built from MIT-BIH and the noise record `em`.

python benchmarks/stand_ins.py FOLDER

FOLDER holds mitdb and nstdb as <dataset>/<version>/.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

import ecgflow
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.terminal import say_table
from ecgflow.evaluation.matching import compare_beats
from ecgflow.io.read import read_record

Case = tuple[np.ndarray, float, pd.DataFrame]  # signal, rate, reference annotations

FS = 360
SIGNAL_TO_NOISE_DB = (24, 18, 12, 6, 0, -6)
# A ratio, and each lead's gain on `em` at it, fitted to the real records 118e06 and 119e12.
NOISE_GAINS = {"118": (6, (1.484, 3.83)), "119": (12, (0.644, 1.065))}
CLEAN_START_S, BURST_S = 300, 120


def mitdb_record(physionet: Path, name: str) -> Case:
    record = read_record(physionet / "mitdb/1.0.0" / name, ReadSettings(), ["atr"])
    return record.recording.signal, FS, record.annotations


def noise_stress(physionet: Path) -> Iterator[Case]:
    """Two minutes of noise and two without in turn, joined without a step, as in the real records."""
    noise = ecgflow.read(physionet / "nstdb/1.0.0/em").signal
    times_s = np.arange(len(noise)) / FS - CLEAN_START_S
    is_noisy = (times_s > 0) & (times_s % (2 * BURST_S) < BURST_S)
    bursts = np.cumsum(np.diff(noise, axis=0, prepend=noise[:1]) * is_noisy[:, None], axis=0)
    for name, (fitted_db, gains) in NOISE_GAINS.items():
        signal, _, annotations = mitdb_record(physionet, name)
        for ratio_db in SIGNAL_TO_NOISE_DB:
            yield signal + bursts * gains * 10 ** ((fitted_db - ratio_db) / 20), FS, annotations


def resampled(physionet: Path, fs: int) -> Iterator[Case]:
    for name in (physionet / "mitdb/1.0.0/RECORDS").read_text().split():
        signal, _, annotations = mitdb_record(physionet, name)
        moved = annotations.assign(sample=(annotations["sample"] * fs / FS).round().astype(int))
        yield resample_poly(signal, fs, FS, padtype="line"), fs, moved


def scores(cases: Iterable[Case], n_leads: int) -> list[str]:
    tp = fn = fp = 0
    for signal, fs, annotations in cases:
        found = ecgflow.detect_beats(signal[:, :n_leads], fs)
        result = compare_beats(annotations, found, fs, len(signal) / fs)
        tp += len(result.matched_references)
        fn += len(result.missed_references)
        fp += len(result.false_detections)
    return [f"{100 * share:.2f}" for share in (tp / (tp + fn), tp / (tp + fp), 2 * tp / (2 * tp + fn + fp))]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    rows = [
        ["12 rebuilt noise-stress records", 2, *scores(noise_stress(folder), 2)],
        ["", 1, *scores(noise_stress(folder), 1)],
        *([f"MIT-BIH at {fs} Hz", 2, *scores(resampled(folder, fs), 2)] for fs in (128, 100)),
    ]
    say_table(["Stand-in", "Leads", "Se %", "+P %", "F1 %"], rows)
