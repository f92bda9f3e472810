"""Where things lie in a workspace."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ecgflow.errors import WorkspaceError

DEFAULT_FOLDER = "ecgflow-workspace"


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: str | os.PathLike[str] | None = None) -> "Workspace":
        """The workspace in `folder`, or else in $ECGFLOW_WORKSPACE, or else in ./ecgflow-workspace."""
        root = Path(folder or os.environ.get("ECGFLOW_WORKSPACE") or DEFAULT_FOLDER).expanduser().resolve()
        if root.exists() and not root.is_dir():
            raise WorkspaceError(f"The workspace {root} is a file. Give --workspace a folder.")
        return cls(root)

    @property
    def database(self) -> Path:
        """The warehouse."""
        return self.root / "ecg.duckdb"

    @property
    def log(self) -> Path:
        """DuckDB's write-ahead log, which only an analyst's connection makes here."""
        return self.root / "ecg.duckdb.wal"

    @property
    def downloads(self) -> Path:
        """Verified files from PhysioNet or a mirror."""
        return self.root / "downloads"

    @property
    def cache(self) -> Path:
        """The stages' results, and the signals."""
        return self.root / "cache"

    @property
    def reports(self) -> Path:
        """What `evaluate`, `report` and `plot` write."""
        return self.root / "reports"

    @property
    def exports(self) -> Path:
        """What `export` writes."""
        return self.root / "exports"

    @property
    def removal_note(self) -> Path:
        """There only while `ecgflow remove` is at work, or after it was killed."""
        return self.private / "removal.json"

    @property
    def private(self) -> Path:
        """Locks, the warehouse while it is rewritten, and the database of the server that `serve` starts."""
        return self.root / ".ecgflow"


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Turns a failure to write under `place` into an error that says what to do."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise WorkspaceError(
                f"The disk that holds {place} is full. Nothing stored was lost: "
                "free some space (`ecgflow prune` may help) and run again."
            ) from error
        raise WorkspaceError(f"Cannot write to {place}: {error.strerror or error}.") from error
