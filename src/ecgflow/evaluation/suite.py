"""Every evaluation table that the stored results allow."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.evaluation.classification.lee import lee_tables
from ecgflow.evaluation.classification.tables import classification_tables
from ecgflow.evaluation.detection.tables import detection_tables
from ecgflow.evaluation.fragmentation.tables import fragmentation_tables
from ecgflow.evaluation.markers.tables import marker_tables
from ecgflow.evaluation.measurements.tables import measurement_tables
from ecgflow.evaluation.overview import outdated_tables, overview_tables
from ecgflow.evaluation.rhythm.tables import rhythm_tables
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import NOT_SCORED, EvaluationOptions, Table
from ecgflow.warehouse.connection import open_warehouse

_TOPICS = (
    overview_tables,
    detection_tables,
    lee_tables,
    classification_tables,
    rhythm_tables,
    marker_tables,
    measurement_tables,
    fragmentation_tables,
    outdated_tables,
)


def evaluate(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """The tables of each topic in turn, and last what could not be scored."""
    tables = [table for topic in _TOPICS for table in topic(stored, options)]
    if unscored := [table for table in tables if table.name == NOT_SCORED]:
        rows = pd.concat([table.rows for table in unscored], ignore_index=True)
        return [*(table for table in tables if table not in unscored), replace(unscored[0], rows=rows)]
    return tables


def evaluate_workspace(
    workspace: Workspace,
    options: EvaluationOptions | None = None,
    datasets: Sequence[str] = (),
    records: Sequence[str] = (),
    compare: Sequence[str] = (),
) -> list[Table]:
    """From the warehouse alone. `compare` names sets of settings, scored on the records that all have."""
    with open_warehouse(workspace) as connection:
        stored = StoredResults(connection, datasets, records, compare)
        if not stored.analyses("read"):
            raise InputError(
                "The warehouse has no results to evaluate. `ecgflow status` shows what it holds."
            )
        tables = evaluate(stored, options or EvaluationOptions())
    if records:
        subset = f"Scored on a subset of the records: {', '.join(records)}."
        return [replace(table, notes=(*table.notes, subset)) for table in tables]
    return tables
