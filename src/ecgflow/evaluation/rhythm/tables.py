"""The tables of episodes."""

from collections.abc import Iterable

import pandas as pd

from ecgflow.evaluation.classification.tables import SPLITS
from ecgflow.evaluation.reference_beats import SET_ASIDE, SET_ASIDE_NOTE, set_aside_half
from ecgflow.evaluation.rhythm.annotated import count_records, episode_rows
from ecgflow.evaluation.rhythm.strips import POOR_PCT, fibrillation_rows, find_strips, group_rows
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table, n_records
from ecgflow.stages.abnormal.rhythm import kinds

# Each table's title and protocol, by its name.
_TABLES = {
    "episodes_found": (
        "Episodes found",
        "The number of stored episodes of each kind: atrial fibrillation (AF) and flutter, supraventricular "
        "and ventricular tachycardia (SVT, VT) and ventricular fibrillation (VF). Nothing is scored here.",
    ),
    "episodes": (
        "Episodes against rhythm annotations",
        "Gross statistics by EC57, on whole records and, by duration, without their first 5 minutes. An "
        "episode is matched if any of it is. Time marked as noise counts neither way, nor does flutter "
        "in the row of atrial fibrillation. Beats N: of the detected beats in the reference's episodes.",
    ),
    "fibrillation_strips": (
        "Atrial fibrillation in short records",
        "Against each record's diagnosis or label. A strip is fibrillation when episodes cover half of it. "
        "Strips of flutter count neither way.",
    ),
    "strips": (
        "Findings in short records, by diagnosis",
        "Shares of the strips. Fibrillation and flutter must cover half of a strip, and poor signal over "
        f"{POOR_PCT:g}%. Normal means that every code is a sinus rhythm. RMSSD, V beats and poor signal "
        "come from `record_summary`, which has the current settings alone.",
    ),
}
_HEADINGS = {
    kinds.ATRIAL_FIBRILLATION: "AF",
    kinds.ATRIAL_FLUTTER: "Flutter",
    kinds.SUPRAVENTRICULAR_TACHYCARDIA: "SVT",
    kinds.VENTRICULAR_TACHYCARDIA: "VT",
    kinds.VENTRICULAR_FIBRILLATION: "VF",
    kinds.BIGEMINY: "Bigeminy",
    kinds.TRIGEMINY: "Trigeminy",
    kinds.PAUSE: "Pauses",
}

Rows = Iterable[dict[str, object]]


def rhythm_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """Counts of episodes for every dataset, and scores for those with rhythm notes, diagnoses or labels."""
    rows: dict[str, list[dict[str, object]]] = {name: [] for name in _TABLES}
    notes: dict[str, None] = {}
    for analysis in stored.analyses("abnormal"):
        methods = {analysis.settings[stage]["method"] for stage in ("beats", "abnormal")}
        if methods != {"default"} and not analysis.is_current:
            continue  # a paper's method, which says nothing of rhythm
        records = stored.table("rhythm_coverage", analysis)["record"].tolist()
        if n_older := len(analysis.records) - len(records):
            notes[
                f"Left out: {n_records(n_older)} of {analysis.title}, analysed before episodes were stored."
            ] = None
        if records:
            for name, subset, found in _rows_of(stored, analysis, records):
                heading = {"Dataset": analysis.title, "Settings": analysis.label} | subset
                rows[name] += [heading | row for row in found]
    tables = []
    for name, (title, protocol) in _TABLES.items():
        if rows[name]:
            is_halved = any(row.get("Set") == SET_ASIDE for row in rows[name])
            own_notes = (*notes, *[SET_ASIDE_NOTE] * is_halved)
            tables.append(Table(name, title, protocol, pd.DataFrame(rows[name]), own_notes))
    return tables


def _rows_of(
    stored: StoredResults, analysis: Analysis, records: list[str]
) -> Iterable[tuple[str, dict[str, object], Rows]]:
    """The name of a table, the cells that name a set of records, and that set's rows."""
    episodes = stored.table("episodes", analysis)
    numbers = {heading: int((episodes["kind"] == kind).sum()) for kind, heading in _HEADINGS.items()}
    yield "episodes_found", {}, [{"Records": len(records), **numbers}]

    counts, strips = count_records(stored, analysis, episodes), find_strips(stored, analysis, episodes)
    subsets = {"all": records} | set_aside_half(analysis.dataset, records)
    if test_half := set(map(str, SPLITS.get(analysis.dataset, {}).get("DS2", ()))) & set(records):
        subsets["DS2"] = sorted(test_half)
    for name, chosen in subsets.items():
        yield "episodes", {"Set": name}, episode_rows(counts, chosen)
        if len(own := strips[strips.index.isin(chosen)]):
            yield "fibrillation_strips", {"Set": name}, fibrillation_rows(analysis.dataset, own)
            yield "strips", {"Set": name}, group_rows(own)
