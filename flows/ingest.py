"""The ingestion flow.

    fetch → read → beats → abnormal → markers → measurements  ┐
                                              → fragmentation ┴→ publish → evaluate

The stages, and the arrows between them, are those of `ecgflow.stages.STAGES`.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from importlib import import_module
from typing import Any

from prefect import flow
from prefect.futures import PrefectFuture
from prefect.runtime import deployment, flow_run
from prefect.states import Cancelled

from ecgflow.core.workspace import Workspace
from ecgflow.errors import EcgflowError
from ecgflow.flows.evaluate import evaluate
from ecgflow.flows.overlap import sole_run
from ecgflow.flows.reporting import RecordsFailedError, failing_as_state, report_run, tell_operator
from ecgflow.flows.runners import collect, place_work, task_runner
from ecgflow.pipeline.batches import Batch
from ecgflow.pipeline.ingestion import Ingestion
from ecgflow.pipeline.intake import Intake, Request, open_intake
from ecgflow.pipeline.outcomes import PAPERS_TITLE, RunSummary
from ecgflow.pipeline.processes import worker_processes
from ecgflow.pipeline.run_log import RunStart, noting_failure
from ecgflow.settings import load_settings
from ecgflow.stages import STAGES
from ecgflow.tasks.stages import stage_task
from ecgflow.tasks.states import EvenIfQuarantined, outcome_of
from ecgflow.tasks.transfers import fetch_records, publish_wave


@flow(name="ecgflow-ingest", persist_result=False)
@failing_as_state
def ingest(
    targets: list[str],
    workspace: str | None = None,
    records: list[str] | None = None,
    source: str | None = None,
    config: str | None = None,
    overrides: list[str] | None = None,
    then_evaluate: bool = False,
    dataset: str | None = None,
) -> Any:
    """Takes new or changed records into the warehouse. The parameters are those of `ecgflow run`."""
    request = Request(targets, records, source, dataset, is_scheduled=deployment.id is not None)
    try:
        place = Workspace.at(workspace)
        with sole_run(place, deployment.id) as is_alone:
            if not is_alone:
                return Cancelled(
                    name="Dropped", message=tell_operator("Dropped: the last run is still at work.")
                )
            if place.removal_note.exists():
                import_module("ecgflow.cohort.removal").finish_interrupted_removal(place)
            with (
                noting_failure(place, may_create=True) as start,
                open_intake(request, place, load_settings(config, overrides or ())) as intake,
            ):
                summary = process(intake, start)
            tell_operator(summary.headline + (" `ecgflow status` says why." if summary.failures else ""))
            if then_evaluate and summary.n_finished:
                evaluate(workspace)
    except EcgflowError as error:
        tell_operator(f"error: {error}")
        raise
    if summary.failures:
        raise RecordsFailedError(summary)
    return None


def process(intake: Intake, start: RunStart) -> RunSummary:
    """Runs the stages in a flow of their own, since the settings choose its task runner."""
    try:
        return _process.with_options(task_runner=task_runner(intake.settings.run))(intake, start)
    except RecordsFailedError as error:
        return error.summary


@flow(name="ecgflow-process", validate_parameters=False, persist_result=False)
@failing_as_state
def _process(intake: Intake, start: RunStart) -> RunSummary:
    start.run_id = str(flow_run.id)
    run = Ingestion(intake, start.run_id)
    with worker_processes(intake.settings.run.n_workers) as pool:
        for fetching in run.waves():
            fetched = fetch_records(fetching, return_state=True)
            outcome_of(fetched.result(raise_on_failure=False))
            analysed = _through_stages(run, run.main_batches(fetching), pool, after=[fetched])
            compared = _through_stages(run, run.paper_batches(), pool, are_papers=True)
            publish_wave(run, wait_for=[EvenIfQuarantined(last) for last in analysed + compared])
    return report_run(run.summary)


def _through_stages(
    run: Ingestion,
    batches: Sequence[Batch],
    pool: Executor,
    after: Sequence[Any] = (),
    are_papers: bool = False,
) -> list[PrefectFuture[Any]]:
    """Gives each batch a task for each stage, after those that the stage needs. Returns the last ones."""
    titles = {name: PAPERS_TITLE.format(name) if are_papers else name for name in STAGES}
    place_work(run.intake, batches, pool, titles)
    tasks: dict[tuple[str, Batch], PrefectFuture[Any]] = {}
    for stage in STAGES.values():
        for batch in batches:
            if stage.name in batch.work:
                needs = [EvenIfQuarantined(tasks[need, batch]) for need in stage.needs if need in batch.work]
                first = [] if needs else [EvenIfQuarantined(task) for task in after]
                task = stage_task(stage.name, titles[stage.name], batch)
                tasks[stage.name, batch] = task.submit(stage.name, batch, needs, wait_for=first)
    run.take(batches, collect(run.intake, tasks, titles), are_papers)
    needed = {(need, batch) for stage, batch in tasks for need in STAGES[stage].needs}
    return [task for name, task in tasks.items() if name not in needed]
