"""Tables as Parquet and CSV. DuckDB writes them, so none has to fit in memory."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from ecgflow.core.atomic import atomic_path
from ecgflow.core.contracts import Column, Contract, all_contracts
from ecgflow.errors import InputError, suggest
from ecgflow.io.export.spreadsheet import FORMULA_START, PLAIN_NUMBER, TEXT_MARK
from ecgflow.warehouse.quoting import quote_name, quote_text

TABLE_FORMATS = {"parquet": "FORMAT parquet", "csv": "FORMAT csv, HEADER"}


def choose_tables(names: Sequence[str]) -> list[tuple[str, Contract]]:
    """Without names: the current results and their provenance, but not the `all_` tables."""
    current = {contract.name: contract for contract in all_contracts() if contract.scope != "internal"}
    known = current | {contract.stored_name: contract for contract in current.values()}
    for name in names:
        if name not in known:
            raise InputError(f"There is no table {name!r}. {suggest(name, known)}")
    return [(name, known[name]) for name in dict.fromkeys(names or current)]


def write_table(
    connection: duckdb.DuckDBPyConnection,
    table: tuple[str, Contract],
    kind: str,
    folder: Path,
    is_subset: bool,
) -> Path:
    """The rows in order of their key; for a subset, those of `chosen_records`."""
    name, contract = table
    columns = contract.stored_columns
    selected = [_as_cell(*column) if kind == "csv" else quote_name(column[0]) for column in columns.items()]
    query = f"SELECT {', '.join(selected)} FROM {name} AS source"
    owner = ["dataset", "record"] if "record" in columns else []
    if is_subset and owner:
        query += " SEMI JOIN chosen_records USING (dataset, record)"
    if order := dict.fromkeys([*owner, *contract.owner_columns, *contract.key]):
        query += " ORDER BY " + ", ".join(f"source.{quote_name(column)}" for column in order)
    path = folder / f"{name}.{kind}"
    with atomic_path(path) as scratch:
        scratch.touch()  # a folder that cannot be written to fails here, with its errno
        options = f"{TABLE_FORMATS[kind]}, USE_TMP_FILE false"
        try:
            connection.execute(f"COPY ({query}) TO {quote_text(str(scratch))} ({options})")
        except duckdb.IOException as error:
            raise OSError(str(error).rpartition(": ")[2]) from error
    return path


def _as_cell(name: str, column: Column) -> str:
    """SQL that marks formula-like text as `spreadsheet.stream_csv` does."""
    value = quote_name(name)
    if column.type != "VARCHAR":
        return value
    is_formula = (
        f"regexp_matches({value}, {quote_text(FORMULA_START)}) "
        f"AND NOT regexp_full_match({value}, {quote_text(PLAIN_NUMBER)})"
    )
    return f"CASE WHEN {is_formula} THEN {quote_text(TEXT_MARK)} || {value} ELSE {value} END AS {value}"
