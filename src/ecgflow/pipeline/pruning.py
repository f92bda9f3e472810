"""Removes the cached files that no stored result leads to."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import WorkspaceError
from ecgflow.pipeline.cache import ResultCache
from ecgflow.warehouse.connection import open_warehouse


@contextmanager
def using_cache(workspace: Workspace) -> Iterator[None]:
    """Held by each run, whose unpublished results would look unneeded. A kill releases it too."""
    with writing(workspace.root), _gate(workspace):
        claim = FileLock(_claims(workspace) / f"{uuid.uuid4().hex}.lock")
        claim.acquire()
    try:
        yield
    finally:
        claim.release()
        Path(claim.lock_file).unlink(missing_ok=True)


def prune(workspace: Workspace) -> tuple[int, int]:
    """The number of files removed, and their bytes."""
    with open_warehouse(workspace):
        pass  # refuses a workspace that is missing or too new, before a lock is made in it
    with writing(workspace.root), _gate(workspace):
        _require_no_run(workspace)
        with open_warehouse(workspace) as connection:
            needed = {key for (key,) in connection.execute("SELECT result_key FROM stage_results").fetchall()}
        cache = ResultCache(workspace.cache)
        sizes = {path: path.stat().st_size for path in cache.files_beyond(needed)}
        for path in sizes:
            path.unlink()
        shutil.rmtree(cache.task_notes, ignore_errors=True)
    return len(sizes), sum(sizes.values())


def _claims(workspace: Workspace) -> Path:
    return workspace.private / "runs"


def _gate(workspace: Workspace) -> BaseFileLock:
    """Keeps a run from starting in the middle of a prune."""
    _claims(workspace).mkdir(parents=True, exist_ok=True)
    return FileLock(workspace.private / "prune.lock")


def _require_no_run(workspace: Workspace) -> None:
    for claim in _claims(workspace).glob("*.lock"):
        try:
            with FileLock(claim, timeout=0):
                pass
        except Timeout:
            raise WorkspaceError("A run is using this workspace. Prune when it has finished.") from None
        claim.unlink(missing_ok=True)
