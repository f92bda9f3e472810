"""The warehouse, as evaluation reads it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import duckdb
import pandas as pd

from ecgflow.core.record_names import select_records
from ecgflow.errors import InputError, suggest
from ecgflow.stages import STAGES, stages_for

_OF_RECORDS = "dataset = ? AND record IN (SELECT unnest(?::VARCHAR[]))"


@dataclass(frozen=True, eq=False)
class Analysis:
    """The records of one dataset that went through the stages under one set of settings."""

    dataset: str
    settings_id: str
    changes: tuple[str, ...]  # the settings that differ from the defaults
    settings: dict[str, dict[str, Any]]  # by stage, for the stages that ran
    records: tuple[str, ...]
    is_current: bool
    is_simulated: bool
    records_of_stage: Mapping[str, list[str]] = field(default_factory=dict, repr=False)  # that it ran on

    @property
    def title(self) -> str:
        """The dataset, for a table's title."""
        return f"{self.dataset} (simulated data)" if self.is_simulated else self.dataset

    @property
    def label(self) -> str:
        """The settings, for a row's heading."""
        return " ".join(self.changes) or "default"


class StoredResults:
    """Read access to results and references, cut down to some datasets, records or sets of settings.

    A record that the user has corrected is seen as it was before the corrections.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        datasets: Sequence[str] = (),
        records: Sequence[str] = (),
        compare: Sequence[str] = (),
    ) -> None:
        self._connection = connection
        self._stored = _chosen(_all_stored(connection), datasets, records)
        self._symbols: dict[str, frozenset[str]] = {}
        if compare:
            self._stored = _compared(self._stored, compare)

    def analyses(self, stage: str) -> list[Analysis]:
        """Every analysis that ran `stage`, less those that repeat another one up to that stage.

        Each holds only the records that went through it: an earlier version may not have had the stage.
        """
        stages = [each.name for each in stages_for([STAGES[stage].settings_group, stage])]
        widest: dict[tuple[str, tuple[str, ...]], Analysis] = {}
        for whole in self._stored:
            has_run = set(whole.records_of_stage.get(stage, ()))
            analysis = replace(
                whole,
                changes=tuple(change for change in whole.changes if change.split(".")[0] in stages),
                settings={name: whole.settings.get(name, {}) for name in stages},
                records=tuple(record for record in whole.records if record in has_run),
            )
            if not analysis.records:
                continue
            kind = (analysis.dataset, analysis.changes)
            rival = widest.setdefault(kind, analysis)
            if (len(analysis.records), analysis.is_current) > (len(rival.records), rival.is_current):
                widest[kind] = analysis
        return list(widest.values())

    def lacking(self, stage: str) -> dict[Analysis, set[str]]:
        """Of each current analysis, the records that were stored before there was this stage."""
        current = (analysis for analysis in self._stored if analysis.is_current)
        return {each: set(each.records).difference(each.records_of_stage.get(stage, ())) for each in current}

    def records(self, analysis: Analysis) -> pd.DataFrame:
        """The analysis's rows of `records`, indexed by record."""
        return self._select("records", analysis).set_index("record")

    def of_records(self, name: str, analysis: Analysis) -> pd.DataFrame:
        """The analysis's rows of a table that no setting changes, such as `diagnoses`."""
        return self._select(name, analysis)

    def table(self, name: str, analysis: Analysis) -> pd.DataFrame:
        """The analysis's rows of a result table such as `beats`, in order of record and key."""
        return self._select(f"all_{name}", analysis, "AND settings_id = ?", analysis.settings_id)

    def summaries(self, analysis: Analysis) -> pd.DataFrame:
        """`record_summary`, indexed by record, for the records whose current results are the analysis's."""
        current = "SEMI JOIN (FROM records WHERE settings_id = ?) USING (dataset, record)"
        values = [analysis.settings_id, analysis.dataset, list(analysis.records)]
        rows = self._connection.execute(f"FROM record_summary {current} WHERE {_OF_RECORDS}", values).df()
        return rows.set_index("record")

    def count(self, name: str, analysis: Analysis, condition: str = "true") -> int:
        """The number of the analysis's rows of a result table that meet an SQL condition."""
        query = f"SELECT count(*) FROM all_{name} WHERE {_OF_RECORDS} AND settings_id = ? AND {condition}"
        values = [analysis.dataset, list(analysis.records), analysis.settings_id]
        return self._connection.execute(query, values).fetchall()[0][0]

    def references(self, analysis: Analysis, annotators: Sequence[str]) -> pd.DataFrame:
        """The records' `reference_annotations` by these annotators, each in its file's order."""
        return self._select(
            "reference_annotations", analysis, "AND list_contains(?::VARCHAR[], annotator)", list(annotators)
        )

    def reference_symbols(self, dataset: str) -> frozenset[str]:
        """Every symbol in the dataset's `atr` files, whichever records were chosen."""
        if dataset not in self._symbols:
            query = (
                "SELECT DISTINCT symbol FROM reference_annotations WHERE dataset = ? AND annotator = 'atr'"
            )
            rows = self._connection.execute(query, [dataset]).fetchall()
            self._symbols[dataset] = frozenset(symbol for (symbol,) in rows)
        return self._symbols[dataset]

    def _select(self, table: str, analysis: Analysis, condition: str = "", *values: object) -> pd.DataFrame:
        # Rows are published in key order, which rowid keeps.
        return self._connection.execute(
            f"SELECT * FROM {table} WHERE {_OF_RECORDS} {condition} ORDER BY record, rowid",
            [analysis.dataset, list(analysis.records), *values],
        ).df()


