"""`evaluate`."""

from argparse import Namespace
from collections.abc import Sequence

from ecgflow.core.terminal import say, say_paragraph, say_table
from ecgflow.core.workspace import Workspace
from ecgflow.evaluation.rendering import text_rows
from ecgflow.evaluation.saving import save_tables
from ecgflow.evaluation.suite import evaluate_workspace
from ecgflow.evaluation.tables import EvaluationOptions, Table


def evaluate(arguments: Namespace) -> None:
    """Score the stored results, then save and print the tables."""
    workspace = Workspace.at(arguments.workspace)
    window_s = arguments.window_ms / 1000 if arguments.window_ms else None
    options = EvaluationOptions(window_s, arguments.labels, arguments.timing)
    tables = evaluate_workspace(workspace, options, arguments.datasets, arguments.records, arguments.compare)
    save_and_say(workspace, tables, arguments.details)


def save_and_say(workspace: Workspace, tables: Sequence[Table], with_details: bool = False) -> None:
    """Every table is saved; the long ones are printed only `with_details`."""
    folder = save_tables(workspace, tables)
    protocol = ""
    for table in tables:
        if with_details or not table.is_detail:
            say(f"== {table.title} ==")
            say_paragraph("Scored as above." if table.protocol == protocol else table.protocol)
            protocol = table.protocol
            say()
            say_table([str(heading) for heading in table.rows.columns], text_rows(table))
            for note in table.notes:
                say_paragraph(note)
            say()
    say(f"The tables are saved in `evaluation_results`, and as Markdown and CSV in {folder}")
