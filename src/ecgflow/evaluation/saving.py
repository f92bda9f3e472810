"""Stores an evaluation in the warehouse, and as Markdown and CSV. Each replaces the one before."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from numbers import Real
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ecgflow.core.atomic import atomic_path
from ecgflow.core.clock import now
from ecgflow.core.workspace import Workspace, writing
from ecgflow.evaluation.rendering import as_markdown, text_rows
from ecgflow.evaluation.tables import Table
from ecgflow.io.export.spreadsheet import write_csv
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.rows import insert_rows


def save_tables(workspace: Workspace, tables: Sequence[Table]) -> Path:
    """Replace the stored evaluation, and give the folder of its files."""
    folder = workspace.reports / "evaluation"
    evaluated_at = now()
    with rewrite_warehouse(workspace) as connection:
        earlier = connection.execute("DELETE FROM evaluation_tables RETURNING table_name").fetchall()
        connection.execute("DELETE FROM evaluation_results")
        descriptions = [
            {**vars(table), "table_name": table.name, "evaluated_at": evaluated_at} for table in tables
        ]
        insert_rows(connection, "evaluation_tables", descriptions)
        insert_rows(connection, "evaluation_results", (cell for table in tables for cell in _cells(table)))
        with writing(folder):
            for (name,) in earlier:
                _csv_path(folder, name).unlink(missing_ok=True)
            with atomic_path(folder / "evaluation.md") as scratch:
                scratch.write_text("\n".join(["# Evaluation\n", *map(as_markdown, tables)]), encoding="utf-8")
            for table in tables:
                write_csv(table.rows, _csv_path(folder, table.name))
    return folder


def _csv_path(folder: Path, table_name: str) -> Path:
    return folder / f"{quote(table_name, safe='')}.csv"  # a name may hold a user's dataset's


def _cells(table: Table) -> Iterator[dict[str, Any]]:
    rows = zip(table.rows.itertuples(index=False, name=None), text_rows(table), strict=True)
    for row_number, (values, texts) in enumerate(rows):
        label = " / ".join(takewhile(lambda value: isinstance(value, str), values))
        for column_number, (heading, value, text) in enumerate(
            zip(table.rows.columns, values, texts, strict=True)
        ):
            yield {
                "table_name": table.name,
                "row_number": row_number,
                "column_number": column_number,
                "row_label": label,
                "heading": str(heading),
                "value": float(value) if text and isinstance(value, Real) else None,
                "text": text,
            }
