"""`export`."""

from argparse import Namespace

from ecgflow.core.terminal import say
from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import InputError
from ecgflow.evaluation.stored import StoredResults
from ecgflow.io.export.files import export as export_files
from ecgflow.warehouse.connection import open_warehouse


def export(arguments: Namespace) -> None:
    """Writes tables, annotation files or a review sheet."""
    workspace = Workspace.at(arguments.workspace)
    folder = arguments.output or workspace.exports / arguments.format
    if arguments.tables and arguments.format not in ("parquet", "csv"):
        raise InputError("--tables goes with parquet and csv.")
    if arguments.format == "review":
        from ecgflow.report.figures.review_sheet import write_review_sheet

        with open_warehouse(workspace) as connection, writing(folder):
            paths = write_review_sheet(
                StoredResults(connection, arguments.datasets, arguments.records), folder
            )
    else:
        chosen = (arguments.tables or None, arguments.datasets or None, arguments.records or None)
        paths = export_files(workspace, arguments.format, folder, *chosen)
    say(f"Wrote {len(paths)} files in {folder}")
