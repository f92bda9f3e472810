"""The checksums of files, remembered between runs, so that an unchanged file is not read again."""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock

from ecgflow.core.atomic import atomic_path
from ecgflow.core.digest import file_digest
from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import InputError
from ecgflow.io.paths import unreadable

Hasher = Callable[[Path], str]
# By dataset and path: "<size> <modification time> <change time> <SHA-256>".
_Entries = dict[str, dict[str, str]]

_INDEX_NAME = "file-digests.json"
_CLOCK_TICK_S = 2.0  # of FAT, the coarsest file system in use


def hash_input(path: Path) -> str:
    """The file's SHA-256, with errors that a user understands."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device would never end
            raise InputError(f"{path} is not a file.")
        return file_digest(path)
    except OSError as error:
        raise unreadable(path, error) from None


def changed_within(status: os.stat_result, seconds: float) -> bool:
    """Whether a file was written just now. A copy may carry an old modification time, but no old ctime."""
    return any(abs(time.time() - moment) < seconds for moment in (status.st_mtime, status.st_ctime))


class DigestIndex:
    """Thread-safe. Without `known` entries, it reads every file."""

    def __init__(self, known: _Entries | None = None) -> None:
        self._known = known or {}
        self.seen: _Entries = {}

    def hasher(self, dataset: str) -> Hasher:
        """Gives the SHA-256 of a file of this dataset."""
        return partial(self._digest, self._known.get(dataset, {}), self.seen.setdefault(dataset, {}))

    @staticmethod
    def _digest(known: dict[str, str], seen: dict[str, str], path: Path) -> str:
        try:
            status = path.stat()
        except OSError as error:
            raise unreadable(path, error) from None
        # Another write within the clock's tick would leave the same times behind.
        is_settled = not changed_within(status, _CLOCK_TICK_S)
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        known_stamp, _, digest = known.get(str(path), "").rpartition(" ")
        if known_stamp != stamp:
            digest = hash_input(path)
        if is_settled:
            seen[str(path)] = f"{stamp} {digest}"
        return digest


@contextmanager
def remembering_digests(workspace: Workspace, hash_all: bool = False) -> Iterator[DigestIndex]:
    """The workspace's index, to which what is hashed in the block is added at its end."""
    known = _load(workspace)
    index = DigestIndex(None if hash_all else known)
    try:
        yield index
    finally:
        seen = {dataset: dict(files) for dataset, files in list(index.seen.items())}
        if any(files.items() - known.get(dataset, {}).items() for dataset, files in seen.items()):
            with _editing(workspace) as entries:
                for dataset, files in seen.items():
                    others = entries.get(dataset, {}).items() - files.items()
                    entries[dataset] = {path: entry for path, entry in others if os.path.exists(path)} | files  # noqa: PTH110


def forget_digests(workspace: Workspace, dataset: str) -> None:
    """Drop the paths and checksums of a dataset's files. Those that a later run needs are read again."""
    if dataset in _load(workspace):
        with _editing(workspace) as entries:
            for path in entries.pop(dataset, {}):
                for files in entries.values():  # a folder may also have been tried under another name
                    files.pop(path, None)


def _load(workspace: Workspace) -> _Entries:
    with suppress(OSError, ValueError, AttributeError):  # a damaged index only costs time
        stored = json.loads((workspace.private / _INDEX_NAME).read_bytes())
        return {name: {path: str(entry) for path, entry in files.items()} for name, files in stored.items()}
    return {}


@contextmanager
def _editing(workspace: Workspace) -> Iterator[_Entries]:
    path = workspace.private / _INDEX_NAME
    with writing(workspace.private):
        workspace.private.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            entries = _load(workspace)
            yield entries
            with atomic_path(path) as scratch:
                scratch.write_text(json.dumps(entries), encoding="ascii")
