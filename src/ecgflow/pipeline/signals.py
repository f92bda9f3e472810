"""A published record's signal, which lives in the cache and not in the warehouse."""

from functools import lru_cache
from pathlib import Path

from duckdb import DuckDBPyConnection

from ecgflow.core.recording import Recording
from ecgflow.core.workspace import Workspace
from ecgflow.errors import WorkspaceError
from ecgflow.pipeline.cache.format_1 import old_recording
from ecgflow.pipeline.cache.index import CacheIndex
from ecgflow.pipeline.cache.packs import PACKS, CachedResults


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
    signal_packs = (workspace.cache / PACKS).glob("read.*")
    state = frozenset((pack.name, pack.stat().st_mtime_ns) for pack in signal_packs)
    if packs := _index_of_signals(workspace.cache, state).find([key]):
        with CachedResults(workspace.cache, packs) as cached:
            return cached.recording(key)
    if recording := old_recording(workspace.cache, key):
        return recording
    raise WorkspaceError(f"The signal of {dataset} {record} is no longer cached. Run the record again.")


@lru_cache(maxsize=1)
def _index_of_signals(cache: Path, state: object) -> CacheIndex:
    """A report asks for hundreds of signals in turn. It is made anew when `state` differs."""
    return CacheIndex(cache, "read")
