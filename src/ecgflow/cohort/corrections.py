"""Takes and withdraws corrections, and brings the records' results into line in the same transaction."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ecgflow.cohort.correction_file import read_corrections
from ecgflow.core.clock import now
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.pipeline.claims import sole_use
from ecgflow.pipeline.revision import revise
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.rows import replace_rows


class Changed(NamedTuple):
    n_corrections: int
    records: Collection[tuple[str, str]]
    waiting: Sequence[tuple[str, str]]  # those whose signal is not cached, so that the next run must do it


def correct(workspace: Workspace, path: Path, dataset: str = "") -> Changed:
    """All of the file's rows or none. A row replaces a stored correction of the same record and time."""
    with sole_use(workspace, "Correct"), rewrite_warehouse(workspace) as connection:
        latest = {each[:3]: each for each in read_corrections(path, connection, dataset)}
        [(last_id,)] = connection.execute(
            "SELECT coalesce(max(correction_id), 0) FROM corrections"
        ).fetchall()
        rows = [
            each._asdict() | {"correction_id": number, "made_at": now()}
            for number, each in enumerate(latest.values(), start=last_id + 1)
        ]
        replace_rows(connection, "corrections", ["dataset", "record", "time_s"], rows)
        return _apply(connection, workspace, [each[:2] for each in latest])


def withdraw(workspace: Workspace, ids: Sequence[int]) -> Changed:
    """The beats get back the labels that they would have without these corrections."""
    with sole_use(workspace, "Withdraw"), rewrite_warehouse(workspace) as connection:
        gone = connection.execute(
            "DELETE FROM corrections WHERE correction_id IN (SELECT unnest(?::BIGINT[])) "
            "RETURNING correction_id, dataset, record",
            [list(ids)],
        ).fetchall()
        if missing := set(ids) - {row[0] for row in gone}:
            raise InputError(
                f"There is no correction {min(missing)}. `ecgflow correct --list` shows their ids."
            )
        return _apply(connection, workspace, [row[1:] for row in gone])


def _apply(connection: DuckDBPyConnection, workspace: Workspace, owners: list[tuple[str, str]]) -> Changed:
    records = sorted(set(owners))
    return Changed(len(owners), records, revise(connection, workspace, records))
