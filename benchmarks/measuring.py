"""Times and memory of whole processes, of this checkout or of a release."""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

import ecgflow

Row = tuple[str, str, str]  # work, measured, target


@dataclass
class Bench:
    physionet: Path
    release: Path | None  # a Python that has release 241a2b1 installed
    n_records: int
    hours: list[float]
    scratch: Path = Path()

    @cached_property
    def lead(self) -> np.ndarray:
        """The first of MIT-BIH record 100: 30 minutes at 360 Hz."""
        return np.ascontiguousarray(ecgflow.read(self.physionet / "mitdb/1.0.0/100").signal[:, 0])

    @cached_property
    def ecg_process_s(self) -> float:
        """NeuroKit2's time for that lead."""
        import neurokit2

        return best_of(lambda: neurokit2.ecg_process(self.lead, sampling_rate=360), 2)


def best_of(work: Callable[[], object], repeats: int) -> float:
    """Seconds."""
    return min(timeit.repeat(work, number=1, repeat=repeats))


def command_s(*arguments: object, python: Path | None = None, **variables: str) -> float:
    """The seconds that `python ARGUMENTS` takes, with these environment variables."""
    started = time.perf_counter()
    command = [python or sys.executable, *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | variables)
    return time.perf_counter() - started


def ecgflow_s(*arguments: object, python: Path | None = None, **variables: str) -> float:
    """The seconds that `ecgflow ARGUMENTS` takes."""
    return command_s("-m", "ecgflow", *arguments, python=python, **variables)


def peak_megabytes(*arguments: object) -> tuple[float, float]:
    """The seconds that `ecgflow ARGUMENTS` takes, and the most memory that its own process holds."""
    started = time.perf_counter()
    peak_kb = 0
    command = [sys.executable, "-m", "ecgflow", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            lines = Path(f"/proc/{run.pid}/status").read_text().splitlines()
            peak_kb = max([peak_kb, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.05)
    if run.returncode:
        raise subprocess.CalledProcessError(run.returncode, run.args)
    return time.perf_counter() - started, peak_kb * 1024 / 1e6


def files_and_bytes(folder: Path) -> tuple[int, int]:
    """Of all below it."""
    sizes = [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
    return len(sizes), sum(sizes)
