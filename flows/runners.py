"""Where the stages' tasks run, and how their progress is followed."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ecgflow.errors import SettingsError
from ecgflow.pipeline.batches import Batch
from ecgflow.pipeline.intake import Intake
from ecgflow.pipeline.outcomes import StageOutcome
from ecgflow.pipeline.processes import is_worth_processes
from ecgflow.settings import RunSettings
from ecgflow.tasks.states import outcome_of


def task_runner(settings: RunSettings) -> TaskRunner[Any]:
    """Threads, or the user's Dask cluster."""
    if settings.dask_address is None:
        return ThreadPoolTaskRunner(max_workers=settings.n_workers)
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise SettingsError('run.dask_address needs the dask extra: pip install ".[dask]"') from None
    try:
        Client(settings.dask_address, timeout=10, set_as_default=False).close()
    except (OSError, ValueError) as error:
        raise SettingsError(f"No Dask scheduler answers at {settings.dask_address}: {error}") from None
    return DaskTaskRunner(address=settings.dask_address)


def place_work(intake: Intake, batches: Sequence[Batch], pool: Executor, titles: Mapping[str, str]) -> None:
    """On one machine, much work goes to processes, and a little stays on the tasks' threads."""
    for stage, title in titles.items():
        if total := sum(len(batch.work.get(stage, ())) for batch in batches):
            intake.progress.show(title, total)
    settings = intake.settings.run
    if settings.dask_address is None:
        is_much = settings.n_workers > 1 and is_worth_processes(batches)
        for batch in batches:
            if is_much:
                batch.pool = pool
            else:
                batch.on_result = lambda stage: intake.progress.advance(titles[stage])


def collect(
    intake: Intake, tasks: Mapping[tuple[str, Batch], PrefectFuture[Any]], titles: Mapping[str, str]
) -> list[tuple[str, StageOutcome]]:
    """Waits for each task, and gives its stage and its outcome."""
    outcomes = []
    for (stage, batch), task in tasks.items():
        outcome = outcome_of(task.result(raise_on_failure=False))
        n_heard = outcome.n_computed + len(outcome.rejections) if batch.on_result else 0
        intake.progress.advance(titles[stage], len(batch.work[stage]) - n_heard)
        outcomes.append((stage, outcome))
    return outcomes
