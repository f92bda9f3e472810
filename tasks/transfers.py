"""The tasks that bring records in and put results out. They run in the flow's process, and always run."""

from collections.abc import Sequence

from prefect import task
from prefect.cache_policies import NO_CACHE

from ecgflow.core.workspace import Workspace
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.pipeline.intake import Intake, Wanted
from ecgflow.pipeline.outcomes import Failure, RunSummary
from ecgflow.pipeline.publication import Wave, publish


@task(name="fetch", cache_policy=NO_CACHE, persist_result=False)
def fetch_records(intake: Intake, wanted: Sequence[Wanted]) -> tuple[list[RecordFiles], list[Failure]]:
    return intake.fetch(wanted)


@task(name="publish", cache_policy=NO_CACHE, persist_result=False)
def publish_wave(workspace: Workspace, wave: Wave, summary: RunSummary) -> None:
    publish(workspace, wave, summary)
