"""`sql` and `status`. They import neither pandas nor Prefect, so that they answer at once."""

import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from ecgflow.core.terminal import say, say_table, size_text
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.export.spreadsheet import stream_csv
from ecgflow.warehouse.connection import open_warehouse

_STATUS_QUERIES = {
    "Records": """
        SELECT dataset, count(*) FILTER (status = 'ok') AS ok,
               count(*) FILTER (status != 'ok') AS quarantined,
               round(coalesce(sum(duration_s), 0) / 3600, 2) AS hours
        FROM records GROUP BY dataset ORDER BY dataset""",
    "Latest runs": """
        SELECT left(run_id, 8) AS run, strftime(started_at, '%Y-%m-%d %H:%M:%S') AS "started (UTC)", status,
               array_to_string(datasets, ', ') AS datasets, n_records AS records, n_updated AS updated,
               n_failed AS failed, settings_id AS settings
        FROM runs ORDER BY started_at DESC LIMIT 10""",
    "Of those, runs that stopped": """
        SELECT left(run_id, 8) AS run, reason FROM (FROM runs ORDER BY started_at DESC LIMIT 10)
        WHERE reason NOT NULL ORDER BY started_at DESC""",
    "Stored settings": """
        SELECT s.settings_id AS id, count(DISTINCT (dataset, record)) AS records,
               count(DISTINCT (dataset, record)) FILTER (r.settings_id = s.settings_id) AS "current for",
               coalesce(nullif(array_to_string(changes, ' '), ''), 'default')
                 || if(uncorrected_id NOT NULL, ' (corrected)', '') AS label
        FROM settings s JOIN stage_results USING (settings_id) JOIN records r USING (dataset, record)
        GROUP BY id, changes, uncorrected_id ORDER BY "current for" DESC, label""",
    "Quarantined records (the first 50; `records` has all)": """
        SELECT dataset, record, reason FROM records WHERE status != 'ok' ORDER BY dataset, record LIMIT 50""",
}


def sql(arguments: Namespace) -> None:
    """Prints the rows of a read-only query."""
    query = sys.stdin.read() if arguments.query == "-" else arguments.query
    with open_warehouse(Workspace.at(arguments.workspace)) as connection:
        try:
            if not connection.extract_statements(query):
                raise InputError("The query is empty.")
            connection.execute(query)
            names = [column[0] for column in connection.description or ()]
            _PRINTERS[arguments.format](names, _rows(connection))
        except duckdb.Error as error:
            raise InputError(str(error)) from None


def status(arguments: Namespace) -> None:
    """Prints each section that has rows, and the disk use."""
    workspace = Workspace.at(arguments.workspace)
    with open_warehouse(workspace) as connection:
        for title, query in _STATUS_QUERIES.items():
            if rows := connection.execute(query).fetchall():
                say(title)
                _print_table([column[0] for column in connection.description], rows)
                say()
    places = (workspace.database, workspace.downloads, workspace.cache, workspace.reports, workspace.exports)
    say(f"Disk use in {workspace.root}")
    say(", ".join(f"{place.name} {size_text(_size(place))}" for place in places if place.exists()))


def _size(place: Path | os.DirEntry[str]) -> int:
    try:
        if not place.is_dir():
            return place.stat().st_size
        with os.scandir(place) as entries:
            return sum(_size(entry) for entry in entries if not entry.is_symlink())
    except FileNotFoundError:  # a run's scratch file, gone since it was listed
        return 0


def _rows(connection: duckdb.DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while some := connection.fetchmany(10_000):
        yield from some


def _print_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    say_table(names, [[_cell_text(value) for value in row] for row in rows])


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "NULL" if value is None else str(value)


def _print_csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    stream_csv(names, rows, sys.stdout)


def _print_json(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"JSON needs a name per column, and {repeated[0]!r} comes twice. Rename one with AS."
        )
    separator = ""
    sys.stdout.write("[")
    for row in rows:
        sys.stdout.write(separator + json.dumps(_json_value(dict(zip(names, row, strict=True))), default=str))
        separator = ",\n "
    sys.stdout.write("]\n")


def _json_value(value: Any) -> Any:
    """JSON has no NaN or infinity, and its keys are text."""
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    return [_json_value(item) for item in value] if isinstance(value, list | tuple) else value


_PRINTERS = {"table": _print_table, "csv": _print_csv, "json": _print_json}
