"""Tables as Parquet and CSV. DuckDB writes them, so none has to fit in memory."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import duckdb
import pyarrow as pa
from pyarrow import csv, parquet

from ecgflow.core.atomic import atomic_path
from ecgflow.core.contracts import Column, Contract, all_contracts
from ecgflow.errors import InputError, suggest
from ecgflow.io.export.spreadsheet import CONTROL, FORMULA_START, PLAIN_NUMBER, TEXT_MARK, as_cell
from ecgflow.warehouse.quoting import quote_name, quote_text

TABLE_FORMATS = {"parquet": "FORMAT parquet", "csv": "FORMAT csv, HEADER"}
_OWNER = ("dataset", "record")


def choose_tables(names: Sequence[str]) -> list[tuple[str, Contract]]:
    """Without names: the current results and their provenance, but not the `all_` tables."""
    known = _exportable()
    for name in names:
        if name not in known:
            raise InputError(f"There is no table {name!r}. {suggest(name, known)}")
    return [(name, known[name]) for name in dict.fromkeys(names or (c.name for c in known.values()))]


def _exportable() -> dict[str, Contract]:
    contracts = [contract for contract in all_contracts() if contract.scope != "internal"]
    return {name: contract for contract in contracts for name in (contract.name, contract.stored_name)}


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
    owner = _OWNER if "record" in columns else ()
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
    """SQL that treats text as `spreadsheet.as_cell` does."""
    value = quote_name(name)
    if not column.type.startswith("VARCHAR"):
        return value
    text, control = f"{value}::VARCHAR", quote_text(CONTROL)
    spelt_out = (
        f"[if(regexp_matches(c, {control}), printf('\\x%02x', unicode(c)), c) for c in split({text}, '')]"
    )
    text = f"if(regexp_matches({text}, {control}), array_to_string({spelt_out}, ''), {text})"
    is_formula = (
        f"regexp_matches({text}, {quote_text(FORMULA_START)}) "
        f"AND NOT regexp_full_match({text}, {quote_text(PLAIN_NUMBER)})"
    )
    return f"if({is_formula}, {quote_text(TEXT_MARK)}, '') || {text} AS {value}"


def exported_table_holds(path: Path, records: Collection[tuple[str, str]], datasets: Collection[str]) -> bool:
    """Whether it has a table's name and columns, and a row about one of these records or datasets."""
    contract = _exportable().get(path.stem) if path.suffix[1:] in TABLE_FORMATS else None
    if contract is None:
        return False
    # Parquet keeps a name as it is, and an older export's CSV may only have marked it.
    forms = (str, as_cell, lambda name: TEXT_MARK + name)
    names = {(a(dataset), b(record)) for dataset, record in records for a in forms for b in forms}
    try:
        for batch in _batches(path, list(contract.stored_columns)):
            if contract.name.startswith("evaluation_"):  # its cells sum over records, and name some
                return True
            if "record" in batch.column_names:
                if not names.isdisjoint(zip(*(batch[name].to_pylist() for name in _OWNER), strict=True)):
                    return True
            elif naming := [name for name in batch.column_names if name in ("dataset", "datasets")]:
                # In CSV, a run's list of datasets is one text.
                cells = [str(cell) for name in naming for cell in batch[name].to_pylist()]
                if any(dataset in cell for dataset in datasets for cell in cells):
                    return True
    except pa.ArrowException:  # not a file that an export wrote
        pass
    return False


def _batches(path: Path, allowed: list[str]) -> Iterator[pa.RecordBatch]:
    """Nothing if the file has other columns than these."""
    with path.open("rb") as file:
        if path.suffix == ".parquet":
            table = parquet.ParquetFile(file)
            columns, batches = table.schema_arrow.names, table.iter_batches()
        else:
            as_text = csv.ConvertOptions(column_types=dict.fromkeys(allowed, pa.string()))
            batches = csv.open_csv(file, None, csv.ParseOptions(newlines_in_values=True), as_text)
            columns = batches.schema.names
        if columns == allowed[: len(columns)]:  # an older release's table lacks the last columns
            yield from batches
