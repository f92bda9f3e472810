"""Keeps a schedule from running twice at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from ecgflow.core.workspace import Workspace, writing
from ecgflow.warehouse.connection import check_format


@contextmanager
def sole_run(workspace: Workspace, deployment_id: str | None) -> Iterator[bool]:
    """Yields False if another run of this deployment is at work here.

    A lock, since the system frees it after a kill. Prefect's concurrency slot would stay taken for a while.
    """
    if deployment_id is None:
        yield True
        return
    check_format(workspace)
    lock = FileLock(workspace.private / f"schedule-{deployment_id}.lock", timeout=0)
    try:
        with writing(workspace.root):
            workspace.private.mkdir(parents=True, exist_ok=True)
            with suppress(Timeout):
                lock.acquire()
        yield lock.is_locked
    finally:
        lock.release()
