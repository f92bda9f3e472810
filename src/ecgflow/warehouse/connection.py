"""Opens the warehouse to read, and rewrites it as a whole.

A DuckDB reader in another process blocks a writer. So the writer works on a copy and renames it into
place: readers never block it or see half a run, and a kill at any point leaves the last whole file.
"""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import WorkspaceError
from ecgflow.warehouse import analysts
from ecgflow.warehouse.analysts import NO_DOWNLOADS
from ecgflow.warehouse.format import current_version, migrate, stamp, stored_version
from ecgflow.warehouse.quoting import quote_text

_STORAGE_VERSION = "v1.0.0"  # so that DuckDB 1.x clients open the file
_WRITER: dict[str, Any] = NO_DOWNLOADS | {
    "storage_compatibility_version": _STORAGE_VERSION,
    "threads": 2,
    "write_buffer_row_group_count": 1,  # or each table would hold 600,000 new rows in memory
}


@contextmanager
def open_warehouse(workspace: Workspace) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection. A warehouse of an older format is migrated first."""
    if not workspace.database.exists():
        raise WorkspaceError(
            f"There is no warehouse at {workspace.database}. Start with `ecgflow run` or `ecgflow demo`, "
            "or name another --workspace."
        )
    with _reader(workspace) as connection:
        if stored_version(connection, workspace.database) == current_version():
            yield connection
            return
    with rewrite_warehouse(workspace):
        pass
    with _reader(workspace) as connection:
        yield connection


def check_format(workspace: Workspace) -> None:
    """Refuses a workspace that this version must not write to, before anything in it is touched."""
    if workspace.database.exists():
        with _reader(workspace) as connection:
            stored_version(connection, workspace.database)


@contextmanager
def rewrite_warehouse(
    workspace: Workspace, without_traces: bool = False
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection whose changes all appear when the block ends well, and none otherwise.

    DuckDB leaves what is deleted in its file. `without_traces` copies all that remains into a new one.
    """
    from filelock import FileLock  # imported here, as commands that only read must start quickly

    from ecgflow.warehouse.schema import create_schema

    check_format(workspace)
    staging = workspace.private / "staging"
    draft = staging / workspace.database.name
    with writing(workspace.root), ExitStack() as cleanup:
        workspace.private.mkdir(parents=True, exist_ok=True)
        cleanup.enter_context(FileLock(workspace.private / "warehouse.lock"))
        shutil.rmtree(staging, ignore_errors=True)  # what a killed writer left
        staging.mkdir()
        cleanup.callback(shutil.rmtree, staging, ignore_errors=True)
        is_new = not workspace.database.exists()
        if not is_new:
            _copy(workspace, draft)
        with _disk_errors(), duckdb.connect(draft, config=_WRITER) as connection:
            version = current_version() if is_new else stored_version(connection, workspace.database)
            connection.begin()
            migrate(connection, version)
            create_schema(connection)
            stamp(connection)
            connection.commit()
            connection.begin()
            yield connection
            connection.commit()
            connection.execute("CHECKPOINT")  # closing would hide a failure to write
        _replace(workspace, _fresh_copy(draft) if without_traces else draft)


@contextmanager
def _reader(workspace: Workspace) -> Iterator[duckdb.DuckDBPyConnection]:
    """To the file itself, or to a snapshot where an analyst's writing is in the way."""
    with ExitStack() as cleanup:
        connection = None
        if not analysts.has_foreign_log(workspace):
            try:
                connection = duckdb.connect(workspace.database, read_only=True, config=NO_DOWNLOADS)
            except duckdb.Error as error:
                if not analysts.is_held_for_writing(error):
                    raise WorkspaceError(f"Cannot open {workspace.database}: {error}") from None
        if connection is None:
            snapshot = Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / workspace.database.name
            with writing(snapshot.parent):
                _copy(workspace, snapshot)
            connection = duckdb.connect(snapshot, read_only=True, config=NO_DOWNLOADS)
        yield cleanup.enter_context(connection)


def _copy(workspace: Workspace, target: Path) -> None:
    shutil.copy(workspace.database, target)
    if workspace.log.exists() and not analysts.has_foreign_log(workspace):
        shutil.copy(workspace.log, target.with_name(workspace.log.name))  # it holds an analyst's own tables


def _fresh_copy(draft: Path) -> Path:
    """With an analyst's own tables, views and macros too."""
    fresh = draft.with_name("fresh.duckdb")
    with _disk_errors(), duckdb.connect(draft, config=_WRITER) as connection:
        connection.execute(f"ATTACH {quote_text(str(fresh))} AS fresh (STORAGE_VERSION '{_STORAGE_VERSION}')")
        connection.execute(f"COPY FROM DATABASE {draft.stem} TO fresh")
        connection.execute("CHECKPOINT fresh")
    shutil.copymode(draft, fresh)
    return fresh


def _replace(workspace: Workspace, draft: Path) -> None:
    database = workspace.database
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if analysts.has_foreign_log(workspace):
        workspace.log.replace(workspace.private / f"unapplied-{time.time_ns()}.wal")
    if database.exists() and analysts.has_writer(workspace):
        analysts.note_writer_left_behind(workspace)
    # The draft has absorbed any other log, which must not be replayed onto it a second time.
    workspace.log.unlink(missing_ok=True)
    try:
        draft.replace(database)
    except PermissionError:
        raise WorkspaceError(
            f"Cannot replace {database}; on Windows, close the programs that have it open. "
            "The results are cached, so running again only publishes them."
        ) from None


@contextmanager
def _disk_errors() -> Iterator[None]:
    """DuckDB reports a full disk only in words, and under several exception classes."""
    try:
        yield
    except duckdb.Error as error:
        for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            if os.strerror(code) in str(error):
                raise OSError(code, os.strerror(code)) from error
        raise
