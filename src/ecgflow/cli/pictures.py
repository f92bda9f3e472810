"""`report` and `plot`."""

from argparse import Namespace

from ecgflow.core.terminal import say
from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.suite import evaluate
from ecgflow.evaluation.tables import EvaluationOptions
from ecgflow.report.figures.record_figure import plot_record
from ecgflow.report.pages.site import write_report
from ecgflow.warehouse.connection import open_warehouse


def report(arguments: Namespace) -> None:
    """Evaluates the stored results afresh, and writes the HTML report."""
    workspace = Workspace.at(arguments.workspace)
    with open_warehouse(workspace) as connection:
        tables = evaluate(StoredResults(connection), EvaluationOptions(labels=arguments.labels))
    say(f"Wrote {write_report(workspace, tables)}")


def plot(arguments: Namespace) -> None:
    """Writes one record's figure."""
    workspace = Workspace.at(arguments.workspace)
    path = plot_record(
        workspace, arguments.record, arguments.dataset, arguments.start, arguments.duration, arguments.output
    )
    say(f"Wrote {path}")
