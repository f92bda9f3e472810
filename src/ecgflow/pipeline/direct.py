"""The pipeline without Prefect: the same steps, checks, cache and warehouse, called in turn."""

import os
import uuid
from collections.abc import Sequence
from dataclasses import dataclass

from ecgflow.core.workspace import Workspace
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.pipeline.cache import ResultCache
from ecgflow.pipeline.compute import compute_stage
from ecgflow.pipeline.ingestion import run_ingestion
from ecgflow.pipeline.intake import Intake, Wanted, open_intake
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import Failure, RunSummary, StageOutcome
from ecgflow.pipeline.publication import Wave, publish
from ecgflow.settings import load_settings


@dataclass(frozen=True)
class _DirectExecutor:
    intake: Intake

    def fetch(self, wanted: Sequence[Wanted]) -> tuple[list[RecordFiles], list[Failure]]:
        return self.intake.fetch(wanted)

    def run_stage(self, stage: str, batches: Sequence[Sequence[Job]], title: str) -> StageOutcome:
        total = StageOutcome()
        for batch in batches:
            total.add(compute_stage(stage, batch, ResultCache(self.intake.workspace.cache)))
        return total

    def publish(self, wave: Wave, summary: RunSummary) -> None:
        publish(self.intake.workspace, wave, summary)


def run_directly(
    targets: Sequence[str | os.PathLike[str]],
    workspace: Workspace,
    overrides: Sequence[str] = (),
    records: Sequence[str] | None = None,
    source: str | os.PathLike[str] | None = None,
) -> RunSummary:
    """For tests and profiling, which need a real warehouse but not a server's start-up."""
    settings = load_settings(overrides=["run.workers=1", *overrides])
    with open_intake(targets, workspace, settings, records, source) as intake:
        return run_ingestion(intake, _DirectExecutor(intake), str(uuid.uuid4()))
