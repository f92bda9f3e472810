"""A user's own recordings: finding them, naming them, and listing their files."""

import hashlib
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.naming import printable, some_names
from ecgflow.errors import InputError
from ecgflow.io.fetch.digests import DigestIndex, changed_within
from ecgflow.io.fetch.files import PassedOverError, RecordFiles, gather_record
from ecgflow.io.fetch.folder import FolderStore
from ecgflow.io.fetch.labels import CONDITION_NAMES, LabelTables
from ecgflow.io.fetch.listing import copies_at_other_rates
from ecgflow.io.fetch.lists import ANNOTATORS, VERSION, parse_annotators
from ecgflow.io.fetch.walking import NAMES_SHOWN, walk_recordings
from ecgflow.io.paths import HEADER_SUFFIX, main_file, split_part
from ecgflow.io.readers import parts_of

# Looked for beside a WFDB header, as are those that an ANNOTATORS file in its folder lists.
KNOWN_ANNOTATORS = ("atr", "q1c", "q2c", "pu0", *(lead.lower() for lead in STANDARD_LEADS))

_FOLDER_TAG_LENGTH = 8  # hex digits; a clash also needs the same folder name and file name
_FOLDERS_ABOVE = 3  # searched for a dataset's tables; ecg-arrhythmia keeps its records that deep


class Found(NamedTuple):
    """A recording in a folder, and its name."""

    dataset: str
    record: str
    path: Path
    folder: Path  # the real path of the folder that the dataset stands for


def find_recordings(
    path: str | Path, *, dataset: str | None = None, allow_empty: bool = False, rate_hz: int | None = None
) -> list[Found]:
    """A recording, or each one in a folder and the folders below it.

    Each folder is a dataset, such as "holter-3fa2c19b" with the record "monday.csv". Both names depend on the
    file's real path and on nothing else, so a file keeps them however it is reached, and no other file can
    take them. With `dataset`, all belong to that one, and a record is named by its path from `path`.
    """
    top = Path(path).expanduser().absolute()
    is_folder = top.is_dir()
    files = list(walk_recordings(top)) if allow_empty and is_folder else list_recordings(top)
    copies = copies_at_other_rates((file.as_posix() for file in files), rate_hz)
    real_folder, dataset_of = cache(Path.resolve), cache(_dataset_name)
    found: dict[Path, Found] = {}
    for file in files:
        if file.as_posix() in copies:
            continue
        whole, _ = split_part(file)
        real = whole.resolve() if whole.is_symlink() else real_folder(file.parent) / whole.name
        real = real.with_name(real.name + file.name.removeprefix(whole.name))
        if dataset is None:
            folder, name = real.parent, real.name
        else:
            base = top if is_folder else file.parent
            folder, name = real_folder(base), file.relative_to(base).as_posix()
        record = printable(name.removesuffix(HEADER_SUFFIX))
        found.setdefault(real, Found(dataset or dataset_of(folder), record, file, folder))
    return list(found.values())


def list_recordings(path: str | os.PathLike[str]) -> list[Path]:
    """The recordings in a folder and the folders below it, each as a path that `ecgflow.read` takes."""
    top = Path(path).expanduser()
    files = list(walk_recordings(top)) if top.is_dir() else parts_of(top)
    if not files:
        raise InputError(f"{top} holds no recordings in a format that ecgflow reads.")
    return files


def only_recording(path: str | os.PathLike[str]) -> Path:
    """The recording that `path` names, or the only one in a folder."""
    first, *others = files = list_recordings(path)
    if others:
        top = Path(path).expanduser()
        names = some_names(
            [str(file.relative_to(top if top.is_dir() else top.parent)) for file in files], NAMES_SHOWN
        )
        raise InputError(
            f"{path} holds {len(files):,} recordings: {names}. "
            "Name one, or go through them with ecgflow.list_recordings."
        )
    return first


class OwnFiles:
    """Describes the recordings of one run, reading what a folder's recordings share only once. Thread-safe.

    With `settle_s`, a recording whose files changed that recently is passed over: it may be half copied.
    """

    def __init__(self, digests: DigestIndex | None = None, settle_s: float = 0.0) -> None:
        self._digests = digests or DigestIndex()
        self._settle_s = settle_s
        self._folder = cache(self._open_folder)

    def describe(self, found: Found) -> RecordFiles:
        """Find and hash the recording's signal and annotation files. A failure concerns this record alone."""
        main = main_file(found.path)
        folder = self._folder(found.dataset, main.parent)
        annotators = {*folder.annotators, *(KNOWN_ANNOTATORS if main.suffix == HEADER_SUFFIX else ())}
        files = gather_record(folder.store, main.name, annotators, found.dataset, found.record, version=None)
        labels = folder.labels.of(folder.prefix + main.name)
        path = found.path if split_part(found.path)[1] else main
        return replace(files, path=path, labels=labels, condition_names=folder.condition_names)

    def _open_folder(self, dataset: str, path: Path) -> "_Folder":
        store = _OwnStore(path, hasher=self._digests.hasher(dataset), settle_s=self._settle_s)
        real = path.resolve()
        upwards = [real, *real.parents][: 1 + _FOLDERS_ABOVE]
        above = FolderStore(upwards[-1])
        return _Folder(
            store,
            parse_annotators(store.read_list(ANNOTATORS) or ""),
            LabelTables(above),
            "".join(f"{part}/" for part in real.relative_to(above.folder).parts),
            next(filter(os.path.isfile, (folder / CONDITION_NAMES for folder in upwards)), None),
        )


@dataclass(frozen=True)
class _OwnStore(FolderStore):
    settle_s: float = 0.0

    def provide(self, names: Sequence[str]) -> dict[str, str]:
        for name in names if self.settle_s else ():
            path = self.folder / name
            # A file that is missing may be next in a copy that still fills its folder.
            with suppress(OSError):
                if changed_within((path if path.exists() else path.parent).stat(), self.settle_s):
                    raise PassedOverError("still being copied in, so left for the next run")
        return super().provide(names)


@dataclass(frozen=True)
class _Folder:
    store: FolderStore
    annotators: list[str]
    labels: LabelTables
    prefix: str  # of its files' names in `labels`
    condition_names: Path | None


def _dataset_name(folder: Path) -> str:
    label = folder.parent.name if re.fullmatch(VERSION, folder.name) else folder.name
    tag = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:_FOLDER_TAG_LENGTH]
    return printable(f"{label}-{tag}")