def _all_stored(connection: duckdb.DuckDBPyConnection) -> list[Analysis]:
    rows = connection.execute(
        """
        SELECT dataset, x.settings_id, s.changes, s.settings, stage, list(record),
               bool_or(x.settings_id = coalesce(own.uncorrected_id, r.settings_id)), bool_or(r.is_simulated)
        FROM stage_results x JOIN records r USING (dataset, record)
        JOIN settings s ON s.settings_id = x.settings_id
        LEFT JOIN settings own ON own.settings_id = r.settings_id
        WHERE r.status = 'ok' AND s.uncorrected_id IS NULL
        GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2
        """
    ).fetchall()
    analyses = []
    for (dataset, settings_id, changes, settings), group in groupby(rows, lambda row: row[:4]):
        stages, records, is_current, is_simulated = zip(*(row[4:] for row in group), strict=True)
        analyses.append(
            Analysis(
                dataset,
                settings_id,
                tuple(changes),
                json.loads(settings),
                tuple(sorted(set().union(*records))),
                any(is_current),
                any(is_simulated),
                dict(zip(stages, records, strict=True)),
            )
        )
    return sorted(analyses, key=lambda a: (a.dataset, len(a.changes), a.changes, not a.is_current))


def _chosen(analyses: list[Analysis], datasets: Sequence[str], records: Sequence[str]) -> list[Analysis]:
    known = sorted({analysis.dataset for analysis in analyses})
    for dataset in datasets:
        if dataset not in known:
            raise InputError(
                f"The warehouse has no results for the dataset {dataset!r}. {suggest(dataset, known)}"
            )
    analyses = [analysis for analysis in analyses if not datasets or analysis.dataset in datasets]
    if not records:
        return analyses
    names = set(select_records((record for analysis in analyses for record in analysis.records), records))
    return _cut_to(analyses, dict.fromkeys(known, names))


def _compared(analyses: list[Analysis], names: Sequence[str]) -> list[Analysis]:
    """The analyses with these labels or settings ids, on the records that all of them have."""
    chosen: dict[Analysis, None] = {}
    shared: dict[str, set[str]] = {a.dataset: set() for a in analyses}
    for position, name in enumerate(names):
        matches = [a for a in analyses if name == a.settings_id or set(name.split()) == set(a.label.split())]
        if not matches:
            advice = suggest(name, dict.fromkeys(analysis.label for analysis in analyses))
            raise InputError(f"No results are stored under the settings {name!r}. {advice}")
        chosen |= dict.fromkeys(matches)
        for dataset in shared:
            covered = {record for a in matches if a.dataset == dataset for record in a.records}
            shared[dataset] = shared[dataset] & covered if position else covered
    if not any(shared.values()):
        raise InputError(f"No record has results under each of {' and '.join(map(repr, names))}.")
    return _cut_to(list(chosen), shared)


def _cut_to(analyses: list[Analysis], records_of_dataset: Mapping[str, set[str]]) -> list[Analysis]:
    cut = [
        replace(a, records=tuple(r for r in a.records if r in records_of_dataset[a.dataset]))
        for a in analyses
    ]
    return [analysis for analysis in cut if analysis.records]
