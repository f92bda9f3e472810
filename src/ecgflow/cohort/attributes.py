"""A table of the user's own beside a dataset: subjects, groups, outcomes."""

from pathlib import Path

from ecgflow.cohort.naming import RecordFinder, require_dataset
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.io.sheets import read_sheet
from ecgflow.warehouse.connection import open_warehouse, rewrite_warehouse
from ecgflow.warehouse.rows import delete_matching, insert_rows


def attach(workspace: Workspace, dataset: str, path: Path) -> tuple[int, list[str]]:
    """Replaces the dataset's table. Returns the number of records in it, and the names that fit none."""
    rows = read_sheet(path, ["record"], known=["dataset"])
    with open_warehouse(workspace) as connection:
        require_dataset(connection, dataset)
    with rewrite_warehouse(workspace) as connection:
        stored = connection.execute("SELECT dataset, record FROM records WHERE dataset = ?", [dataset])
        finder = RecordFinder(stored.fetchall())
        cells_of: dict[str, dict[str, str]] = {}
        unknown = []
        for place, cells in rows:
            if cells.pop("dataset", "") not in ("", dataset):
                continue
            name = cells.pop("record")
            if not (found := finder.find(name, dataset, place)):
                unknown.append(name)
            elif cells_of.setdefault(found[1], cells) != cells:
                raise InputError(f"{place}: the record {name} has a row above with other values.")
        if rows and not cells_of:
            raise InputError(
                f"No row of {path} names a record of {dataset}. {finder.suggestion(''.join(unknown[:1]))}"
            )
        delete_matching(connection, ["record_attributes"], [{"dataset": dataset}])
        values = (
            {"dataset": dataset, "record": record, "name": name, "value": value}
            for record, cells in cells_of.items()
            for name, value in cells.items()
            if value
        )
        insert_rows(connection, "record_attributes", values)
    return len(cells_of), unknown
