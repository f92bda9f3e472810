"""A run's own rows in the warehouse: its counts, its work and its settings."""

import json
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from duckdb import DuckDBPyConnection

from ecgflow import __version__
from ecgflow.core.clock import now
from ecgflow.core.workspace import Workspace
from ecgflow.errors import EcgflowError
from ecgflow.pipeline.jobs import Recipe
from ecgflow.pipeline.outcomes import RunSummary, StageOutcome, explain
from ecgflow.stages import STAGES
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.rows import replace_rows


def write_run(connection: DuckDBPyConnection, summary: RunSummary) -> None:
    """Replaces what the run's earlier publications wrote of it."""
    run = {
        "run_id": summary.run_id,
        "started_at": summary.started_at,
        "published_at": now(),
        "status": summary.status,
        "datasets": summary.datasets,
        "settings_id": summary.recipe.settings_id,
        "ecgflow_version": __version__,
        "n_records": summary.n_records,
        "n_updated": summary.n_updated,
        "n_failed": len(summary.failures),
    }
    replace_rows(connection, "runs", ["run_id"], [run])
    work = []
    for stage in STAGES:
        total = StageOutcome()
        for totals in (summary.stages, summary.paper_stages):
            total.add_counts(totals.get(stage, StageOutcome()))
        if total != StageOutcome():
            work.append({"run_id": summary.run_id, "stage": stage, **vars(total)})
    replace_rows(connection, "run_stages", ["run_id"], work)


def write_settings(connection: DuckDBPyConnection, recipes: Iterable[Recipe]) -> None:
    """One row for each set of settings."""
    rows = [
        {
            "settings_id": settings_id,
            "changes": recipe.changes,
            "settings": json.dumps(recipe.values),
            "uncorrected_id": recipe.uncorrected and recipe.uncorrected.settings_id,
        }
        for settings_id, recipe in {recipe.settings_id: recipe for recipe in recipes}.items()
    ]
    replace_rows(connection, "settings", ["settings_id"], rows)


class RunStart:
    """When a run began. Its id gives way to that of its flow run, once there is one."""

    def __init__(self) -> None:
        self.run_id = str(uuid.uuid4())
        self.started_at = now()


@contextmanager
def noting_failure(workspace: Workspace, may_create: bool) -> Iterator[RunStart]:
    """If the block fails, `runs` says so and why, where the warehouse can still be written."""
    start = RunStart()
    try:
        yield start
    except Exception as error:
        if may_create or workspace.database.exists():
            with suppress(EcgflowError), rewrite_warehouse(workspace) as connection:
                connection.execute(
                    "INSERT INTO runs (run_id, started_at, ecgflow_version, datasets, n_records, n_updated, "
                    "n_failed) SELECT $1, $2, $3, [], 0, 0, 0 WHERE $1 NOT IN (SELECT run_id FROM runs)",
                    [start.run_id, start.started_at, __version__],
                )
                connection.execute(
                    "UPDATE runs SET status = 'failed', reason = ?, published_at = ? WHERE run_id = ?",
                    [explain(error).encode(errors="backslashreplace").decode(), now(), start.run_id],
                )
        raise
