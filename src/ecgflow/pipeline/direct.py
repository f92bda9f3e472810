"""The pipeline without Prefect: the same steps, checks, cache and warehouse, called in turn."""

import os
import uuid
from collections.abc import Iterator, Sequence

from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.batches import Batch
from ecgflow.pipeline.ingestion import Ingestion
from ecgflow.pipeline.intake import Request, open_intake
from ecgflow.pipeline.outcomes import RunSummary, StageOutcome
from ecgflow.pipeline.processes import run_stage
from ecgflow.pipeline.publication import publish
from ecgflow.settings import load_settings
from ecgflow.stages import STAGES


def run_directly(
    targets: Sequence[str | os.PathLike[str]],
    workspace: Workspace,
    overrides: Sequence[str] = (),
    records: Sequence[str] | None = None,
    source: str | os.PathLike[str] | None = None,
    dataset: str | None = None,
) -> RunSummary:
    """For tests and profiling, which need a real warehouse but not a server's start-up."""
    settings = load_settings(overrides=["run.workers=1", *overrides])
    with open_intake(Request(targets, records, source, dataset), workspace, settings) as intake:
        run = Ingestion(intake, str(uuid.uuid4()))
        for fetching in run.waves():
            fetching.attempt()
            batches = run.main_batches(fetching)
            run.take(batches, through_stages(batches))
            batches = run.paper_batches()
            run.take(batches, through_stages(batches), are_papers=True)
            publish(workspace, run.wave, run.summary)
        return run.summary


def through_stages(batches: Sequence[Batch]) -> Iterator[tuple[str, StageOutcome]]:
    """Each stage's outcome on each batch, computed in this thread."""
    for batch in batches:
        outcomes: dict[str, StageOutcome] = {}
        for stage in STAGES.values():
            if stage.name in batch.work:
                earlier = [outcomes[need] for need in stage.needs if need in outcomes]
                outcomes[stage.name] = run_stage(stage.name, batch, earlier)
        yield from outcomes.items()
