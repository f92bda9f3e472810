"""The warehouse's tables, views and comments, made from the contracts."""

import re
from graphlib import TopologicalSorter

from duckdb import DuckDBPyConnection

from ecgflow.core.contracts import Contract, all_contracts
from ecgflow.warehouse.quoting import quote_name, quote_text

_STORED_SCOPES = ("analysis", "record", "warehouse")


def create_schema(connection: DuckDBPyConnection) -> None:
    """Adds the tables that are missing, and renews the views and comments."""
    contracts = all_contracts()
    for contract in contracts:
        if contract.scope in _STORED_SCOPES:
            _create_table(connection, contract)
    for contract in contracts:
        if contract.scope == "analysis":
            current_rows = (
                f"SELECT * FROM {contract.stored_name} SEMI JOIN records USING (dataset, record, settings_id)"
            )
            _create_view(connection, contract, current_rows)
    for view in views_in_order():
        _create_view(connection, view, view.sql or "")


def views_in_order() -> list[Contract]:
    """Each after the views that it reads."""
    views = {contract.name: contract for contract in all_contracts() if contract.scope == "view"}
    reads = {
        name: sorted(set(re.findall(r"\w+", view.sql or "")) & (views.keys() - {name}))
        for name, view in views.items()
    }
    return [views[name] for name in TopologicalSorter(reads).static_order()]


def add_missing_columns(connection: DuckDBPyConnection) -> None:
    """Brings the stored tables up to their contracts, in which new columns stand last."""
    for contract in all_contracts():
        if contract.scope in _STORED_SCOPES:
            for name, column in contract.stored_columns.items():
                connection.execute(
                    f"ALTER TABLE IF EXISTS {contract.stored_name} "
                    f"ADD COLUMN IF NOT EXISTS {quote_name(name)} {column.type}"
                )


def _create_table(connection: DuckDBPyConnection, contract: Contract) -> None:
    # No primary keys: their indexes triple the file, and the contracts have checked the keys already.
    columns = ", ".join(
        f"{quote_name(name)} {column.type}" for name, column in contract.stored_columns.items()
    )
    connection.execute(f"CREATE TABLE IF NOT EXISTS {contract.stored_name} ({columns})")
    note = " Under every stored set of settings." if contract.scope == "analysis" else ""
    _comment(connection, "TABLE", contract.stored_name, contract, note)


def _create_view(connection: DuckDBPyConnection, contract: Contract, query: str) -> None:
    connection.execute(f"CREATE OR REPLACE VIEW {contract.name} AS {query}")
    _comment(connection, "VIEW", contract.name, contract)


def _comment(
    connection: DuckDBPyConnection, kind: str, name: str, contract: Contract, note: str = ""
) -> None:
    statements = [f"COMMENT ON {kind} {name} IS {quote_text(contract.description.strip() + note)}"]
    statements += [
        f"COMMENT ON COLUMN {name}.{quote_name(column_name)} IS {quote_text(column.comment)}"
        for column_name, column in contract.stored_columns.items()
    ]
    connection.execute(";".join(statements))
