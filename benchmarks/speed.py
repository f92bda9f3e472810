"""Speed and memory, as ratios to a peer or to an earlier release measured in the same run.

Install with `pip install ".[benchmarks,dask]"`, and run it on an idle Linux machine.
"""

import tempfile
from argparse import ArgumentParser
from pathlib import Path

from ecgflow.flows.environment import set_defaults

set_defaults()  # before numpy is imported: one BLAS thread for every contestant, and no telemetry

import methods  # noqa: E402
import runs  # noqa: E402
from measuring import Bench  # noqa: E402

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(methods.detection, methods.analysis, methods.resting, methods.compiling),
        *(runs.start, runs.mitdb, runs.long, runs.many, runs.dask),
    )
}

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds mitdb, ludb and ecg-arrhythmia as <dataset>/<version>/"
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument("--release", type=Path, metavar="PYTHON", help="one with release 241a2b1 installed")
    parser.add_argument("--records", type=int, default=20_000, help="for many and dask")
    parser.add_argument("--hours", type=float, nargs="+", default=[24, 96], help="for long")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {unknown.pop()}")
    bench = Bench(arguments.folder.resolve(), arguments.release, arguments.records, arguments.hours)
    for name in arguments.names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as scratch:
            bench.scratch = Path(scratch)
            for work, measured, target in BENCHMARKS[name](bench):
                print(f"{work:38}{measured}" + (f"  (target {target})" if target else ""), flush=True)
