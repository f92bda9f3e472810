"""A pack is one stage's results for a batch of records, as one file, since a file costs more than a record.

It is a zip archive of `keys`, a manifest that says whose each result is and where its rows lie, a Parquet
file for each table, and each result's signal if it has one.
"""

import json
import os
import shutil
import time
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ecgflow.core.atomic import atomic_path
from ecgflow.core.digest import digest
from ecgflow.core.recording import Recording
from ecgflow.core.workspace import writing
from ecgflow.pipeline.cache.signal_coding import read_signal
from ecgflow.pipeline.cache.spilling import allocate

PACKS = "packs"  # their folder in the cache


class RecordOutline(NamedTuple):
    """What the pipeline needs to know of a record without loading it."""

    dataset: str
    record: str
    fs: float
    n_samples: int
    leads: list[str]
    beat_annotators: list[str]


class Checked(NamedTuple):
    """How one table of a result fared against its contract."""

    n_rows: int
    n_unexpected: list[int]  # for each of the contract's `all_checks`


@dataclass(frozen=True)
class Result:
    key: str
    outline: RecordOutline
    tables: dict[str, pa.Table]
    coded_signal: IO[bytes] | None = None  # from `write_signal`
    checked: dict[str, Checked] = field(default_factory=dict)


def write_pack(cache: Path, stage: str, results: Sequence[Result]) -> str:
    """Saves results of one stage, whole or not at all, and returns the pack's name."""
    keys = [result.key for result in results]
    name = f"{stage}.{digest(keys)}.zip"
    first_rows = dict.fromkeys(results[0].tables, 0)
    manifest = {}
    for result in results:
        spans = {table: (first_rows[table], len(rows)) for table, rows in result.tables.items()}
        first_rows = {table: first + n_rows for table, (first, n_rows) in spans.items()}
        manifest[result.key] = {"outline": result.outline, "rows": spans, "checked": result.checked}
    # An even second in the past: every file system can hold it, and any later change differs from it.
    stamp_s = int(time.time()) // 2 * 2 - 2
    with writing(cache), atomic_path(cache / PACKS / name) as scratch:
        with zipfile.ZipFile(scratch, "w") as archive:
            archive.comment = str(stamp_s).encode()
            archive.writestr("keys", " ".join(keys))
            archive.writestr("manifest.json", json.dumps(manifest), zipfile.ZIP_DEFLATED, 1)
            for table in first_rows:
                archive.writestr(
                    f"{table}.parquet", _as_parquet([result.tables[table] for result in results])
                )
            for result in results:
                if result.coded_signal:
                    result.coded_signal.seek(0)
                    with archive.open(result.key, "w", force_zip64=True) as member:
                        shutil.copyfileobj(result.coded_signal, member)
        os.utime(scratch, (stamp_s, stamp_s))
    return name


def intact_keys(pack: Path) -> list[str]:
    """The pack's keys, or none if it is damaged. It is read whole only if its time differs, as in a copy."""
    try:
        with zipfile.ZipFile(pack) as archive:
            stamp_s = int(archive.comment)
            if pack.stat().st_mtime != stamp_s:
                if archive.testzip():
                    return []
                with suppress(OSError):  # in a workspace that is only ours to read
                    os.utime(pack, (stamp_s, stamp_s))
            return archive.read("keys").decode().split()
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return []


def thin_out(pack: Path, kept_keys: Sequence[str]) -> None:
    """Replaces the pack by one with just these results, which are fewer than it has."""
    if kept_keys:
        cache = pack.parents[1]
        with CachedResults(cache, dict.fromkeys(kept_keys, pack.name)) as cached:
            write_pack(cache, pack.name.partition(".")[0], cached.results(kept_keys))
    pack.unlink()


class CachedResults:
    """Reads results, given each one's pack. It remembers manifests, so make one for each piece of work."""

    def __init__(self, cache: Path, packs: Mapping[str, str]) -> None:
        self._cache = cache
        self._packs = packs
        self._manifests: dict[str, dict[str, Any]] = {}
        self._open: dict[str, zipfile.ZipFile] = {}  # the latest pack alone: there may be thousands

    def __enter__(self) -> "CachedResults":
        return self

    def __exit__(self, *error: object) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def outline(self, key: str) -> RecordOutline:
        """Of the record that the result belongs to."""
        return RecordOutline(*self._entry(key)["outline"])

    def checked(self, key: str) -> dict[str, Checked]:
        """The outcome of the result's checks, by table."""
        return {table: Checked(*row) for table, row in self._entry(key)["checked"].items()}

    def tables(self, keys: Iterable[str], table: str) -> Iterator[tuple[str, pa.Table]]:
        """Each result's rows of `table`, in the order that reads each pack once."""
        keys_in: dict[str, list[str]] = defaultdict(list)
        for key in keys:
            keys_in[self._packs[key]].append(key)
        for pack, members in keys_in.items():
            content = self._archive(pack).read(f"{table}.parquet")
            rows = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
            for key in members:
                yield key, rows.slice(*self._entry(key)["rows"][table])

    def recording(self, key: str) -> Recording:
        """The signal of a result that has one."""
        outline = self.outline(key)
        signal = allocate(self._cache, (outline.n_samples, len(outline.leads)), np.float32)
        with self._archive(self._packs[key]).open(key) as member:
            read_signal(member, signal)
        return Recording(signal, outline.fs, outline.leads)

    def results(self, keys: Sequence[str]) -> list[Result]:
        """Whole results of one pack, as `write_pack` takes them."""
        tables = {table: dict(self.tables(keys, table)) for table in self._entry(keys[0])["rows"]}
        archive = self._archive(self._packs[keys[0]])
        members = set(archive.namelist())
        return [
            Result(
                key,
                self.outline(key),
                {table: rows[key] for table, rows in tables.items()},
                archive.open(key) if key in members else None,
                self.checked(key),
            )
            for key in keys
        ]

    def _entry(self, key: str) -> dict[str, Any]:
        pack = self._packs[key]
        if pack not in self._manifests:
            self._manifests[pack] = json.loads(self._archive(pack).read("manifest.json"))
        return self._manifests[pack][key]

    def _archive(self, pack: str) -> zipfile.ZipFile:
        if pack not in self._open:
            self.__exit__()
            self._open[pack] = zipfile.ZipFile(self._cache / PACKS / pack)
        return self._open[pack]


def _as_parquet(parts: Sequence[pa.Table]) -> bytes:
    rows, buffer = pa.concat_tables(parts).combine_chunks(), pa.BufferOutputStream()
    encodings = {f.name: "DELTA_BINARY_PACKED" for f in rows.schema if pa.types.is_integer(f.type)}
    encodings |= {
        f"{f.name}.list.element": "BYTE_STREAM_SPLIT" for f in rows.schema if f.type == pa.list_(pa.float32())
    }
    repetitive = [name for name in rows.column_names if name not in encodings]
    pq.write_table(
        rows,
        buffer,
        compression="zstd",
        use_dictionary=repetitive,
        column_encoding=encodings,
        write_statistics=False,
    )
    return buffer.getvalue().to_pybytes()
