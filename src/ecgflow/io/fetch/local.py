"""A user's own recordings: finding them, naming them, and listing their files."""

import hashlib
import logging
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.fetch.files import RecordFiles, gather_record
from ecgflow.io.fetch.folder import FolderStore
from ecgflow.io.fetch.lists import ANNOTATORS, VERSION, parse_annotators
from ecgflow.io.fetch.sniffing import may_hold_signal
from ecgflow.io.paths import EDF_SUFFIXES, HEADER_SUFFIX, TEXT_SUFFIXES, main_file, unreadable
from ecgflow.io.wfdb.header import read_header

logger = logging.getLogger(__name__)

# Looked for beside a WFDB header, as are those that an ANNOTATORS file in its folder lists.
KNOWN_ANNOTATORS = ("atr", "q1c", "q2c", "pu0", *(lead.lower() for lead in STANDARD_LEADS))

_TOOL_FOLDERS = ("__MACOSX", "__pycache__", "node_modules", "site-packages")
# What a user may expect to be read.
_UNREAD_SUFFIXES = (".dat", ".mat", ".ecg", ".scp", ".dcm", ".xml", ".xls", ".xlsx", ".gz", ".zip")
_DOCUMENT = re.compile(r"(readme|licen[cs]e|changelog|sha\d+sums|md5sums|annotators)\b", re.IGNORECASE)
_FOLDER_TAG_LENGTH = 8  # hex digits; a clash also needs the same folder name and file name
_NAMES_SHOWN = 5


def find_recordings(path: str | Path) -> list[tuple[str, str, Path]]:
    """(dataset, record, path) of a recording, or of each one in a folder and the folders below it."""
    named: dict[tuple[str, str], Path] = {}
    for file in list_recordings(path):
        named.setdefault(name_recording(file), file.absolute())
    return [(dataset, record, file) for (dataset, record), file in named.items()]


def list_recordings(path: str | os.PathLike[str]) -> list[Path]:
    """The recordings in a folder and the folders below it, each as a path that `ecgflow.read` takes."""
    top = Path(path).expanduser()
    files = list(walk_recordings(top)) if top.is_dir() else [main_file(top)]
    if not files:
        raise InputError(f"{top} holds no recordings: no WFDB, EDF, BDF, CSV or text file with a signal.")
    return files


def only_recording(path: str | os.PathLike[str]) -> Path:
    """The recording that `path` names, or the only one in a folder."""
    first, *others = files = list_recordings(path)
    if others:
        names = _some([str(file.relative_to(Path(path).expanduser())) for file in files])
        raise InputError(
            f"{path} holds {len(files):,} recordings: {names}. "
            "Name one, or go through them with ecgflow.list_recordings(folder)."
        )
    return first


def name_recording(file: Path) -> tuple[str, str]:
    """(dataset, record), such as ("holter-3fa2c19b", "monday.csv").

    They depend on the file's real path and on nothing else, so a file keeps its name however it is reached,
    and no other file can take it.
    """
    file = file.resolve()
    folder = file.parent
    label = folder.parent.name if re.fullmatch(VERSION, folder.name) else folder.name
    tag = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:_FOLDER_TAG_LENGTH]
    return _printable(f"{label}-{tag}"), _printable(file.name.removesuffix(HEADER_SUFFIX))


def describe(dataset: str, record: str, path: str | Path) -> RecordFiles:
    """Find and hash the recording's signal and annotation files. A failure concerns this record alone."""
    main = main_file(Path(path)).absolute()
    store = FolderStore(main.parent)
    annotators = set(parse_annotators(store.read_list(ANNOTATORS) or ""))
    if main.suffix == HEADER_SUFFIX:
        annotators.update(KNOWN_ANNOTATORS)
    return gather_record(store, main.name, annotators, dataset, record, version=None)


def walk_recordings(top: Path) -> Iterator[Path]:
    """The main file of every recording below `top`, in order of path."""
    without_signal, unread = [], []
    for folder, names in _walk(top):
        parts = _named_by_headers([folder / name for name in names if name.endswith(HEADER_SUFFIX)])
        for name in names:
            suffix = name[name.rfind(".") :].lower()
            if name in parts or name.startswith((".", "~$")):  # hidden, or Excel's lock file
                continue
            if suffix in TEXT_SUFFIXES and not _DOCUMENT.match(name):
                if may_hold_signal(folder / name):
                    yield folder / name
                else:
                    without_signal.append(name)
            elif name.endswith(HEADER_SUFFIX) or suffix in EDF_SUFFIXES:
                yield folder / name
            elif suffix in _UNREAD_SUFFIXES and not (folder / name).with_suffix(HEADER_SUFFIX).exists():
                unread.append(name)
    if without_signal:
        logger.warning("Passed over text that holds no signal: %s.", _some(without_signal))
    if unread:
        logger.warning("Passed over files without a .hea header, or in another format: %s.", _some(unread))


def _some(names: list[str]) -> str:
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


def _printable(name: str) -> str:
    """A file name may hold bytes that are not text, which the warehouse could not store."""
    return os.fsencode(name).decode(errors="backslashreplace")
