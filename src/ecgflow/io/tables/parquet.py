"""Parquet tables, read by pyarrow. A rate or a unit may stand in the file's metadata, or in pandas' attrs."""

import json
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ecgflow.core.limits import check_channel_count
from ecgflow.core.record import Record
from ecgflow.errors import InputError
from ecgflow.io.paths import opened
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.tables.as_text import SNIFFED_ROWS, as_line, read_as_text
from ecgflow.io.text.sniffing import is_table_of_samples

_FORMAT = "Parquet"
_MAX_CELLS = 10**9  # 12 leads and a time for 42 hours at 500 Hz
_PIECE_ROWS = 2**15
_MAX_FACT_LENGTH = 100  # characters; longer metadata is a schema
_PANDAS_INDEX = "__index_level_"
_PLAIN = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")


def count_recordings(path: Path) -> int:
    """One for each row if the samples are lists, and none in a table of other things."""
    with opened(path) as file, refusing_damage(path.name, _FORMAT):
        table = pyarrow.parquet.ParquetFile(file)
        n_rows = 1 if _has_lists(table) else SNIFFED_ROWS
        first = next(table.iter_batches(n_rows), None)
        if first is None or not is_table_of_samples([_headings(table), *_text(first).decode().splitlines()]):
            return 0
        return table.metadata.num_rows if _has_lists(table) else 1


def read(source: Source) -> Record:
    """Columns are told apart as those of a text file are."""
    return read_as_text(source, _pieces(source.path))


def _pieces(path: Path) -> Iterator[bytes]:
    with opened(path) as file, refusing_damage(path.name, _FORMAT):
        table = pyarrow.parquet.ParquetFile(file)
        check_channel_count(path.name, len(table.schema_arrow))
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        if (
            sum(group.column(at).num_values for group in groups for at in range(group.num_columns))
            > _MAX_CELLS
        ):
            raise InputError(
                f"{path.name} is too large: ecgflow reads Parquet with up to {_MAX_CELLS:,} values."
            )
        facts = [] if _has_lists(table) else _facts(table.schema_arrow.metadata or {})
        yield "".join([*facts, _headings(table)]).encode()
        yield from map(_text, table.iter_batches(1 if _has_lists(table) else _PIECE_ROWS))


def _has_lists(table: pyarrow.parquet.ParquetFile) -> bool:
    """Of numbers."""
    items = [kind.value_field.type for kind in table.schema_arrow.types if hasattr(kind, "value_field")]
    return any(pa.types.is_floating(kind) or pa.types.is_integer(kind) for kind in items)


def _facts(metadata: dict[bytes, bytes]) -> list[str]:
    facts = {key.decode(errors="replace"): value.decode(errors="replace") for key, value in metadata.items()}
    with suppress(ValueError, TypeError):
        facts |= json.loads(facts.pop("PANDAS_ATTRS", "{}"))
    return [
        as_line([f"# {key}: {value}"]) for key, value in facts.items() if len(str(value)) <= _MAX_FACT_LENGTH
    ]


def _headings(table: pyarrow.parquet.ParquetFile) -> str:
    names = []
    for field in table.schema_arrow:
        is_index = field.name.startswith(_PANDAS_INDEX)
        name = ("index" if pa.types.is_integer(field.type) else "time") if is_index else field.name
        names.append("time (s)" if pa.types.is_duration(field.type) else name)
    return as_line(names)


def _text(batch: pa.RecordBatch) -> bytes:
    text = BytesIO()
    pyarrow.csv.write_csv(
        pa.table([_writable(column) for column in batch.columns], batch.schema.names), text, _PLAIN
    )
    return text.getvalue()


def _writable(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_duration(kind):
        return pc.divide(column.cast(pa.duration("ns")).cast(pa.int64()).cast(pa.float64(), safe=False), 1e9)
    if pa.types.is_floating(kind):  # a single column's null would be a blank line, which is left out
        return pc.fill_null(column if kind != pa.float16() else column.cast(pa.float32()), float("nan"))
    if pa.types.is_integer(kind):
        return pc.fill_null(column.cast(pa.string()), "nan") if column.null_count else column
    if pa.types.is_temporal(kind) or pa.types.is_decimal(kind):
        return column
    return pa.array([as_line([value])[:-1] for value in column.to_pylist()], pa.string())
