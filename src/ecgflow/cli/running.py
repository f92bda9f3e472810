"""`run`, `demo` and `reproduce`. Each starts Prefect's server first, and imports the pipeline meanwhile."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from ecgflow.cli.main import NOTHING_DONE
from ecgflow.core.collecting import import_for_good
from ecgflow.core.terminal import say, say_table
from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import InputError, suggest
from ecgflow.flows.environment import set_console_logging
from ecgflow.flows.server import Connect, starting_server

_PAPERS_DATASETS = ("mitdb", "nstdb", "qtdb", "ludb", "ptbdb")
_DEMO_SUMMARY = """
    SELECT record, n_beats AS beats, round(mean_heart_rate_bpm)::INTEGER AS bpm,
           round(qtc_fridericia_ms)::INTEGER AS "QTc ms", n_ventricular AS "V beats",
           round(af_burden_pct)::INTEGER AS "AF %", n_fragmented_leads AS "fQRS leads",
           diagnosis AS "simulated as"
    FROM record_summary WHERE dataset = 'simulated' ORDER BY record"""


def run(arguments: Namespace) -> int:
    """Takes the targets through every stage."""
    with _server(arguments) as connect:
        from ecgflow.cli.ingesting import ingest, request_of

        status = ingest(arguments, request_of(arguments), overrides_of(arguments), connect)
    if status != NOTHING_DONE:
        say("Next: `ecgflow evaluate`, `ecgflow report` or `ecgflow sql 'FROM record_summary'`.")
    return status


def demo(arguments: Namespace) -> int:
    """Runs and evaluates the simulated cohort, and fits on one screen."""
    workspace = Workspace.at(arguments.workspace)
    with _server(arguments) as connect:
        from ecgflow.cli.ingesting import ingest
        from ecgflow.pipeline.intake import Request
        from ecgflow.settings import load_settings
        from ecgflow.simulation.cohort import write_cohort
        from ecgflow.warehouse.connection import check_format, open_warehouse

        load_settings(arguments.config, arguments.overrides)  # a mistake must leave nothing behind
        check_format(workspace)
        with writing(workspace.downloads):
            write_cohort(workspace.downloads)
        say("This demo runs on simulated records. Its figures say nothing about accuracy on real hearts.")
        request = Request(["simulated"], source=workspace.downloads)
        status = ingest(arguments, request, arguments.overrides, connect, is_brief=True)
    if status != NOTHING_DONE:
        from ecgflow.evaluation.saving import save_tables
        from ecgflow.evaluation.suite import evaluate_workspace

        save_tables(workspace, evaluate_workspace(workspace))
        with open_warehouse(workspace) as connection:
            rows = [
                ["NULL" if cell is None else cell for cell in row]
                for row in connection.execute(_DEMO_SUMMARY).fetchall()
            ]
            say()
            say_table([column[0] for column in connection.description], rows)
        say()
        say("`ecgflow evaluate` prints the scores, and `ecgflow run mitdb` takes in real records.")
        say(f"Next: `ecgflow report`, and open {workspace.reports / 'html' / 'index.html'}")
    return status


def reproduce(arguments: Namespace) -> int:
    """Runs every method on the papers' datasets, and prints every table."""
    for dataset in arguments.datasets:
        if dataset.partition("/")[0] not in _PAPERS_DATASETS:
            raise InputError(
                f"The papers' tables do not use {dataset!r}. {suggest(dataset, _PAPERS_DATASETS)}"
            )
    with _server(arguments) as connect:
        from ecgflow.cli.ingesting import ingest
        from ecgflow.pipeline.intake import Request

        request = Request(arguments.datasets or _PAPERS_DATASETS, arguments.records, arguments.source)
        status = ingest(arguments, request, ["run.papers=all", *arguments.overrides], connect)
    if status != NOTHING_DONE:
        from ecgflow.cli.evaluating import save_and_say
        from ecgflow.evaluation.suite import evaluate_workspace
        from ecgflow.evaluation.tables import EvaluationOptions

        workspace = Workspace.at(arguments.workspace)
        say()
        save_and_say(workspace, evaluate_workspace(workspace, EvaluationOptions(timing=True)))
    return status


def overrides_of(arguments: Namespace) -> list[str]:
    """`--set`, and the flags that are short for it."""
    short = {"read.fs": arguments.fs, "read.unit": arguments.unit, "run.papers": arguments.papers}
    return [*arguments.overrides, *(f"{name}={value}" for name, value in short.items() if value is not None)]


@contextmanager
def _server(arguments: Namespace) -> Iterator[Connect]:
    set_console_logging(arguments.verbose)
    with starting_server() as connect:
        import_for_good("ecgflow.cli.ingesting")
        yield connect
