"""Arrow tables with exactly the columns and types of a contract."""

from collections.abc import Mapping
from functools import cache

import pandas as pd
import pyarrow as pa

from ecgflow.core.contracts import Column, load_contract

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
    return _schema(load_contract(table).columns)


def stored_schema_of(table: str) -> pa.Schema:
    return _schema(load_contract(table).stored_columns)


def _schema(columns: Mapping[str, Column]) -> pa.Schema:
    return pa.schema([(name, _ARROW_TYPES[column.type]) for name, column in columns.items()])


def from_frame(table: str, frame: pd.DataFrame) -> pa.Table:
    """NaN becomes NULL. A frame with other columns than the contract's is refused."""
    schema = schema_of(table)
    if set(frame.columns) != set(schema.names):
        odd = ", ".join(sorted(set(frame.columns) ^ set(schema.names)))
        raise ValueError(f"the table {table} and its contract differ in the columns {odd}")
    if frame.empty:
        return schema.empty_table()
    values = {name: column.values for name, column in frame.items()}
    columns = [pa.array(values[field.name], type=field.type, from_pandas=True) for field in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def to_frame(table: str, rows: pa.Table) -> pd.DataFrame:
    """The frame as its stage returned it: integers and flags that may be NULL keep their kind."""
    columns = {}
    for name, column in load_contract(table).columns.items():
        values = rows[name]
        if column.type in ("INTEGER", "BIGINT"):
            values = values.cast(pa.int64())
            columns[name] = values.to_numpy() if column.required else pd.Int64Dtype().__from_arrow__(values)
        elif column.type == "BOOLEAN" and not column.required:
            columns[name] = pd.BooleanDtype().__from_arrow__(values)
        else:
            columns[name] = values.to_numpy()
    return pd.DataFrame(columns, copy=False)
