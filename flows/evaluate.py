"""The re-evaluation flow."""

import re

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.rendering import as_markdown
from ecgflow.evaluation.tables import Table
from ecgflow.flows.reporting import failing_as_state
from ecgflow.tasks.evaluation import score_warehouse


@flow(name="ecgflow-evaluate", persist_result=False)
@failing_as_state
def evaluate(workspace: str | None = None) -> None:
    """Scores the stored results again. No stage computes."""
    for table in score_warehouse(Workspace.at(workspace)):
        if not table.is_detail:
            create_markdown_artifact(as_markdown(table), key=_artifact_key(table), description=table.title)


def _artifact_key(table: Table) -> str:
    return "ecgflow-" + re.sub(r"[^a-z0-9]+", "-", table.name.lower())
