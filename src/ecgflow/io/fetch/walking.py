"""The recordings in a folder and the folders below it."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.fetch.labels import CONDITION_NAMES, LABEL_TABLES
from ecgflow.io.fetch.sniffing import may_hold_signal
from ecgflow.io.paths import EDF_SUFFIXES, HEADER_SUFFIX, TEXT_SUFFIXES, unreadable
from ecgflow.io.wfdb.header import read_header

logger = logging.getLogger(__name__)

_TOOL_FOLDERS = ("__MACOSX", "__pycache__", "node_modules", "site-packages")
# What a user may expect to be read.
_UNREAD_SUFFIXES = (".dat", ".mat", ".ecg", ".scp", ".dcm", ".xml", ".xls", ".xlsx", ".gz", ".zip")
_DOCUMENT = re.compile(
    r"(readme|licen[cs]e|changelog|sha\d+sums|md5sums|annotators)\b|records\.txt", re.IGNORECASE
)
_NAMES_SHOWN = 5


def walk_recordings(top: Path) -> Iterator[Path]:
    """The main file of every recording below `top`, in order of path."""
    without_signal, unread = [], []
    for folder, names in _walk(top):
        parts = _named_by_headers([folder / name for name in names if name.endswith(HEADER_SUFFIX)])
        stems = {name.rpartition(".")[0] for name in names}
        for name in names:
            suffix = name[name.rfind(".") :].lower()
            if name in parts or name.startswith((".", "~$")):  # hidden, or Excel's lock file
                continue
            if name in (*LABEL_TABLES, CONDITION_NAMES):
                continue
            if suffix in TEXT_SUFFIXES and not _DOCUMENT.match(name):
                if may_hold_signal(folder / name, stems):
                    yield folder / name
                else:
                    without_signal.append(name)
            elif name.endswith(HEADER_SUFFIX) or suffix in EDF_SUFFIXES:
                yield folder / name
            elif suffix in _UNREAD_SUFFIXES and not (folder / name).with_suffix(HEADER_SUFFIX).exists():
                unread.append(name)
    if without_signal:
        logger.warning("Passed over text that holds no signal: %s.", some_names(without_signal))
    if unread:
        logger.warning(
            "Passed over files without a .hea header, or in another format: %s.", some_names(unread)
        )


def some_names(names: list[str]) -> str:
    """The first few, for a message."""
    n_more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {n_more:,} more" if n_more > 0 else "")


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


def _named_by_headers(headers: list[Path]) -> set[str]:
    """Segments and signal files, which are no recordings of their own."""
    names = set()
    for path in headers:
        with suppress(InputError):  # a broken header is reported when its record is described
            header = read_header(path)
            names.update({*header.segment_files, *header.signal_files} - {path.name})
    return names
