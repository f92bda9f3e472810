"""One cached task per stage. Each takes a batch of records, and passes on only keys into the cache."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from prefect import Task
from prefect.cache_policies import CachePolicy
from prefect.context import TaskRunContext

from ecgflow.core.digest import digest
from ecgflow.pipeline.cache import ResultCache
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import StageOutcome
from ecgflow.pipeline.processes import compute_in


class Batch:
    """Not a dataclass, which Prefect would walk item by item as a parameter."""

    def __init__(self, stage: str, jobs: Sequence[Job], cache: ResultCache) -> None:
        self.stage = stage
        self.jobs = jobs
        self.cache = cache
        self.due = [job for job in jobs if not cache.has(job.keys[stage])]
        self.on_result: Callable[[], None] | None = None
        self.pool: Executor | None = None  # of processes, to work in instead of the task's thread


@dataclass
class ResultKeys(CachePolicy):
    """A batch is known by its results' keys, which cover their input, settings and code."""

    def compute_key(
        self, task_ctx: TaskRunContext, inputs: dict[str, Any], flow_parameters: dict[str, Any], **kwargs: Any
    ) -> str:
        batch = inputs["batch"]
        return digest([job.keys[batch.stage] for job in batch.jobs])


def compute_batch(batch: Batch) -> StageOutcome:
    if not batch.due:  # its records were computed in other batches
        return StageOutcome(n_cached=len(batch.jobs))
    if batch.pool:
        return compute_in(batch.pool, batch.stage, batch.jobs, batch.cache)
    # Imported here, so that a run with nothing due never loads Great Expectations.
    from ecgflow.pipeline.compute import compute_stage

    return compute_stage(batch.stage, batch.jobs, batch.cache, batch.on_result)


def stage_task(batch: Batch) -> Task[[Batch], StageOutcome]:
    """The stage's task, set up for this batch."""
    return Task(
        compute_batch,
        name=batch.stage,
        cache_policy=ResultKeys(),
        persist_result=True,
        result_storage=batch.cache.task_notes,
        # Prefect would report a hit even after a cached file has been deleted.
        refresh_cache=bool(batch.due),
    )
