"""The commands and their flags. Each names its handler as `module.function` in this package."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from ecgflow import __version__
from ecgflow.core.workspace import DEFAULT_FOLDER


def build_parser() -> ArgumentParser:
    """Of the whole command line."""
    parser = ArgumentParser(
        prog="ecgflow",
        description="Turns ECG recordings into a checked database. A research tool, not a medical device.",
        epilog="Exit status: 0 all done, 1 some records failed, 2 bad usage or nothing could be done.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ecgflow {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add_running(commands)
    _add_evaluating(commands)
    _add_looking(commands)
    _add_cohort(commands)
    _add_operating(commands)
    return parser


def _add_running(commands: Any) -> None:
    demo = _command(commands, "demo", "running.demo", "run everything, offline, on a small simulated cohort")
    _settings_flags(demo)

    run = _command(
        commands, "run", "running.run", "take a PhysioNet dataset or your own files through every stage"
    )
    _ingestion_flags(run)

    reproduce = _command(
        commands, "reproduce", "running.reproduce", "run and evaluate all that the papers report"
    )
    _source_flags(reproduce)
    _list_flag(reproduce, "--datasets", "mitdb,qtdb", "only these of mitdb, nstdb, qtdb, ludb and ptbdb")
    _settings_flags(reproduce)


def _add_evaluating(commands: Any) -> None:
    evaluate = _command(
        commands, "evaluate", "evaluating.evaluate", "score stored results, beside the papers' figures"
    )
    _subset_flags(evaluate)
    evaluate.add_argument(
        "--window-ms", type=_positive, metavar="MS", help="match within this, not each protocol's window"
    )
    evaluate.add_argument(
        "--compare",
        nargs=2,
        default=(),
        metavar=("A", "B"),
        help="two sets of settings, by the id or label that `status` shows, on the records that both have",
    )
    evaluate.add_argument(
        "--labels", type=Path, metavar="FILE", help="a filled-in sheet from `export review`"
    )
    evaluate.add_argument("--details", action="store_true", help="also print the tables by record")
    evaluate.add_argument("--timing", action="store_true", help="also time Lee's medians (his Table 1)")

    report = _command(commands, "report", "pictures.report", "write a static HTML report that opens offline")
    report.add_argument("--labels", type=Path, metavar="FILE", help="a filled-in sheet from `export review`")


def _add_looking(commands: Any) -> None:
    plot = _command(commands, "plot", "pictures.plot", "draw a record as PNG, SVG or PDF")
    plot.add_argument("record", metavar="RECORD")
    plot.add_argument("--dataset", help="needed if several datasets have a record of that name")
    plot.add_argument(
        "--start", type=float, default=0.0, metavar="S", help="seconds from the start (default 0)"
    )
    plot.add_argument(
        "--duration", type=_positive, default=10.0, metavar="S", help="seconds to show (default 10)"
    )
    plot.add_argument("-o", "--output", type=Path, metavar="FILE", help="its ending gives the format")

    sql = _command(commands, "sql", "querying.sql", "query the warehouse, read-only")
    sql.add_argument("query", metavar="QUERY", help="SQL, or - to read it from standard input")
    sql.add_argument("--format", choices=["table", "csv", "json"], default="table")

    export = _command(
        commands, "export", "exporting.export", "write tables, WFDB annotations or a review sheet"
    )
    export.add_argument("format", nargs="?", choices=["parquet", "csv", "wfdb", "review"], default="parquet")
    export.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="default: exports/FORMAT in the workspace"
    )
    _list_flag(export, "--tables", "beats,markers", "only these tables, for parquet and csv")
    _subset_flags(export)


def _add_cohort(commands: Any) -> None:
    correct = _command(commands, "correct", "cohort.correct", "relabel, add or delete beats, for good")
    action = correct.add_mutually_exclusive_group(required=True)
    action.add_argument(
        "file", nargs="?", type=Path, metavar="FILE.csv", help="with the columns record, time_s and label"
    )
    action.add_argument("--list", action="store_true", help="show the stored corrections")
    action.add_argument("--withdraw", type=_names, metavar="3,4|all", help="take back these, by their ids")
    correct.add_argument("--dataset", help="only this dataset")
    _list_flag(correct, "--records", "100,119", "only these records, for --list and --withdraw all")

    attach = _command(commands, "attach", "cohort.attach", "put a table of your own beside a dataset")
    attach.add_argument("dataset", metavar="DATASET")
    attach.add_argument("file", type=Path, metavar="FILE.csv", help="with a column record, and any others")

    remove = _command(commands, "remove", "cohort.remove", "delete all that the workspace holds of records")
    remove.add_argument("dataset", metavar="DATASET")
    _list_flag(remove, "--records", "100,119", "only these records")
    remove.add_argument("--yes", action="store_true", help="do not ask")


def _add_operating(commands: Any) -> None:
    _command(
        commands, "status", "querying.status", "show runs, quarantined records, stored settings and disk use"
    )
    _command(commands, "prune", "operating.prune", "delete the cached files that no stored result needs")

    serve = _command(
        commands, "serve", "operating.serve", "run ingestion and evaluation on a schedule, until stopped"
    )
    _ingestion_flags(serve)
    serve.add_argument("--cron", default="0 2 * * *", help="when to ingest, in UTC (default: '%(default)s')")
    serve.add_argument(
        "--evaluate-cron", metavar="CRON", help="when to evaluate (default: after each ingestion)"
    )
    serve.add_argument("--now", action="store_true", help="also ingest at once")
    serve.add_argument(
        "--port", type=int, default=0, help="of the Prefect server that is started (default: a free one)"
    )


def _command(commands: Any, name: str, handler: str, purpose: str) -> ArgumentParser:
    description = f"{purpose[0].upper()}{purpose[1:]}."
    command = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
    command.add_argument(
        "--workspace", metavar="DIR", help=f"default: $ECGFLOW_WORKSPACE, or ./{DEFAULT_FOLDER}"
    )
    command.add_argument("--verbose", action="store_true", help="show the libraries' logs, and tracebacks")
    command.set_defaults(handler=handler)
    return command


def _ingestion_flags(command: ArgumentParser) -> None:
    command.add_argument(
        "targets", nargs="+", metavar="DATASET|PATH", help="mitdb, mitdb/1.0.0, a file or a folder"
    )
    _source_flags(command)
    command.add_argument("--dataset", metavar="NAME", help="the name under which your own files are stored")
    command.add_argument("--fs", metavar="HZ", help="the sampling rate, for files that do not state it")
    command.add_argument("--unit", help="V, mV or uV, for files that do not state it")
    command.add_argument(
        "--papers",
        choices=["none", "referenced", "all"],
        help="which of the papers' methods also run (default: those that a record's references can score)",
    )
    _settings_flags(command)


def _source_flags(command: ArgumentParser) -> None:
    command.add_argument("--source", metavar="URL|DIR", help="a mirror or a folder, in place of PhysioNet")
    _list_flag(command, "--records", "100,119", "only these records")


def _subset_flags(command: ArgumentParser) -> None:
    _list_flag(command, "--datasets", "mitdb,qtdb", "only these datasets")
    _list_flag(command, "--records", "100,119", "only these records")


def _settings_flags(command: ArgumentParser) -> None:
    command.add_argument("--config", metavar="FILE", help="settings in TOML or YAML")
    command.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="stage.key=value",
        help="may be repeated",
    )


def _list_flag(command: ArgumentParser, flag: str, example: str, purpose: str) -> None:
    command.add_argument(flag, type=_names, action="extend", default=[], metavar=example, help=purpose)


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise ArgumentTypeError("needs at least one name")
    return names


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"needs a number above 0, not {text!r}")
    return value
