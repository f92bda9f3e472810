"""The speed of the Python functions."""

import subprocess
import sys
from collections.abc import Iterator

from measuring import Bench, Row, best_of, command_s

import ecgflow

# These run in a process of their own, under either release.
RESTING_ECGS = """
import pathlib, sys, time, ecgflow
headers = sorted(pathlib.Path(sys.argv[1]).glob("**/*.hea"))[::5]
def once():
    started = time.process_time()
    for header in headers:
        recording = ecgflow.read(header)
        ecgflow.analyze(recording.signal, recording.fs, recording.leads)
    return (time.process_time() - started) / len(headers)
print(min(once() for _ in range(3)))
"""
ONE_ANALYSIS = """
import sys, ecgflow
recording = ecgflow.read(sys.argv[1])
ecgflow.analyze(recording.signal, recording.fs, recording.leads)
"""


def detection(bench: Bench) -> Iterator[Row]:
    """`detect_beats` beside sleepecg."""
    import sleepecg

    ours = best_of(lambda: ecgflow.detect_beats(bench.lead, 360), 30)
    theirs = best_of(lambda: sleepecg.detect_heartbeats(bench.lead, 360), 30)
    measured = f"{theirs / ours:.2f}× sleepecg ({ours * 1000:.1f} against {theirs * 1000:.1f} ms)"
    yield "detect_beats, 30 minutes", measured, "≥ 2×"


def analysis(bench: Bench) -> Iterator[Row]:
    """`analyze` beside NeuroKit2."""
    ours, theirs = best_of(lambda: ecgflow.analyze(bench.lead, 360), 10), bench.ecg_process_s
    yield (
        "analyze, 30 minutes",
        f"{theirs / ours:.0f}× ecg_process ({ours:.3f} against {theirs:.1f} s)",
        "≥ 100×",
    )


def resting(bench: Bench) -> Iterator[Row]:
    """Every fifth ECG of ecg-arrhythmia, read and analysed. The releases take turns."""
    pythons = [sys.executable, *filter(None, [bench.release])]
    arguments = ["-c", RESTING_ECGS, bench.physionet / "ecg-arrhythmia"]
    turns = [[float(subprocess.check_output([python, *arguments])) for python in pythons] for _ in range(2)]
    ours, *release = map(min, zip(*turns, strict=True))
    beside = "".join(f", {ours / theirs:.2f} of the release's {theirs * 1000:.1f} ms" for theirs in release)
    yield "read and analyze, 10 s of 12 leads", f"{ours * 1000:.1f} ms of CPU{beside}", "≤ 0.5"


def compiling(bench: Bench) -> Iterator[Row]:
    """Whole processes, of which the first finds no compiled loops."""
    work = ["-c", ONE_ANALYSIS, bench.physionet / "ludb/1.0.1/data/1"]
    first, second = (command_s(*work, NUMBA_CACHE_DIR=str(bench.scratch)) for _ in range(2))
    yield "the first analyze after an install", f"{first / second:.1f}× the second ({first:.1f} s)", "≤ 3×"
