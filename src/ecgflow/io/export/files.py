"""Writes stored results into a folder."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow.core.record_names import select_records
from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import InputError, suggest
from ecgflow.io.export.annotations import write_annotations
from ecgflow.io.export.tables import TABLE_FORMATS, choose_tables, write_table
from ecgflow.warehouse.connection import open_warehouse

KINDS = (*TABLE_FORMATS, "wfdb")


def export(
    workspace: Workspace,
    kind: str,
    folder: Path,
    tables: Sequence[str] | None = None,
    datasets: Sequence[str] | None = None,
    records: Sequence[str] | None = None,
) -> list[Path]:
    """A file per table, or for `wfdb` two per record. Each replaces its namesake whole; others stay."""
    if kind not in KINDS:
        raise InputError(f"There is no export format {kind!r}. {suggest(kind, KINDS)}")
    folder = folder.expanduser().absolute()
    with open_warehouse(workspace) as connection, writing(folder):
        connection.register("chosen_records", _choose_records(connection, datasets or (), records or ()))
        if kind == "wfdb":
            return write_annotations(connection, folder)
        is_subset = bool(datasets or records)
        return [write_table(connection, t, kind, folder, is_subset) for t in choose_tables(tables or ())]


def _choose_records(
    connection: DuckDBPyConnection, datasets: Sequence[str], records: Sequence[str]
) -> pa.Table:
    known = connection.execute("SELECT dataset, record FROM records ORDER BY ALL").fetchall()
    known_datasets = dict.fromkeys(dataset for dataset, _ in known)
    for name in datasets:
        if name not in known_datasets:
            raise InputError(f"The warehouse has no dataset {name!r}. {suggest(name, known_datasets)}")
    chosen = [(dataset, record) for dataset, record in known if not datasets or dataset in datasets]
    if records:
        names = set(select_records((record for _, record in chosen), records))
        chosen = [(dataset, record) for dataset, record in chosen if record in names]
    columns = {"dataset": [dataset for dataset, _ in chosen], "record": [record for _, record in chosen]}
    return pa.table(columns, schema=pa.schema(dict.fromkeys(columns, pa.string())))
