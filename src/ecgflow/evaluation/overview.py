"""What each set of settings found, which needs no references and so compares settings on any data."""

import pandas as pd

from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, LeftOut, Table
from ecgflow.stages import stages_for


def overview_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """One table, with a row for each dataset and set of settings."""
    rows = [_row(stored, analysis) for analysis in stored.analyses("fragmentation")]
    protocol = (
        "Counts of what was found, under each set of settings that ran every stage. Nothing is scored here."
    )
    return [Table("overview", "Stored results", protocol, pd.DataFrame(rows))] if rows else []


def outdated_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """A line for the records that an earlier version stored, which lack the results of newer stages."""
    tables = []
    for stage in stages_for():
        for analysis, records in stored.lacking(stage.name).items():
            left_out = LeftOut()
            for record in records:
                left_out.add_record(record, "stored by an earlier version; a new run adds what is missing")
            tables += left_out.in_place_of(stage.name, analysis.title)
    return tables


def _row(stored: StoredResults, analysis: Analysis) -> dict[str, object]:
    return {
        "Dataset": analysis.title,
        "Settings": analysis.label,
        "Records": len(analysis.records),
        "Beats": stored.count("beats", analysis),
        "Abnormal beats": stored.count("beats", analysis, "is_abnormal"),
        "P waves": stored.count("markers", analysis, "p_peak IS NOT NULL"),
        "T waves": stored.count("markers", analysis, "t_peak IS NOT NULL"),
        "Leads assessed": stored.count("fragmentation", analysis, "is_fragmented IS NOT NULL"),
        "Leads fragmented": stored.count("fragmentation", analysis, "is_fragmented"),
    }
