"""One task for each stage and batch. Results go to the workspace's cache, and tasks pass on only where."""

from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from ecgflow.pipeline.batches import Batch
from ecgflow.pipeline.outcomes import StageOutcome
from ecgflow.pipeline.processes import run_stage
from ecgflow.tasks.states import outcome_of, quarantined


def stage_task(stage: str, title: str, batch: Batch) -> Task[..., Any]:
    """Named for this batch. It takes the stage, the batch, and the tasks that it needs."""
    # The cache's keys cover code and settings, and it knows of a deleted file. Prefect's own would not.
    return Task(
        _compute,
        name=stage,
        task_run_name=lambda: f"{title} {batch.label}",
        cache_policy=NO_CACHE,
        persist_result=False,
    )


def _compute(stage: str, batch: Batch, needs: list[StageOutcome | BaseException]) -> Any:
    outcome = run_stage(stage, batch, [outcome_of(result) for result in needs])
    if outcome.rejections:
        return quarantined([rejection[:2] for rejection in outcome.rejections.values()], outcome)
    name = "Completed" if outcome.n_computed else "Cached" if outcome.n_cached else "Skipped"
    return Completed(
        name=name, message=f"{outcome.n_computed} computed, {outcome.n_cached} cached.", data=outcome
    )
