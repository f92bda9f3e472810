"""A published record's signal, which lives in the cache and not in the warehouse."""

from duckdb import DuckDBPyConnection

from ecgflow.core.recording import Recording
from ecgflow.core.workspace import Workspace
from ecgflow.errors import WorkspaceError
from ecgflow.pipeline.cache import ResultCache


def stored_recording(
    workspace: Workspace, connection: DuckDBPyConnection, dataset: str, record: str
) -> Recording:
    """The signal that the record's current results came from."""
    keys = connection.execute(
        "SELECT result_key FROM stage_results SEMI JOIN records USING (dataset, record, settings_id) "
        "WHERE dataset = ? AND record = ? AND stage = 'read'",
        [dataset, record],
    ).fetchall()
    if not keys:
        raise WorkspaceError(f"{dataset} {record} has no current results; `ecgflow status` says why.")
    [(key,)] = keys
    cache = ResultCache(workspace.cache)
    if not cache.has(key):
        raise WorkspaceError(f"The signal of {dataset} {record} is no longer cached. Run the record again.")
    return cache.recording(key)
