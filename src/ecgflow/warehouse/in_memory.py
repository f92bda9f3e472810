"""A view of the warehouse over one recording's tables in memory, so that it has one definition."""

from collections.abc import Mapping

import duckdb
import pandas as pd
import pyarrow as pa

from ecgflow.core import arrow
from ecgflow.core.contracts import all_contracts
from ecgflow.warehouse.schema import views_in_order

_NAMELESS = ("dataset", "record", "settings_id")  # what the views join on


def view_of(tables: Mapping[str, pd.DataFrame], view: str) -> pd.DataFrame:
    """The view's rows, without the columns that name the record. A table that is not given is empty."""
    with duckdb.connect(config={"threads": 1}) as connection:
        for contract in all_contracts():
            if contract.name in tables:
                rows = arrow.from_frame(contract.name, tables[contract.name])
                rows = rows.select([name for name in rows.column_names if name not in _NAMELESS])
                for name in _NAMELESS:
                    rows = rows.append_column(name, pa.repeat("", len(rows)))
                connection.register(contract.name, rows)
            elif contract.scope != "view":
                connection.register(contract.name, arrow.stored_schema_of(contract.name).empty_table())
        for contract in views_in_order():
            connection.execute(f"CREATE VIEW {contract.name} AS {contract.sql}")
        return connection.execute(f"SELECT * EXCLUDE (dataset, record) FROM {view}").df()
