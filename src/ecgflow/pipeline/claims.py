"""Who is using a workspace. Runs share it; pruning, removing and correcting need it to themselves."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import WorkspaceError
from ecgflow.warehouse.connection import open_warehouse


@contextmanager
def shared_use(workspace: Workspace) -> Iterator[None]:
    """Held by each run, whose unpublished results would look unneeded. A kill releases it too."""
    with writing(workspace.root), _gate(workspace):
        claim = FileLock(_claims(workspace) / f"{uuid.uuid4().hex}.lock")
        claim.acquire()
    try:
        yield
    finally:
        claim.release()
        Path(claim.lock_file).unlink(missing_ok=True)


@contextmanager
def sole_use(workspace: Workspace, action: str) -> Iterator[None]:
    """Refuses while a run is at work, and makes a run that starts meanwhile wait."""
    with open_warehouse(workspace):
        pass  # refuses a workspace that is missing or too new, before a lock is made in it
    with writing(workspace.root), _gate(workspace):
        for claim in _claims(workspace).glob("*.lock"):
            try:
                with FileLock(claim, timeout=0):
                    pass
            except Timeout:
                raise WorkspaceError(
                    f"A run is using this workspace. {action} when it has finished."
                ) from None
            claim.unlink(missing_ok=True)
        yield


def _claims(workspace: Workspace) -> Path:
    return workspace.private / "runs"


def _gate(workspace: Workspace) -> BaseFileLock:
    _claims(workspace).mkdir(parents=True, exist_ok=True)
    return FileLock(workspace.private / "prune.lock")
