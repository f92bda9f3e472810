"""The recordings in a folder and the folders below it."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ecgflow.core.naming import some_names
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.fetch.labels import is_label_table
from ecgflow.io.paths import HEADER_SUFFIX, is_self_contained, read_bytes, unreadable
from ecgflow.io.readers import NotARecordingError, recordings_in
from ecgflow.io.wfdb.header import read_header

logger = logging.getLogger(__name__)

_TOOL_FOLDERS = ("__MACOSX", "__pycache__", "node_modules", "site-packages")
_SHORT_HEADER_BYTES = 2**13  # holds a header of 100 signals
NAMES_SHOWN = 5


def walk_recordings(top: Path) -> Iterator[Path]:
    """The path of every recording below `top`, in order. What a user may miss is named in a warning."""
    passed_over = defaultdict(list)
    for folder, names in _walk(top):
        headers = {name for name in names if name.endswith(HEADER_SUFFIX)}
        parts = {part for header in headers for part in _named_by(folder / header)}
        stems = {name.rpartition(".")[0] for name in names}
        for name in names:
            if name in parts or name.startswith((".", "~$")):  # hidden, or Excel's lock file
                continue
            path = folder / name
            if name in headers:
                yield path
            elif is_self_contained(path) or path.stem + HEADER_SUFFIX not in headers:
                try:
                    yield from () if is_label_table(path, stems) else recordings_in(path)
                except NotARecordingError as kind:
                    passed_over[str(kind)].append(name)
    for reason, names in passed_over.items():
        logger.warning("Passed over %s: %s.", reason, some_names(names, NAMES_SHOWN))


def _walk(top: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each folder once, with its files, leaving out hidden folders and what ecgflow wrote."""

    def report(error: OSError) -> None:
        logger.warning("%s", unreadable(Path(error.filename), error))

    seen = set()
    for name, subfolders, files in os.walk(top, onerror=report, followlinks=True):
        folder = Path(name)
        if (real := folder.resolve()) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        left_out = {*_TOOL_FOLDERS, *_workspace_folders(folder, [*subfolders, *files])}
        subfolders[:] = sorted(sub for sub in subfolders if sub[0] != "." and sub not in left_out)
        yield folder, sorted(files)


def _workspace_folders(folder: Path, entries: list[str]) -> list[str]:
    """Ecgflow's own subfolders, if this is a workspace. A user's recordings may lie beside them."""
    workspace = Workspace(folder)
    if workspace.database.name not in entries and workspace.private.name not in entries:
        return []
    return [own.name for own in (workspace.downloads, workspace.cache, workspace.reports, workspace.exports)]


def _named_by(path: Path) -> set[str]:
    """A header's segments and signal files, which are no recordings of their own."""
    with suppress(InputError):  # a broken header is reported when its record is described
        start = read_bytes(path, _SHORT_HEADER_BYTES)
        lines = [line.split(None, 1) for line in start.splitlines()]
        first_words = [words[0] for words in lines if words and not words[0].startswith(b"#")]
        if (
            first_words
            and b"/" not in first_words[0]
            and start.isascii()
            and len(start) < _SHORT_HEADER_BYTES
        ):
            return {word.decode() for word in first_words[1:]} - {path.name}  # parsing costs five times more
        header = read_header(path)
        return {*header.segment_files, *header.signal_files} - {path.name}
    return set()
