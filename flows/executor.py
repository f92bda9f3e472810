"""Does a run's work as Prefect tasks."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from ecgflow.errors import SettingsError
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.pipeline.cache import ResultCache
from ecgflow.pipeline.intake import Intake, Wanted
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import Failure, RunSummary, StageOutcome
from ecgflow.pipeline.processes import is_worth_processes
from ecgflow.pipeline.publication import Wave
from ecgflow.settings import RunSettings
from ecgflow.tasks.stages import Batch, stage_task
from ecgflow.tasks.transfers import fetch_records, publish_wave


def task_runner(settings: RunSettings) -> TaskRunner[Any]:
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


def _unsearched(argument: Any) -> Any:
    """Prefect would spend seconds searching a large argument for futures. The task gets it unwrapped."""
    return quote(argument)


class TaskExecutor:
    def __init__(self, intake: Intake, pool: Executor) -> None:
        self._intake = intake
        self._progress = intake.progress
        self._pool = pool

    def fetch(self, wanted: Sequence[Wanted]) -> tuple[list[RecordFiles], list[Failure]]:
        self._progress.begin("fetch", len(wanted))
        return fetch_records(self._intake, _unsearched(wanted))

    def run_stage(self, stage: str, batches: Sequence[Sequence[Job]], title: str) -> StageOutcome:
        self._progress.begin(title, sum(map(len, batches)))
        work = [Batch(stage, jobs, ResultCache(self._intake.workspace.cache)) for jobs in batches]
        self._place(work)
        futures = [stage_task(batch).submit(batch) for batch in work]
        total = StageOutcome()
        for batch, future in zip(work, futures, strict=True):
            outcome = future.result()
            was_cached = future.state.name == "Cached"
            # A cached task hands back the counts of the run that first did the work.
            total.add(StageOutcome(n_cached=len(batch.jobs)) if was_cached else outcome)
            if not (batch.due and batch.on_result):
                self._progress.advance(len(batch.jobs))
        return total

    def _place(self, work: Sequence[Batch]) -> None:
        """On one machine, much work goes to processes, and a little stays on the tasks' threads."""
        settings = self._intake.settings.run
        if settings.dask_address is None:
            is_much = settings.n_workers > 1 and is_worth_processes([batch.due for batch in work])
            for batch in work:
                if is_much:
                    batch.pool = self._pool
                else:
                    batch.on_result = self._progress.advance

    def publish(self, wave: Wave, summary: RunSummary) -> None:
        self._progress.begin("publish", 1)
        publish_wave(self._intake.workspace, _unsearched(wave), _unsearched(summary))
        self._progress.advance()
