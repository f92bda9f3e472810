"""One run from the command line: its progress, and its summary."""

import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Sequence

from ecgflow.cli.main import ALL_DONE, NOTHING_DONE, SOME_FAILED
from ecgflow.cli.progress import progress_bars
from ecgflow.core.collecting import import_for_good
from ecgflow.core.naming import some_names
from ecgflow.core.terminal import complain, say, say_table
from ecgflow.core.workspace import Workspace
from ecgflow.flows.server import Connect
from ecgflow.pipeline.intake import Intake, Request, open_intake
from ecgflow.pipeline.outcomes import Failure, RunSummary
from ecgflow.pipeline.run_log import noting_failure
from ecgflow.settings import load_settings

_REASONS_SHOWN = 10


def request_of(arguments: Namespace, is_scheduled: bool = False) -> Request:
    """What `run` or `serve` is asked to take in."""
    return Request(arguments.targets, arguments.records, arguments.source, arguments.dataset, is_scheduled)


def ingest(
    arguments: Namespace, request: Request, overrides: Sequence[str], connect: Connect, is_brief: bool = False
) -> int:
    """Runs the flow on the server that `connect` waits for, and returns the exit status."""
    started = time.monotonic()
    workspace = Workspace.at(arguments.workspace)
    with (
        noting_failure(workspace, may_create=False) as start,
        progress_bars() as progress,
        open_intake(request, workspace, load_settings(arguments.config, overrides), progress) as intake,
    ):
        progress.show("start Prefect", 1)
        import_for_good("prefect.settings")
        connect(_preparations(intake))
        progress.advance("start Prefect")
        summary = import_for_good("ecgflow.flows.ingest").process(intake, start)
    if summary.stages and not is_brief:
        work = [(title, outcome.n_computed, outcome.n_cached) for title, outcome in summary.work()]
        say_table(["stage", "computed", "cached"], work)
    _say_summary(summary, workspace, time.monotonic() - started)
    if not summary.failures:
        return ALL_DONE
    return SOME_FAILED if summary.n_finished else NOTHING_DONE


def _preparations(intake: Intake) -> list[Callable[[], object]]:
    """What the run would otherwise wait for after Prefect's start."""
    steps: list[Callable[[], object]] = [lambda: import_for_good("ecgflow.flows.ingest")]
    if intake.has_new_records and not intake.settings.run.dask_address:
        steps += [_load_methods, lambda: import_for_good("ecgflow.pipeline.compute")]
    return steps


def _load_methods() -> None:
    """A few simulated beats import every stage, and load or compile its loops."""
    analyze = import_for_good("ecgflow.api").analyze
    from ecgflow.simulation.heart import simulate

    recording = simulate(duration_s=8, leads=["I", "II"]).recording
    analyze(recording.signal.astype("float32"), recording.fs, recording.leads)


def _say_summary(summary: RunSummary, workspace: Workspace, seconds: float) -> None:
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
        complain(f"{prefix} {some_names([*records], 1)}: {reason}")
    if len(struck) > _REASONS_SHOWN:
        complain(f"... and {len(struck) - _REASONS_SHOWN} more reasons, in the table `failures`.")
