"""Inserts and deletes rows through Arrow, which is quick and keeps users' text out of the SQL."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow.core import arrow
from ecgflow.core.contracts import load_contract

_ROWS_AT_ONCE = 100_000


def insert_rows(connection: DuckDBPyConnection, table: str, rows: Iterable[Mapping[str, Any]]) -> None:
    """A column that a row leaves out is NULL."""
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        _insert(connection, table, pa.Table.from_pylist(some, schema=arrow.stored_schema_of(table)))


def insert_tables(
    connection: DuckDBPyConnection, table: str, parts: Iterable[tuple[Mapping[str, str], pa.Table]]
) -> None:
    """Each part is a stage's rows, after the values of the columns that say whose they are."""
    waiting: list[tuple[Mapping[str, str], pa.Table]] = []
    n_rows = 0
    # A long record's rows go in pieces, so that its names are never repeated millions of times in memory.
    pieces = (
        (owner, rows.slice(first, _ROWS_AT_ONCE))
        for owner, rows in parts
        for first in range(0, len(rows), _ROWS_AT_ONCE)
    )
    for part in pieces:
        waiting.append(part)
        n_rows += part[1].num_rows
        if n_rows >= _ROWS_AT_ONCE:
            _insert(connection, table, _with_owners(table, waiting))
            waiting, n_rows = [], 0
    if n_rows:
        _insert(connection, table, _with_owners(table, waiting))


def delete_matching(
    connection: DuckDBPyConnection, tables: Sequence[str], keys: Sequence[Mapping[str, Any]]
) -> None:
    """Deletes the rows that equal one of `keys` in all its columns."""
    if not keys:
        return
    connection.register("doomed", pa.Table.from_pylist(list(keys)))
    for table in tables:
        matches = " AND ".join(f"{table}.{column} = doomed.{column}" for column in keys[0])
        connection.execute(f"DELETE FROM {table} USING doomed WHERE {matches}")
    connection.unregister("doomed")


def replace_rows(
    connection: DuckDBPyConnection, table: str, key: Sequence[str], rows: Sequence[Mapping[str, Any]]
) -> None:
    """Inserts the rows in place of any that have the same `key`."""
    delete_matching(connection, [table], [{column: row[column] for column in key} for row in rows])
    insert_rows(connection, table, rows)


def _with_owners(table: str, parts: Sequence[tuple[Mapping[str, str], pa.Table]]) -> pa.Table:
    rows = pa.concat_tables([part for _, part in parts]).combine_chunks()
    positions = np.repeat(np.arange(len(parts)), [part.num_rows for _, part in parts])
    for column in load_contract(table).owner_columns:
        rows = rows.append_column(column, pa.array([owner[column] for owner, _ in parts]).take(positions))
    return rows


def _insert(connection: DuckDBPyConnection, table: str, rows: pa.Table) -> None:
    connection.register("incoming", rows)
    connection.execute(f"INSERT INTO {load_contract(table).stored_name} BY NAME SELECT * FROM incoming")
    connection.unregister("incoming")
