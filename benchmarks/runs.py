"""The speed, memory and disk use of `ecgflow run`."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack

import duckdb
from inputs import write_long_record, write_short_records
from measuring import Bench, Row, ecgflow_s, files_and_bytes, peak_megabytes

DASK_ADDRESS = "tcp://127.0.0.1:18786"


def mitdb(bench: Bench) -> Iterator[Row]:
    """All 48 records, with the papers' methods. The releases take turns, and the best of three counts."""
    run, workspace = ["run", "mitdb", "--source", bench.physionet], ["--workspace", bench.scratch / "0-0"]
    pythons = [None, *filter(None, [bench.release])]
    turns = [
        [
            ecgflow_s(*run, "--workspace", bench.scratch / f"{turn}-{number}", python=python)
            for number, python in enumerate(pythons)
        ]
        for turn in range(3)
    ]
    ours, *release = map(min, zip(*turns, strict=True))
    yield "run mitdb", f"{ours:.1f} s, ecg_process's time for {ours / bench.ecg_process_s:.2f} leads", ""
    for theirs in release:
        yield "", f"{ours / theirs:.2f} of the release's {theirs:.1f} s", "≤ 1"
    yield "run mitdb again", f"{ecgflow_s(*run, *workspace):.1f} s", ""
    share = files_and_bytes(bench.scratch / "0-0/cache")[1] / files_and_bytes(bench.physionet / "mitdb")[1]
    yield "its cache", f"{share:.2f} of the input", "≤ 1"
    for command in (["--help"], ["sql", "SELECT count(*) FROM beats", *workspace], ["status", *workspace]):
        yield str(command[0]), f"{min(ecgflow_s(*command) for _ in range(3)):.2f} s", "< 1 s"


def start(bench: Bench) -> Iterator[Row]:
    """One small file in an empty workspace, which is nearly all start-up."""
    run = ["run", bench.physionet / "ludb/1.0.1/data/1.hea", "--workspace"]
    ours = min(ecgflow_s(*run, bench.scratch / f"ours{turn}") for turn in range(2))
    yield "run, one small file", f"{ours:.1f} s", ""
    if bench.release:
        theirs = min(
            ecgflow_s(*run, bench.scratch / f"release{turn}", python=bench.release) for turn in range(2)
        )
        yield "", f"{ours / theirs:.2f} of the release's {theirs:.1f} s", ""


def many(bench: Bench) -> Iterator[Row]:
    """Ten-second 12-lead records: a tenth of them, and then all."""
    for count in (bench.n_records // 10, bench.n_records):
        folder, workspace = bench.scratch / "short", bench.scratch / f"workspace{count}"
        write_short_records(bench.physionet, folder, count)
        seconds = ecgflow_s("run", folder, "--workspace", workspace)
        yield (
            f"{count:,} short records, {os.cpu_count()} cores",
            f"{seconds:.0f} s, {seconds / count * 1000:.1f} ms each",
            "in step",
        )
    with duckdb.connect(workspace / "ecg.duckdb", read_only=True) as connection:
        [(methods_s, checks_s)] = connection.sql(
            "SELECT sum(compute_s), sum(check_s) FROM run_stages"
        ).fetchall()
    yield "", f"summed over workers, {methods_s:.0f} s in the methods and {checks_s:.0f} s in checks", ""
    n_files, n_bytes = files_and_bytes(workspace / "cache")
    share = n_bytes / files_and_bytes(folder)[1]
    yield (
        "their cache",
        f"{n_files} files, {n_bytes / count / 1000:.0f} kB a record, {share:.2f} of the input",
        "≤ 1",
    )
    yield "their warehouse", f"{(workspace / 'ecg.duckdb').stat().st_size / count / 1000:.0f} kB a record", ""
    yield "the same again, nothing new", f"{ecgflow_s('run', folder, '--workspace', workspace):.0f} s", ""


def dask(bench: Bench) -> Iterator[Row]:
    """The same records on a cluster of one worker for each core, on loopback."""
    count, n_workers = bench.n_records, os.cpu_count()
    write_short_records(bench.physionet, bench.scratch / "short", count)
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as cleanup:
        for part in (
            ["scheduler", "--port", DASK_ADDRESS.rpartition(":")[2]],
            ["worker", DASK_ADDRESS, "--nworkers", str(n_workers), "--nthreads", "1"],
        ):
            command = [sys.executable, "-m", "dask", *part, *on_loopback]
            process = cleanup.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            cleanup.callback(process.terminate)
        cluster = ["--set", f"run.dask_address={DASK_ADDRESS}", "--set", f"run.workers={n_workers}"]
        seconds = ecgflow_s(
            "run", bench.scratch / "short", "--workspace", bench.scratch / "workspace", *cluster
        )
    yield f"{count:,} short records, Dask", f"{seconds:.0f} s, {seconds / count * 1000:.1f} ms each", ""


def long(bench: Bench) -> Iterator[Row]:
    """Two leads at 360 Hz."""
    least_megabytes = 0.0
    for hours in bench.hours:
        folder = bench.scratch / "long"
        header = write_long_record(bench.physionet, folder, hours)
        seconds, megabytes = peak_megabytes("run", header, "--workspace", folder / "workspace")
        least_megabytes = least_megabytes or megabytes
        measured = f"{seconds:.0f} s, {megabytes:.0f} MB, {megabytes / least_megabytes:.2f}× the first"
        yield f"run, {hours:g} hours", measured, {24: "≤ 900 MB", 96: "≤ 1.3×"}.get(int(hours), "")
        shutil.rmtree(folder)
