"""A dataset in a local folder, read in place."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecgflow.errors import FetchError, suggest
from ecgflow.io.encoding import decode
from ecgflow.io.fetch.digests import Hasher, hash_input
from ecgflow.io.fetch.lists import CHECKSUMS, RECORDS, VERSION, newest_version, parse_checksums
from ecgflow.io.fetch.walking import walk_recordings
from ecgflow.io.paths import HEADER_SUFFIX, read_bytes

# Where <dataset>/<version>/ lies below a source; `wget -r` makes the last.
_TREE_ROOTS = ("", "files", "physionet.org/files")


@dataclass(frozen=True)
class FolderStore:
    """A `Store` whose files are all there is."""

    folder: Path
    checksums: Mapping[str, str] = field(default_factory=dict)
    hasher: Hasher = hash_input

    def provide(self, names: Sequence[str]) -> dict[str, str]:
        """Hash the files, and refuse one that differs from its listed checksum."""
        digests = {name: self.hasher(self.folder / name) for name in names}
        for name, digest in digests.items():
            if digest != self.checksums.get(name, digest):
                raise FetchError(
                    f"{self.folder / name} is corrupt or truncated: its checksum differs from {CHECKSUMS}."
                )
        return digests

    def has(self, name: str) -> bool:
        """On disk, or among the checksums."""
        return name in self.checksums or self.holds(name)

    may_have = has

    def holds(self, name: str) -> bool:
        """On disk."""
        return os.path.isfile(f"{self.folder}/{name}")  # noqa: PTH113  (asked 16 times a record)

    def lacks(self, name: str) -> bool:
        """Only checksums can tell."""
        return bool(self.checksums) and not self.has(name)

    def headers(self) -> Iterable[str]:
        """Those among the checksums, or else those on disk."""
        on_disk = (
            path.relative_to(self.folder).as_posix() for path in self.folder.rglob(f"*{HEADER_SUFFIX}")
        )
        return [name for name in self.checksums if name.endswith(HEADER_SUFFIX)] or sorted(on_disk)

    def unlisted_entries(self) -> list[str]:
        """The recordings on disk, in any format."""
        found = (path.relative_to(self.folder) for path in walk_recordings(self.folder))
        return [path.as_posix().removesuffix(HEADER_SUFFIX) for path in found]

    def read_list(self, name: str) -> str | None:
        """Lists are not verified, so that a user may trim them."""
        path = self.folder / name
        return decode(read_bytes(path)) if path.is_file() else None

    def close(self) -> None:
        """A folder holds nothing open."""


def open_folder(
    source: Path, slug: str, version: str | None, hasher: Hasher
) -> tuple[FolderStore, str | None]:
    """The dataset's store and version, from a tree like PhysioNet's or from the dataset's own folder."""
    if not source.is_dir():
        raise FetchError(f"The source {source} is neither a folder nor an http(s) URL.")
    folder = _find_dataset(source.resolve(), slug, version)
    named_version = re.search(rf"{VERSION}$", folder.name)  # PhysioNet's ZIP files unpack to <title>-1.0.0
    if named_version and version not in (None, named_version[0]):
        raise FetchError(f"{folder} holds version {named_version[0]} of {slug}, not {version}.")
    checksums = parse_checksums(FolderStore(folder).read_list(CHECKSUMS) or "")
    return FolderStore(folder, checksums, hasher), named_version[0] if named_version else version


def _find_dataset(source: Path, slug: str, version: str | None) -> Path:
    homes = [source / root / slug for root in _TREE_ROOTS] + ([source] if source.name == slug else [])
    for home in filter(Path.is_dir, homes):
        versions = [name for name in _subfolders(home) if re.fullmatch(VERSION, name)]
        if chosen := version if version in versions else newest_version(versions):
            return home / chosen
        if _is_dataset(home):
            return home
    if not _is_dataset(source):
        raise FetchError(f"There is no dataset {slug!r} in {source}. {suggest(slug, _subfolders(source))}")
    if re.fullmatch(VERSION, source.name) and source.parent.name != slug:
        raise FetchError(f"{source} is laid out as the dataset {source.parent.name!r}, not {slug!r}.")
    return source


def _subfolders(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("[!.]*") if path.is_dir())


def _is_dataset(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (RECORDS, CHECKSUMS)) or any(
        folder.glob(f"*{HEADER_SUFFIX}")
    )
