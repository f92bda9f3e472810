"""The files that make up a record, and the checksum of them all."""

import hashlib
import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ecgflow.io.paths import HEADER_SUFFIX, annotation_name, opened
from ecgflow.io.wfdb.header import read_header


@dataclass(frozen=True)
class RecordFiles:
    """A record that lies on disk, ready to be read."""

    dataset: str
    record: str
    path: Path  # the WFDB header, or the only file
    annotators: tuple[str, ...]
    version: str | None
    sha256: str  # of the content of all its files, wherever they lie
    n_bytes: int  # of all its files


class Store(Protocol):
    """A folder of files, which may first have to be downloaded. Names are relative to it, with slashes."""

    @property
    def folder(self) -> Path: ...

    def provide(self, names: Sequence[str]) -> dict[str, str]:
        """Have these files in `folder`, verified, and give the SHA-256 of each."""

    def has(self, name: str) -> bool:
        """Whether there is meant to be such a file."""

    def read_list(self, name: str) -> str | None:
        """The text of a list such as RECORDS, or None if there is none."""

    def close(self) -> None: ...


def hash_file(path: Path) -> str:
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def gather_record(
    store: Store, main: str, candidates: Iterable[str], dataset: str, record: str, version: str | None
) -> RecordFiles:
    """Provide the file `main`, the files that it names, and those of the `candidates` annotators it has."""
    digests = store.provide([main])
    signal_files: list[str] = []
    if main.endswith(HEADER_SUFFIX):
        segments, signal_files = _named_files(store, main)
        digests |= store.provide(segments)
        for segment in segments:
            signal_files += _named_files(store, segment)[1]
    taken = {*digests, *signal_files}
    possible = {annotator: annotation_name(main, annotator) for annotator in sorted(candidates)}
    annotations = {key: name for key, name in possible.items() if name not in taken and store.has(name)}
    digests |= store.provide([*dict.fromkeys(signal_files), *annotations.values()])
    summary = "\n".join([*digests.values(), *annotations])
    sha256 = digests[main] if len(digests) == 1 else hashlib.sha256(summary.encode()).hexdigest()
    n_bytes = sum((store.folder / name).stat().st_size for name in digests)
    return RecordFiles(dataset, record, store.folder / main, tuple(annotations), version, sha256, n_bytes)


def _named_files(store: Store, header_name: str) -> tuple[list[str], list[str]]:
    """The segment headers and the signal files that a header names, relative to the store."""
    header = read_header(store.folder / header_name)
    folder = posixpath.dirname(header_name)

    def in_store(names: list[str]) -> list[str]:
        return [posixpath.normpath(posixpath.join(folder, name)) for name in names]

    return in_store(header.segment_files), in_store(header.signal_files)
