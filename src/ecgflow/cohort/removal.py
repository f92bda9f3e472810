"""Takes records out of a workspace, with all that it holds of them.

Replacing the warehouse decides it. A note written before that says which files go, so that after a kill
the next command either finishes the removal or finds that it never took place.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from ecgflow.cohort.naming import require_dataset
from ecgflow.core.atomic import atomic_path
from ecgflow.core.contracts import all_contracts
from ecgflow.core.record_names import select_records
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.fetch.digests import forget_digests
from ecgflow.io.paths import HEADER_SUFFIX
from ecgflow.io.wfdb.header import read_header
from ecgflow.pipeline.cache.pruning import drop_unneeded
from ecgflow.pipeline.claims import sole_use
from ecgflow.report.files import files_holding
from ecgflow.warehouse.connection import open_warehouse, rewrite_warehouse
from ecgflow.warehouse.rows import delete_matching


@dataclass(frozen=True)
class Removal:
    """What will go."""

    dataset: str
    records: list[str]
    n_rows: int
    downloads: list[str]  # these and the outputs are relative to the workspace
    outputs: list[str]  # reports and exports


def plan_removal(workspace: Workspace, dataset: str, names: Sequence[str] = ()) -> Removal:
    """Of the named records, or else of the whole dataset. Nothing is changed."""
    with open_warehouse(workspace) as connection:
        known = _stored_records(connection, dataset)
        if not known:
            require_dataset(connection, dataset)
        records = select_records(known, names) if names else known
        counts = " + ".join(
            f"(SELECT count(*) FROM {table} SEMI JOIN doomed USING (dataset, record))" for table in _tables()
        )
        doomed = "SELECT ? AS dataset, unnest(?::VARCHAR[]) AS record"
        [(n_rows,)] = connection.execute(
            f"WITH doomed AS ({doomed}) SELECT {counts}", [dataset, records]
        ).fetchall()
        outputs = files_holding(workspace, connection, [(dataset, record) for record in records])
        is_own = connection.execute("FROM dataset_folders WHERE dataset = ?", [dataset]).fetchall()
        folders = [
            Path(row[0]) for row in connection.execute("SELECT folder FROM dataset_folders").fetchall()
        ]
    downloads = [] if is_own else _downloads(workspace, dataset, records, set(known) - set(records))
    # Whatever lies in a folder that was run as the user's own is theirs, wherever that folder is.
    downloads = [path for path in downloads if path.parent not in folders]
    in_workspace = [
        [path.relative_to(workspace.root).as_posix() for path in paths] for paths in (downloads, outputs)
    ]
    return Removal(dataset, records, n_rows, *in_workspace)


def remove(workspace: Workspace, agreed: Removal) -> None:
    """All or nothing. The warehouse is written anew, since DuckDB leaves deleted rows in its file."""
    with sole_use(workspace, "Remove"):
        removal = plan_removal(workspace, agreed.dataset, agreed.records)  # a run may have come between
        with atomic_path(workspace.removal_note) as scratch:
            scratch.write_text(json.dumps(asdict(removal)), encoding="ascii")
        try:
            with rewrite_warehouse(workspace, without_traces=True) as connection:
                _delete_rows(connection, removal)
        finally:
            _finish(workspace)


def finish_interrupted_removal(workspace: Workspace) -> None:
    """For each command that finds the note of a removal."""
    with sole_use(workspace, "An interrupted removal can be finished"):
        if workspace.removal_note.exists():
            _finish(workspace)


def _finish(workspace: Workspace) -> None:
    removal = Removal(**json.loads(workspace.removal_note.read_bytes()))
    with open_warehouse(workspace) as connection:
        took_place = set(removal.records).isdisjoint(_stored_records(connection, removal.dataset))
    if took_place:
        for name in removal.downloads + removal.outputs:
            _unlink(workspace, workspace.root / name)
        drop_unneeded(workspace, {(removal.dataset, record) for record in removal.records})
        forget_digests(workspace, removal.dataset)
    workspace.removal_note.unlink()


def _tables() -> list[str]:
    """Those whose rows belong to a record."""
    stored = [contract for contract in all_contracts() if contract.scope not in ("view", "internal")]
    return [contract.stored_name for contract in stored if "record" in contract.stored_columns]


def _stored_records(connection: DuckDBPyConnection, dataset: str) -> list[str]:
    """Also those that have no row in `records` any more, as a quarantined file that was deleted."""
    tables = ("records", "stage_results", "failures")
    query = " UNION ".join(f"SELECT record FROM {table} WHERE dataset = $1" for table in tables)
    return sorted(record for (record,) in connection.execute(query, [dataset]).fetchall())


def _delete_rows(connection: DuckDBPyConnection, removal: Removal) -> None:
    delete_matching(
        connection, _tables(), [{"dataset": removal.dataset, "record": r} for r in removal.records]
    )
    connection.execute("DELETE FROM evaluation_results; DELETE FROM evaluation_tables")  # they count it in
    naming_it = "SELECT run_id FROM runs, unnest(?::VARCHAR[]) AS doomed(name) WHERE contains(reason, name)"
    connection.execute(f"UPDATE runs SET reason = NULL WHERE run_id IN ({naming_it})", [removal.records])
    if not _stored_records(connection, removal.dataset):
        connection.execute("DELETE FROM dataset_folders WHERE dataset = ?", [removal.dataset])
        connection.execute(
            "UPDATE runs SET datasets = [name FOR name IN datasets IF name != ?]", [removal.dataset]
        )


def _downloads(workspace: Workspace, dataset: str, records: Sequence[str], others: set[str]) -> list[Path]:
    """In every version. With the dataset's last record go its lists."""
    top = workspace.downloads / dataset
    if top.resolve() != top or top.parent != workspace.downloads or not top.is_dir():
        return []  # a link leads to the user's own copy
    files = [path for path in top.rglob("*") if not path.is_dir() and path.parent.resolve() == path.parent]
    if not others:
        return sorted(files)
    stems = {version / record for version in top.iterdir() for record in records}
    kept = {version / record for version in top.iterdir() for record in others}
    named = _named_by_headers(stems) - _named_by_headers(kept)

    def owner(path: Path) -> Path:
        """The longest name wins: 100.atr.part is of the record 100, and 100.2.hea of the record 100.2."""
        while path not in stems and path not in kept and path.suffix:
            path = path.with_suffix("")
        return path

    return sorted(path for path in files if owner(path) in stems or path in named)


def _named_by_headers(stems: set[Path]) -> set[Path]:
    """Signal files and segments, which need not have their record's name."""
    named: set[Path] = set()
    headers = [Path(f"{stem}{HEADER_SUFFIX}") for stem in stems]
    for path in headers:
        with suppress(InputError):
            header = read_header(path)
            segments = {path.parent / name for name in header.segment_files} - named
            named |= segments | {path.parent / name for name in header.signal_files}
            headers += segments
    return named


def _unlink(workspace: Workspace, file: Path) -> None:
    """And the folders that it leaves empty, which may bear a record's name."""
    file.unlink(missing_ok=True)
    with suppress(OSError):
        for folder in file.relative_to(workspace.root).parents[:-1]:
            (workspace.root / folder).rmdir()
