"""Analysts who open the warehouse for writing, as DuckDB's clients do unless told otherwise.

What they write waits in a log beside the file. A connection that stays open through a run goes on with the
replaced file, but still puts its log at that path, and replaying it onto the new file would damage that.
"""

from typing import Any

import duckdb

from ecgflow.core.workspace import Workspace

# Readers in one process must agree on their configuration.
NO_DOWNLOADS: dict[str, Any] = {"autoinstall_known_extensions": False}
_LEFT_BEHIND = "writer-left-behind"


def is_held_for_writing(error: duckdb.Error) -> bool:
    """Whether that is why the file could not be opened."""
    return isinstance(error, duckdb.ConnectionException) or "set lock" in str(error)


def has_writer(workspace: Workspace) -> bool:
    """Whether an analyst has the file open for writing."""
    try:
        duckdb.connect(workspace.database, read_only=True, config=NO_DOWNLOADS).close()
    except duckdb.Error as error:
        return is_held_for_writing(error)
    return False


def note_writer_left_behind(workspace: Workspace) -> None:
    """Remembers that the file was replaced under an analyst's connection."""
    (workspace.private / _LEFT_BEHIND).touch()


def has_foreign_log(workspace: Workspace) -> bool:
    """Whether there is a log that may belong to a replaced file."""
    was_left_behind = (workspace.private / _LEFT_BEHIND).exists()
    return was_left_behind and workspace.log.exists() and not has_writer(workspace)
