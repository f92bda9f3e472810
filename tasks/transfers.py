"""The tasks that bring records in and put results out. They run in the flow's process, and are retried."""

from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

from ecgflow.errors import SourceUnavailableError
from ecgflow.pipeline.batches import range_label
from ecgflow.pipeline.ingestion import Ingestion
from ecgflow.pipeline.intake import Fetching
from ecgflow.pipeline.publication import publish
from ecgflow.tasks.states import quarantined

# The second wait outlasts the 30 s for which the client gives up on a server that it cannot reach.
FETCH_WAITS_S: list[float] = [2, 30]
PUBLISH_WAITS_S: list[float] = [1, 3]  # for a virus scanner or a backup that holds the file a moment


def _fetch_name() -> str:
    return (
        f"fetch {range_label([wanted.record for wanted in task_run.parameters['fetching'].wanted])}".strip()
    )


@task(
    name="fetch",
    task_run_name=_fetch_name,
    retries=len(FETCH_WAITS_S),
    retry_delay_seconds=FETCH_WAITS_S,
    retry_condition_fn=lambda task, task_run, state: isinstance(state.data, SourceUnavailableError),
    cache_policy=NO_CACHE,
    persist_result=False,
)
def fetch_records(fetching: Fetching) -> Any:
    """A retry fetches only the records whose source was out of reach."""
    fetching.attempt()
    failures = fetching.failures
    if (unreached := [f for f in failures if f.is_transient]) and task_run.run_count <= len(FETCH_WAITS_S):
        raise SourceUnavailableError(unreached[0].reason)
    if failures:
        return quarantined([(failure.record, failure.reason) for failure in failures])
    return None


@task(
    name="publish",
    task_run_name="publish",
    retries=len(PUBLISH_WAITS_S),
    retry_delay_seconds=PUBLISH_WAITS_S,
    cache_policy=NO_CACHE,
    persist_result=False,
)
def publish_wave(run: Ingestion) -> None:
    """A failed try changes nothing, so it can be repeated."""
    publish(run.intake.workspace, run.wave, run.summary)
