"""The ingestion flows."""

from prefect import flow, get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.runtime import flow_run

from ecgflow.core.terminal import printable
from ecgflow.core.workspace import Workspace
from ecgflow.errors import EcgflowError
from ecgflow.flows.evaluate import evaluate
from ecgflow.flows.executor import TaskExecutor, task_runner
from ecgflow.pipeline.ingestion import run_ingestion
from ecgflow.pipeline.intake import Intake, open_intake
from ecgflow.pipeline.outcomes import RunSummary, now
from ecgflow.pipeline.processes import worker_processes
from ecgflow.settings import load_settings

_FAILURES_SHOWN = 200  # the warehouse's `failures` has them all


class RecordsFailedError(Exception):
    """Fails the flow run, after the other records have been published."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary.headline)
        self.summary = summary


@flow(name="ecgflow-ingest")
def ingest(
    targets: list[str],
    workspace: str | None = None,
    records: list[str] | None = None,
    source: str | None = None,
    config: str | None = None,
    overrides: list[str] | None = None,
    then_evaluate: bool = False,
) -> None:
    """Takes new or changed records into the warehouse. The parameters are those of `ecgflow run`."""
    try:
        settings = load_settings(config, overrides or ())
        with open_intake(targets, Workspace.at(workspace), settings, records, source) as intake:
            summary = process(intake)
    except EcgflowError as error:
        _tell_operator(f"error: {error}")
        raise
    _tell_operator(summary.headline + (" `ecgflow status` says why." if summary.failures else ""))
    if then_evaluate and summary.n_finished:
        evaluate(workspace)
    if summary.failures:
        raise RecordsFailedError(summary)


def _tell_operator(text: str) -> None:
    """In the terminal of `serve` or of a worker, where Prefect's own logs may be silenced."""
    print(f"{now():%Y-%m-%d %H:%M} UTC  {printable(text)}", flush=True)


def process(intake: Intake) -> RunSummary:
    """Runs the stages in a flow of their own, since the settings choose its task runner."""
    try:
        return _process.with_options(task_runner=task_runner(intake.settings.run))(intake)
    except RecordsFailedError as error:
        return error.summary


@flow(name="ecgflow-process", validate_parameters=False, persist_result=False)
def _process(intake: Intake) -> RunSummary:
    with worker_processes(intake.settings.run.n_workers) as pool:
        summary = run_ingestion(intake, TaskExecutor(intake, pool), str(flow_run.id))
    get_run_logger().info(summary.headline)
    work = [{"stage": title, "computed": o.n_computed, "cached": o.n_cached} for title, o in summary.work()]
    create_table_artifact(work, key="ecgflow-run", description=summary.headline)
    if summary.failures:
        rows = [
            {"dataset": f.dataset, "record": f.record, "stage": f.stage, "reason": f.reason}
            for f in summary.failures[:_FAILURES_SHOWN]
        ]
        create_table_artifact(rows, key="ecgflow-failures", description="Records that failed, and why.")
        raise RecordsFailedError(summary)
    return summary
