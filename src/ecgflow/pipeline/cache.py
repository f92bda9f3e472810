"""Stage results on disk.

A batch's results share one Parquet file per table, since a file costs more than a short record's rows.
Each result has a manifest of its own, written last, which says where its rows lie.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ecgflow.core.atomic import atomic_path
from ecgflow.core.digest import digest, file_digest
from ecgflow.core.recording import Recording
from ecgflow.core.workspace import writing

Facts = dict[str, Any]  # of the signal: fs, n_samples, leads, and the annotators that marked beats


@dataclass(frozen=True)
class Checked:
    """How one table of a result fared against its contract."""

    n_rows: int
    n_unexpected: list[int]  # for each of the contract's `all_checks`


@dataclass(frozen=True)
class Result:
    key: str
    tables: dict[str, pa.Table]
    facts: Facts
    has_signal: bool = False  # from `save_signal`
    checked: dict[str, Checked] = field(default_factory=dict)


class ResultCache:
    """It remembers the manifests that it has read, so make one for each piece of work."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._manifests: dict[str, dict[str, Any]] = {}

    @property
    def task_notes(self) -> Path:
        """Where Prefect notes the batches that are done. Without a note, a task looks for each result."""
        return self.folder / "tasks"

    def has(self, key: str) -> bool:
        """Whether the result is there with every file as it was written."""
        self._manifests.pop(key, None)
        try:
            stamps = self._manifest(key)["files"]
            return all(_is_unchanged(f"{self.folder}/{name}", *stamp) for name, stamp in stamps.items())
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def facts(self, key: str) -> Facts:
        return self._manifest(key)["facts"]

    def checked(self, key: str) -> dict[str, Checked]:
        return {table: Checked(*row) for table, row in self._manifest(key)["checked"].items()}

    def tables(self, keys: Iterable[str], table: str) -> Iterator[tuple[str, pa.Table]]:
        """Each result's rows of `table`, in the order that reads each file once."""
        keys_in: dict[str, list[str]] = defaultdict(list)
        for key in keys:
            keys_in[self._manifest(key)["batch"]].append(key)
        for batch, members in keys_in.items():
            with pq.ParquetFile(self.folder / _table_name(batch, table)) as file:
                rows = file.read(use_threads=False)
            for key in members:
                yield key, rows.slice(*self._manifest(key)["rows"][table])

    def recording(self, key: str) -> Recording:
        # Copy-on-write, so that only the pages in use are read, and numba still sees a writable array.
        signal = np.asarray(np.load(f"{self.folder}/{_signal_name(key)}", mmap_mode="c"))
        return Recording(signal, self.facts(key)["fs"], self.facts(key)["leads"])

    def save_signal(self, key: str, recording: Recording) -> None:
        """Done ahead of `save`, so that a batch does not hold its signals in memory."""
        signal = np.ascontiguousarray(recording.signal)
        path = self.folder / _signal_name(key)
        with writing(self.folder), atomic_path(path) as scratch, scratch.open("wb") as file:
            np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(signal))
            file.write(signal.data)  # np.save would report a full disk without its errno

    def save(self, results: Sequence[Result]) -> None:
        """Results of one stage."""
        if not results:
            return
        batch = digest([result.key for result in results])
        first_rows = dict.fromkeys(results[0].tables, 0)
        with writing(self.folder):
            for table in first_rows:
                self._write(_table_name(batch, table), _as_parquet([r.tables[table] for r in results]))
            shared = self._stamps(_table_name(batch, table) for table in first_rows)
            for result in results:
                spans = {table: (first_rows[table], len(rows)) for table, rows in result.tables.items()}
                first_rows = {table: first + n_rows for table, (first, n_rows) in spans.items()}
                own_files = [_signal_name(result.key)] if result.has_signal else []
                manifest = {
                    "batch": batch,
                    "rows": spans,
                    "checked": {table: (c.n_rows, c.n_unexpected) for table, c in result.checked.items()},
                    "facts": result.facts,
                    "files": shared | self._stamps(own_files),
                }
                self._write(_manifest_name(result.key), json.dumps(manifest).encode())

    def files_beyond(self, keys: Iterable[str]) -> list[Path]:
        """The files that none of these results needs."""
        needed = set()
        for key in keys:
            if self.has(key):
                needed |= {_manifest_name(key), *self._manifests.pop(key)["files"]}
        found = self.folder.glob("results/*/*")
        return [path for path in found if path.relative_to(self.folder).as_posix() not in needed]

    def _manifest(self, key: str) -> dict[str, Any]:
        if key not in self._manifests:
            self._manifests[key] = json.loads((self.folder / _manifest_name(key)).read_bytes())
        return self._manifests[key]

    def _write(self, name: str, content: bytes) -> None:
        with atomic_path(self.folder / name) as scratch:
            scratch.write_bytes(content)

    def _stamps(self, names: Iterable[str]) -> dict[str, tuple[int, int, str]]:
        return {name: _stamp(self.folder / name) for name in names}


def _manifest_name(key: str) -> str:
    return f"results/{key[:2]}/{key}.json"


def _signal_name(key: str) -> str:
    return f"results/{key[:2]}/{key}.npy"


def _table_name(batch: str, table: str) -> str:
    return f"results/{batch[:2]}/{batch}.{table}.parquet"


def _as_parquet(parts: Sequence[pa.Table]) -> bytes:
    buffer = pa.BufferOutputStream()
    pq.write_table(pa.concat_tables(parts).combine_chunks(), buffer, write_statistics=False)
    return buffer.getvalue().to_pybytes()


def _stamp(path: Path) -> tuple[int, int, str]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, file_digest(path)


def _is_unchanged(path: str, size: int, modified_ns: int, sha256: str) -> bool:
    """The content is read only when the time differs, as it does in a copied workspace."""
    status = os.stat(path)  # noqa: PTH116  (a Path for each of a run's many files would cost more than this)
    if status.st_size != size:
        return False
    return status.st_mtime_ns == modified_ns or _digest_as_of(path, status.st_ctime_ns) == sha256


@lru_cache(maxsize=1024)
def _digest_as_of(path: str, changed_ns: int) -> str:
    """A batch's file is asked about once for each of its results."""
    return file_digest(Path(path))
