"""Arrow tables with exactly the columns and types of a contract."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate, pairwise

import pandas as pd
import pyarrow as pa

from ecgflow.core.contracts import Column, load_contract
from ecgflow.core.frames import TEXT, array_of, frame_of

_ARROW_TYPES = {
    "BOOLEAN": pa.bool_(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "VARCHAR": pa.string(),
    "FLOAT[]": pa.list_(pa.float32()),
    "VARCHAR[]": pa.list_(pa.string()),
    "TIMESTAMP": pa.timestamp("us"),
}


@cache
def schema_of(table: str) -> pa.Schema:
    """As its stage makes it."""
    return _schema(load_contract(table).columns)


def stored_schema_of(table: str) -> pa.Schema:
    """As the warehouse holds it, with the columns that say whose rows they are."""
    return _schema(load_contract(table).stored_columns)


def _schema(columns: Mapping[str, Column]) -> pa.Schema:
    return pa.schema([(name, _ARROW_TYPES[column.type]) for name, column in columns.items()])


def from_frame(table: str, frame: pd.DataFrame) -> pa.Table:
    """NaN becomes NULL. A frame with other columns than the contract's is refused."""
    schema = schema_of(table)
    names = frame.columns.tolist()
    if set(names) != set(schema.names):
        odd = ", ".join(sorted(set(names) ^ set(schema.names)))
        raise ValueError(f"the table {table} and its contract differ in the columns {odd}")
    if not len(frame):
        return _without_rows(table)
    columns = [pa.array(array_of(frame, field.name), type=field.type, from_pandas=True) for field in schema]
    return pa.Table.from_arrays(columns, schema=schema)


@cache
def _without_rows(table: str) -> pa.Table:
    return schema_of(table).empty_table()


def to_frames(table: str, parts: Sequence[pa.Table]) -> list[pd.DataFrame]:
    """Each as its stage returned it: integers and flags that may be NULL keep their kind.

    They are converted together and then cut apart, since a conversion costs more than a short record's rows.
    """
    rows = pa.concat_tables(parts).combine_chunks()
    columns = {}
    for name, column in load_contract(table).columns.items():
        values = rows[name]
        if column.type in ("INTEGER", "BIGINT"):
            values = values.cast(pa.int64())
            columns[name] = values.to_numpy() if column.required else pd.Int64Dtype().__from_arrow__(values)
        elif column.type == "BOOLEAN" and not column.required:
            columns[name] = pd.BooleanDtype().__from_arrow__(values)
        else:
            columns[name] = TEXT.__from_arrow__(values) if column.type == "VARCHAR" else values.to_numpy()
    bounds = pairwise([0, *accumulate(map(len, parts))])
    return [frame_of({name: array[start:stop] for name, array in columns.items()}) for start, stop in bounds]
