"""Speed and memory, as ratios to the peers measured in the same run.

pip install ".[benchmarks]" && python benchmarks/speed.py FOLDER [NAME ...]

FOLDER holds mitdb and ludb as <dataset>/<version>/. Run it on an idle Linux machine.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
from inputs import write_long_record, write_short_records

import ecgflow
from ecgflow.core.terminal import say_table
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.direct import run_directly

Row = tuple[str, str, str]  # work, measured, target
N_SHORT_RECORDS = 2000


def best_of(work: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats))


def cli(*arguments: object, **variables: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "ecgflow", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | variables)
    return time.perf_counter() - started


def peak_megabytes(*arguments: object) -> tuple[float, float]:
    """The seconds that a command takes, and the most memory that its own process holds."""
    started = time.perf_counter()
    peak_kb = 0
    with subprocess.Popen(
        [sys.executable, "-m", "ecgflow", *map(str, arguments)], stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            lines = Path(f"/proc/{run.pid}/status").read_text().splitlines()
            peak_kb = max([peak_kb, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.05)
    if run.returncode:
        raise subprocess.CalledProcessError(run.returncode, run.args)
    return time.perf_counter() - started, peak_kb * 1024 / 1e6


def methods_and_checks_s(workspace: Path) -> tuple[float, float]:
    with duckdb.connect(workspace / "ecg.duckdb", read_only=True) as connection:
        return connection.sql("SELECT sum(compute_s), sum(check_s) FROM run_stages").fetchall()[0]


@cache
def lead_of_record_100(physionet: Path) -> np.ndarray:
    return np.ascontiguousarray(ecgflow.read(physionet / "mitdb/1.0.0/100").signal[:, 0])


@cache
def ecg_process_s(physionet: Path) -> float:
    import neurokit2

    return best_of(lambda: neurokit2.ecg_process(lead_of_record_100(physionet), sampling_rate=360), 2)


def detection(physionet: Path, scratch: Path) -> Iterator[Row]:
    import sleepecg

    lead = lead_of_record_100(physionet)
    ours = best_of(lambda: ecgflow.detect_beats(lead, 360), 30)
    theirs = best_of(lambda: sleepecg.detect_heartbeats(lead, 360), 30)
    yield (
        "detect_beats",
        f"{theirs / ours:.2f}× sleepecg ({ours * 1000:.1f} against {theirs * 1000:.1f} ms)",
        "≥ 1.5×",
    )


def analysis(physionet: Path, scratch: Path) -> Iterator[Row]:
    ours = best_of(lambda: ecgflow.analyze(lead_of_record_100(physionet), 360), 10)
    theirs = ecg_process_s(physionet)
    yield "analyze", f"{theirs / ours:.0f}× ecg_process ({ours:.3f} against {theirs:.1f} s)", "≥ 75×"


def mitdb(physionet: Path, scratch: Path) -> Iterator[Row]:
    run, workspace = ["run", "mitdb", "--source", physionet], ["--workspace", scratch / "mitdb"]
    compiled = {"NUMBA_CACHE_DIR": str(scratch / "numba")}
    cold = cli(*run, "--workspace", scratch / "cold", **compiled)
    first, again = (cli(*run, *workspace, **compiled) for _ in range(2))
    yield (
        "run mitdb",
        f"{first:.1f} s, ecg_process's time for {first / ecg_process_s(physionet):.2f} records",
        "≤ 3",
    )
    yield "", f"{cold:.1f} s the first time after an install, when numba compiles", ""
    yield "run mitdb again", f"{again:.1f} s, {again / first:.2f} of the first run", "≤ 0.33"
    for command in (["--help"], ["sql", "SELECT count(*) FROM beats", *workspace], ["status", *workspace]):
        yield str(command[0]), f"{min(cli(*command) for _ in range(3)):.2f} s", "< 1 s"


def many(physionet: Path, scratch: Path) -> Iterator[Row]:
    """One worker, so that times add up. The work is the same steps, less start-up, Prefect and checks."""
    write_short_records(physionet, scratch / "short", N_SHORT_RECORDS)
    whole = cli("run", scratch / "short", "--workspace", scratch / "one", "--set", "run.workers=1")
    methods, _ = methods_and_checks_s(scratch / "one")
    run_directly([scratch / "short" / "r0"], Workspace.at(scratch / "warm-up"))
    direct = best_of(lambda: run_directly([scratch / "short"], Workspace.at(scratch / "direct")), 1)
    work = direct - methods_and_checks_s(scratch / "direct")[1]
    title = f"{N_SHORT_RECORDS} short records, one worker"
    yield title, f"start-up, orchestration and checks: {1 - work / whole:.0%} of {whole:.0f} s", "< 30%"
    yield "", f"with hashing, caching and publishing too: {1 - methods / whole:.0%}", ""

    together = cli("run", scratch / "short", "--workspace", scratch / "all")
    cached = sum(path.stat().st_size for path in (scratch / "all/cache").rglob("*")) / N_SHORT_RECORDS / 1000
    stored = (scratch / "all/ecg.duckdb").stat().st_size / N_SHORT_RECORDS / 1000
    milliseconds = together / N_SHORT_RECORDS * 1000
    cost = f"{milliseconds:.0f} ms, {cached:.0f} kB cached and {stored:.0f} kB stored per record"
    yield f"the same on {os.cpu_count()} cores", cost, ""


def long(physionet: Path, scratch: Path) -> Iterator[Row]:
    in_methods = {}
    for hours in (2.4, 24):
        workspace = scratch / f"workspace-{hours}"
        header = write_long_record(physionet, scratch / str(hours), hours)
        seconds, megabytes = peak_megabytes("run", header, "--workspace", workspace)
        in_methods[hours], _ = methods_and_checks_s(workspace)
        yield f"run, {hours} hours", f"{seconds:.0f} s, {megabytes:.0f} MB", "< 1000 MB"
    yield (
        "24 against 2.4 hours",
        f"{in_methods[24] / in_methods[2.4]:.1f}× the time in the methods",
        "about 10×",
    )


BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (detection, analysis, mitdb, many, long)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= BENCHMARKS.keys():
        sys.exit(f"{__doc__}NAME is one of: {', '.join(BENCHMARKS)}.")
    rows: list[Row] = []
    for name in sys.argv[2:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            rows += BENCHMARKS[name](Path(sys.argv[1]).resolve(), Path(folder))
    say_table(["Work", "Measured", "Target"], rows)
