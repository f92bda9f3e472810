"""The task that scores the warehouse."""

from prefect import task
from prefect.cache_policies import NO_CACHE

from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.tables import Table


@task(name="evaluate", task_run_name="evaluate", cache_policy=NO_CACHE, persist_result=False)
def score_warehouse(workspace: Workspace) -> list[Table]:
    """Scores every stored result, and saves the tables in the workspace."""
    # Imported here: the ingestion flow names this task, and seldom runs it.
    from ecgflow.evaluation.saving import save_tables
    from ecgflow.evaluation.suite import evaluate_workspace

    tables = evaluate_workspace(workspace)
    save_tables(workspace, tables)
    return tables
