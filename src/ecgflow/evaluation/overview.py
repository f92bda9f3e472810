"""What each set of settings found, which needs no references and so compares settings on any data."""

import pandas as pd

from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table


def overview_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """One table, with a row for each dataset and set of settings."""
    rows = [_row(stored, analysis) for analysis in stored.analyses("fragmentation")]
    protocol = (
        "Counts of what was found, under each set of settings that ran every stage. Nothing is scored here."
    )
    return [Table("overview", "Stored results", protocol, pd.DataFrame(rows))] if rows else []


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
