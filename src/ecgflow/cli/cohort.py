"""`remove`, `correct` and `attach`."""

import sys
from argparse import Namespace

from ecgflow.cli.main import ALL_DONE, NOTHING_DONE
from ecgflow.core.naming import some_names
from ecgflow.core.record_names import select_records
from ecgflow.core.terminal import complain, say, say_table
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.warehouse.connection import open_warehouse

_NAMES_SHOWN = 10


def remove(arguments: Namespace) -> int:
    """Says what will go, and asks unless `--yes` was given."""
    from ecgflow.cohort import removal

    workspace = Workspace.at(arguments.workspace)
    plan = removal.plan_removal(workspace, arguments.dataset, arguments.records)
    names = some_names(plan.records, _NAMES_SHOWN)
    say(f"This removes {_count(len(plan.records), 'record')} of {plan.dataset}: {names}")
    say(f"  {plan.n_rows:,} rows in the warehouse, with any corrections and attached values")
    say("  their cached signals and results, and the stored evaluation, which counts them in")
    for kind, files in (("downloaded file", plan.downloads), ("report or export file", plan.outputs)):
        if files:
            say(f"  {_count(len(files), kind)}: {some_names(files, 3)}")
    if not arguments.yes and not _is_agreed():
        complain("Nothing was removed. Answer yes, or give --yes.")
        return NOTHING_DONE
    removal.remove(workspace, plan)
    say("Removed. Your own files were not touched: a later run that finds them takes them in again.")
    return ALL_DONE


def correct(arguments: Namespace) -> None:
    """Takes a file of corrections, or lists or withdraws the stored ones."""
    workspace = Workspace.at(arguments.workspace)
    if arguments.records and (arguments.file or arguments.withdraw not in (None, ["all"])):
        raise InputError("--records goes with --list or with --withdraw all.")
    if arguments.list:
        headings = ["id", "dataset", "record", "time_s", "label", "made (UTC)"]
        rows = _stored_corrections(workspace, arguments)
        say_table(headings, rows) if rows else say("There are no corrections.")
        return
    from ecgflow.cohort import corrections

    if arguments.file:
        changed, verb = corrections.correct(workspace, arguments.file, arguments.dataset or ""), "Applied"
    else:
        changed, verb = corrections.withdraw(workspace, _ids(workspace, arguments)), "Withdrew"
    say(f"{verb} {_count(changed.n_corrections, 'correction')} in {_count(len(changed.records), 'record')}.")
    if changed.waiting:
        names = some_names([" ".join(name) for name in changed.waiting], _NAMES_SHOWN)
        complain(f"note: The signal of {names} is no longer cached, so its results follow at its next run.")


def attach(arguments: Namespace) -> None:
    """Puts the user's table beside a dataset."""
    from ecgflow.cohort import attributes

    n_records, unknown = attributes.attach(
        Workspace.at(arguments.workspace), arguments.dataset, arguments.file
    )
    say(f"Attached values for {_count(n_records, 'record')} of {arguments.dataset}, in `record_attributes`.")
    if unknown:
        names = some_names(unknown, _NAMES_SHOWN)
        complain(f"note: Left out {_count(len(unknown), 'row')} with no stored record: {names}")


def _stored_corrections(
    workspace: Workspace, arguments: Namespace
) -> list[tuple[int, str, str, float, str, str]]:
    with open_warehouse(workspace) as connection:
        rows = connection.execute(
            "SELECT correction_id, dataset, record, time_s, label, strftime(made_at, '%Y-%m-%d %H:%M') "
            "FROM corrections WHERE dataset = coalesce(?, dataset) ORDER BY correction_id",
            [arguments.dataset],
        ).fetchall()
    chosen = set(select_records((row[2] for row in rows), arguments.records))
    return [row for row in rows if row[2] in chosen or not arguments.records]


def _ids(workspace: Workspace, arguments: Namespace) -> list[int]:
    if arguments.withdraw == ["all"]:
        return [row[0] for row in _stored_corrections(workspace, arguments)]
    for text in arguments.withdraw:
        if not (text.isdecimal() and len(text) < 18):
            raise InputError(
                f"--withdraw takes `all`, or ids as `ecgflow correct --list` shows them, not {text!r}."
            )
    return [int(text) for text in arguments.withdraw]


def _is_agreed() -> bool:
    print("This cannot be undone. Remove? [y/N] ", end="", flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not (sys.stdin and sys.stdin.isatty()):
        print()
    return answer.strip().lower() in ("y", "yes")


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
