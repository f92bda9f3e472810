"""`run`, `demo` and `reproduce`."""

import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Sequence
from importlib import import_module

from ecgflow.cli.main import ALL_DONE, NOTHING_DONE, SOME_FAILED
from ecgflow.cli.progress import progress_bars
from ecgflow.core.terminal import complain, say, say_table
from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import InputError, suggest
from ecgflow.flows.environment import set_console_logging
from ecgflow.flows.server import prefect_server
from ecgflow.pipeline.intake import Request, open_intake
from ecgflow.pipeline.outcomes import Failure, RunSummary
from ecgflow.pipeline.run_log import noting_failure
from ecgflow.settings import Settings, load_settings
from ecgflow.warehouse.connection import check_format

_PAPERS_DATASETS = ("mitdb", "nstdb", "qtdb", "ludb", "ptbdb")
_REASONS_SHOWN = 10


def run(arguments: Namespace) -> int:
    settings = load_settings(arguments.config, overrides_of(arguments))
    status = _ingest(arguments, request_of(arguments), settings)
    if status != NOTHING_DONE:
        say("Next: `ecgflow evaluate`, `ecgflow report` or `ecgflow sql 'FROM record_summary'`.")
    return status


def demo(arguments: Namespace) -> int:
    from ecgflow.simulation.cohort import write_cohort

    settings = load_settings(arguments.config, arguments.overrides)
    workspace = Workspace.at(arguments.workspace)
    check_format(workspace)
    with writing(workspace.downloads):
        write_cohort(workspace.downloads)
    say("This demo runs on simulated records. Its figures say nothing about accuracy on real hearts.")
    status = _ingest(arguments, Request(["simulated"], source=workspace.downloads), settings)
    if status != NOTHING_DONE:
        _evaluate(workspace, timing=False)
        say("The demo's data is simulated. Next: `ecgflow report`, or `ecgflow run mitdb` for real records.")
    return status


def reproduce(arguments: Namespace) -> int:
    for dataset in arguments.datasets:
        if dataset.partition("/")[0] not in _PAPERS_DATASETS:
            raise InputError(
                f"The papers' tables do not use {dataset!r}. {suggest(dataset, _PAPERS_DATASETS)}"
            )
    settings = load_settings(arguments.config, ["run.papers=all", *arguments.overrides])
    datasets = arguments.datasets or _PAPERS_DATASETS
    status = _ingest(arguments, Request(datasets, arguments.records, arguments.source), settings)
    if status != NOTHING_DONE:
        _evaluate(Workspace.at(arguments.workspace), timing=True)
    return status


def overrides_of(arguments: Namespace) -> list[str]:
    """`--set`, and the flags that are short for it."""
    short = {"read.fs": arguments.fs, "read.unit": arguments.unit, "run.papers": arguments.papers}
    return [*arguments.overrides, *(f"{name}={value}" for name, value in short.items() if value is not None)]


def request_of(arguments: Namespace, is_scheduled: bool = False) -> Request:
    """What `run` or `serve` is asked to take in."""
    return Request(arguments.targets, arguments.records, arguments.source, arguments.dataset, is_scheduled)


def _ingest(arguments: Namespace, request: Request, settings: Settings) -> int:
    started = time.monotonic()
    workspace = Workspace.at(arguments.workspace)
    set_console_logging(arguments.verbose)
    with (
        noting_failure(workspace, may_create=False) as start,
        progress_bars() as progress,
        open_intake(request, workspace, settings, progress) as intake,
    ):
        progress.show("start Prefect", 1)
        with prefect_server(meanwhile=lambda: import_module("ecgflow.flows.ingest")):
            progress.advance("start Prefect")
            summary = import_module("ecgflow.flows.ingest").process(intake, start)
    _say_summary(summary, workspace, time.monotonic() - started)
    if not summary.failures:
        return ALL_DONE
    return SOME_FAILED if summary.n_finished else NOTHING_DONE


def _evaluate(workspace: Workspace, timing: bool) -> None:
    from ecgflow.cli.evaluating import save_and_say
    from ecgflow.evaluation.suite import evaluate_workspace
    from ecgflow.evaluation.tables import EvaluationOptions

    say()
    save_and_say(workspace, evaluate_workspace(workspace, EvaluationOptions(timing=timing)))


def _say_summary(summary: RunSummary, workspace: Workspace, seconds: float) -> None:
    if summary.stages:
        say_table(
            ["stage", "computed", "cached"],
            [(title, o.n_computed, o.n_cached) for title, o in summary.work()],
        )
    _say_failures("failed", summary.failures)
    _say_failures("note: a paper's method failed on", summary.paper_failures)
    say(f"{summary.headline} {seconds:.0f} s. Warehouse: {workspace.database}")
    if summary.n_warned:
        say(f"{summary.n_warned} with warnings of unusual physiology or poor signal: see quality_results.")


def _say_failures(prefix: str, failures: Sequence[Failure]) -> None:
    """Each reason once, however many records it struck."""
    struck: dict[str, dict[str, None]] = defaultdict(dict)
    for failure in failures:
        struck[failure.reason][f"{failure.dataset} {failure.record}"] = None
    for reason, records in list(struck.items())[:_REASONS_SHOWN]:
        others = f" and {len(records) - 1} more" if len(records) > 1 else ""
        complain(f"{prefix} {next(iter(records))}{others}: {reason}")
    if len(struck) > _REASONS_SHOWN:
        complain(f"... and {len(struck) - _REASONS_SHOWN} more reasons, in the table `failures`.")
