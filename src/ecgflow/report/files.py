"""Which files in a workspace's reports/ and exports/ hold something of a record.

A file counts only if its name, and where the name is common its content too, shows that ecgflow wrote it.
"""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from urllib.parse import quote

from duckdb import DuckDBPyConnection

from ecgflow.core.contracts import all_contracts
from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.fragmentation.labels_file import is_blank, stored_cases
from ecgflow.evaluation.stored import StoredResults
from ecgflow.io.export.annotations import annotation_paths
from ecgflow.io.export.tables import exported_table_holds
from ecgflow.report.figures.record_figure import PLOT_NAME, plot_stem
from ecgflow.report.figures.review_sheet import ANSWERS_NAME, PAGE_NAME

_TABLES = "|".join(contract.name for contract in all_contracts())
# The report, and what a killed writer left of one.
_REPORT_FILE = re.compile(
    r"(html|\.html\.draft|\.html\.replaced)/(index\.html|style\.css|charts/\d+\.svg"
    rf"|(records|tables)/[a-z0-9-]*[0-9a-f]{{8}}(-\d+)?\.html|data_docs/({_TABLES})\.html)"
)
_SCRATCH_NAME = re.compile(r"\.[0-9a-f]{32}\.tmp")  # of `atomic_path`; half a file, which may hold anything
_CASE = re.compile(rb"case-[0-9a-f]{10}")


def files_holding(
    workspace: Workspace, connection: DuckDBPyConnection, records: Collection[tuple[str, str]]
) -> list[Path]:
    """The files to delete with these (dataset, record) pairs, whose rows `connection` must still have.

    The report and the evaluation sum over all records, so they go whole. A review's answers stay:
    they are the user's work, and name no record.
    """
    if not records:
        return []
    removed = set(records)
    kept = set(connection.execute("SELECT dataset, record FROM records").fetchall()) - removed
    emptied = {dataset for dataset, _ in removed} - {dataset for dataset, _ in kept}
    plots = {plot_stem(workspace, *name) for name in removed}
    annotations = {path.parts for name in removed for path in annotation_paths(Path(), *name).values()}
    evaluation = _evaluation_files(workspace, connection)
    kept_cases = {
        case.encode() for case, at in stored_cases(StoredResults(connection)).items() if at[:2] not in removed
    }

    def holds_a_record(path: Path, inside: Path) -> bool:
        if plot := PLOT_NAME.fullmatch(path.name):
            return path.with_name(plot["record"]) in plots
        if path.name == PAGE_NAME or (path.name == ANSWERS_NAME and is_blank(path)):
            return bool(set(_CASE.findall(path.read_bytes())) - kept_cases)
        return (
            path in evaluation
            or bool(_REPORT_FILE.fullmatch(inside.as_posix()) or _SCRATCH_NAME.fullmatch(path.name))
            or any(inside.parts[first:] in annotations for first in range(len(inside.parts)))
            or exported_table_holds(path, removed, emptied)
        )

    return sorted(
        path
        for folder in (workspace.reports, workspace.exports)
        for path in _plain_files(folder)
        if holds_a_record(path, path.relative_to(folder))
    )


def _plain_files(folder: Path) -> Iterator[Path]:
    return (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())


def _evaluation_files(workspace: Workspace, connection: DuckDBPyConnection) -> set[Path]:
    tables = connection.execute("SELECT table_name FROM evaluation_tables").fetchall()
    names = ["evaluation.md", *(f"{quote(name, safe='')}.csv" for (name,) in tables)]
    return {workspace.reports / "evaluation" / name for name in names}
