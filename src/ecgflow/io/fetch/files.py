"""The files that make up a record, and the checksum of them all."""

import hashlib
import posixpath
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ecgflow.core.limits import MAX_FS, check_size
from ecgflow.errors import FetchError, InputError
from ecgflow.io.encoding import decode
from ecgflow.io.paths import HEADER_SUFFIX, annotation_name, read_bytes
from ecgflow.io.wfdb.header import read_header

_NO_SIGNALS = re.compile(r"(\s*#.*\n)*\s*\S+[ \t]+0(\s|$)")  # a header that counts none
_SNIFFED_BYTES = 4096


class PassedOverError(FetchError):
    """There is nothing to analyse, or not yet, and that is no failure. The message says why."""


@dataclass(frozen=True)
class RecordFiles:
    """A record that lies on disk, ready to be read."""

    dataset: str
    record: str
    path: Path  # the WFDB header, or the only file; "watch.csv#2" for one of its several recordings
    annotators: tuple[str, ...]
    version: str | None
    sha256: str  # of the content of all its files, wherever they lie
    n_bytes: int  # of all its files
    # These two come from files that the whole dataset shares, which `sha256` does not cover.
    labels: tuple[str, ...] = ()  # from a table such as REFERENCE.csv
    condition_names: Path | None = None  # the dataset's names of its SNOMED CT codes


class Store(Protocol):
    """A folder of files, which may first have to be downloaded. Names are relative to it, with slashes."""

    @property
    def folder(self) -> Path:
        """Where the files lie once they are provided."""

    def provide(self, names: Sequence[str]) -> dict[str, str]:
        """Have these files in `folder`, verified, and give the SHA-256 of each."""

    def has(self, name: str) -> bool:
        """Whether there is meant to be such a file."""

    def may_have(self, name: str) -> bool:
        """Like `has`, but True where only a download could tell."""

    def holds(self, name: str) -> bool:
        """Like `may_have`, but False for a file that is left out of a partial copy."""

    def lacks(self, name: str) -> bool:
        """Whether the dataset was published without this file, as opposed to having lost it."""

    def headers(self) -> Iterable[str]:
        """Every WFDB header that is known without a list of records."""

    def unlisted_entries(self) -> list[str]:
        """What RECORDS would say, for a dataset that has none at its top."""

    def read_list(self, name: str) -> str | None:
        """The text of a list such as RECORDS, or None if there is none."""

    def close(self) -> None:
        """Stop any downloads."""


def gather_record(
    store: Store, main: str, candidates: Iterable[str], dataset: str, record: str, version: str | None
) -> RecordFiles:
    """Provide the file `main`, the files that it names, and those of the `candidates` annotators it has."""
    possible = {annotator: annotation_name(main, annotator) for annotator in sorted(candidates)}

    def pass_over_if_annotated() -> None:
        if any(store.has(name) for name in possible.values() if name not in signal_files):
            raise PassedOverError("annotations but no signal")

    signal_files: list[str] = []
    if store.lacks(main):
        pass_over_if_annotated()
    digests = store.provide([main])
    if main.endswith(HEADER_SUFFIX):
        try:
            segments, signal_files = _named_files(store, main)
        except InputError:
            if _NO_SIGNALS.match(decode(read_bytes(store.folder / main, _SNIFFED_BYTES))):
                pass_over_if_annotated()
            raise
        digests |= store.provide(segments)
        for segment in segments:
            signal_files += _named_files(store, segment)[1]
        if all(map(store.lacks, signal_files)):
            pass_over_if_annotated()
    taken = {*digests, *signal_files}
    annotations = {key: name for key, name in possible.items() if name not in taken and store.has(name)}
    digests |= store.provide([*dict.fromkeys(signal_files), *annotations.values()])
    summary = "\n".join([*digests.values(), *annotations])
    sha256 = digests[main] if len(digests) == 1 else hashlib.sha256(summary.encode()).hexdigest()
    n_bytes = sum((store.folder / name).stat().st_size for name in digests)
    return RecordFiles(dataset, record, store.folder / main, tuple(annotations), version, sha256, n_bytes)


def _named_files(store: Store, header_name: str) -> tuple[list[str], list[str]]:
    """The segment headers and the signal files that a header names, relative to the store."""
    header = read_header(store.folder / header_name)
    # Absurd at any rate, so not worth a download. The stated rate is left to reading, which may overrule it.
    check_size(header.path.name, MAX_FS, header.n_frames, len(header.signals) or 1)
    folder = posixpath.dirname(header_name)

    def in_store(names: list[str]) -> list[str]:
        return [posixpath.normpath(posixpath.join(folder, name)) for name in names]

    return in_store(header.segment_files), in_store(header.signal_files)
