"""Everything that a record's figures show, read for many records at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow.core.marks import MARKS
from ecgflow.core.wave_annotations import FIRST_CARDIOLOGIST, RHYTHM_LEAD

Columns = dict[str, np.ndarray]  # a NULL is NaN among numbers, and otherwise None
Name = tuple[str, str]  # dataset and record
Row = Mapping[str, Any]

STRIP_S = 10.0  # as an ECG cart prints it
TREND_FROM_S = 3600.0  # a record of more than this has hours to compare
_RECORDS_AT_ONCE = 100  # bounds the memory

_OF_WANTED = "JOIN wanted USING (dataset, record)"
_IN_SPAN = "sample BETWEEN (start_s - 1) * fs AND (end_s + 1) * fs"  # a beat's waves reach beyond it
_OVERLAPS_SPAN = "t.start_s < wanted.end_s AND t.end_s > wanted.start_s"
_OF_A_SPAN = {
    "beats": f"""
        SELECT position, sample, label, is_corrected IS TRUE AS is_corrected, {", ".join(MARKS)}
        FROM beats {_OF_WANTED} LEFT JOIN markers USING (dataset, record, beat) WHERE {_IN_SPAN}""",
    "deletions": f"""
        SELECT position, time_s FROM corrections {_OF_WANTED}
        WHERE label = 'delete' AND time_s BETWEEN start_s AND end_s""",
    "references": f"""
        SELECT position, sample, symbol, annotator = 'atr' AS is_beat_file
        FROM reference_annotations {_OF_WANTED}
        WHERE {_IN_SPAN} AND (annotator IN ('atr', '{FIRST_CARDIOLOGIST}') OR lead = '{RHYTHM_LEAD}')""",
    "poor_spans": f"""
        SELECT position, lead, kind, t.start_s, t.end_s
        FROM signal_quality t {_OF_WANTED} WHERE {_OVERLAPS_SPAN}""",
    "episodes": f"""
        SELECT position, kind, t.start_s, t.end_s FROM episodes t {_OF_WANTED} WHERE {_OVERLAPS_SPAN}""",
}
_OF_A_RECORD = {
    # Beats that would cover one another are drawn once, so a day takes little more room than an hour.
    "intervals": f"""
        SELECT position, label, is_corrected IS TRUE AS is_corrected,
               min(time_s) AS time_s, min(rr_ms) AS rr_ms
        FROM beats {_OF_WANTED} WHERE rr_ms IS NOT NULL
        GROUP BY 1, 2, 3, floor(time_s / duration_s * 600), floor(rr_ms / 12)""",
    "episodes": f"SELECT position, kind, t.start_s, t.end_s FROM episodes t {_OF_WANTED}",
    "hours": f"""
        SELECT position, hour, t.* EXCLUDE (hour) FROM hourly_summary t {_OF_WANTED}
        WHERE wanted.duration_s > {TREND_FROM_S}""",
    "whole_beats": f"""
        SELECT position, m.*, waveform_mv, start_ms, step_ms, p_on_ms, p_off_ms, qrs_ms, t_off_ms
        FROM lead_measurements m {_OF_WANTED} LEFT JOIN whole_median_beats USING (dataset, record, lead)""",
    "medians": f"""
        SELECT position, f.*, waveform_mv, m.start_ms, step_ms, m.qrs_ms AS qrs_end_ms
        FROM fragmentation f {_OF_WANTED} LEFT JOIN median_beats m USING (dataset, record, lead)""",
    "points": f"SELECT position, lead, kind, time_ms, amplitude_mv FROM fragmentation_points {_OF_WANTED}",
}
# A record that was stored before `diagnoses` existed has only its header's text, of words or of codes.
_RECORDS = r"""
    SELECT s.*, r.reason, r.fs, r.leads, r.start_time, r.start_time_of_day_s, changes,
           f.reason AS fragmentation_reason, c.reason AS rhythm_reason, m.reason AS axis_reason,
           coalesce(names, split(r.diagnosis, if(r.diagnosis ~ '[\d,]+', ',', '; ')), []) AS diagnoses,
           coalesce(attributes, MAP {}) AS attributes, coalesce(warnings, []) AS warnings,
           coalesce(other_channels, []) AS other_channels
    FROM record_summary s JOIN records r USING (dataset, record) LEFT JOIN settings USING (settings_id)
    LEFT JOIN fragmentation_verdicts f USING (dataset, record)
    LEFT JOIN rhythm_coverage c USING (dataset, record)
    LEFT JOIN record_measurements m USING (dataset, record)
    LEFT JOIN (SELECT dataset, record, list(name ORDER BY rowid) AS names FROM diagnoses GROUP BY ALL)
        USING (dataset, record)
    LEFT JOIN (
        SELECT dataset, record, map(list(name ORDER BY name), list(value ORDER BY name)) AS attributes
        FROM record_attributes GROUP BY ALL
    ) USING (dataset, record)
    LEFT JOIN (
        SELECT dataset, record, settings_id, list(q ORDER BY table_name, says) AS warnings
        FROM quality_results q WHERE NOT is_met GROUP BY ALL
    ) USING (dataset, record, settings_id)
    LEFT JOIN (
        SELECT dataset, record, list(c ORDER BY channel) AS other_channels
        FROM channels c WHERE NOT is_ecg GROUP BY ALL
    ) USING (dataset, record)
"""


@dataclass(frozen=True)
class Span:
    """A stretch of a record that has results."""

    dataset: str
    record: str
    fs: float
    duration_s: float  # of the whole record
    start_s: float
    end_s: float

    @classmethod
    def of(cls, record: Row, start_s: float, length_s: float = STRIP_S) -> "Span":
        """Of a row of `records`. It ends where the record does."""
        end_s = float(min(start_s + length_s, record["duration_s"]))
        return cls(record["dataset"], record["record"], record["fs"], record["duration_s"], start_s, end_s)


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The rows that lie in a span."""

    span: Span
    beats: Columns  # with their marks
    deletions: Columns  # of beats, by the user
    references: Columns
    poor_spans: Columns
    episodes: Columns


@dataclass(frozen=True, eq=False)
class Overview:
    """The rows that describe a whole record, of which a trace shows `span`."""

    span: Span
    intervals: Columns  # RR
    episodes: Columns
    hours: Columns  # of a long record only
    whole_beats: Columns  # a row per lead, with its measurements
    medians: Columns  # a row per lead, with its fragmentation
    points: Columns  # the medians' extrema and notches


def read_excerpts(connection: DuckDBPyConnection, spans: Sequence[Span]) -> Iterator[Excerpt]:
    """One for each span, in their order."""
    return (Excerpt(span, **parts) for span, parts in _read(connection, spans, _OF_A_SPAN))


def read_overviews(connection: DuckDBPyConnection, spans: Sequence[Span]) -> Iterator[Overview]:
    """One for each span, in their order."""
    return (Overview(span, **parts) for span, parts in _read(connection, spans, _OF_A_RECORD))


def read_records(connection: DuckDBPyConnection, only: Name | None = None) -> list[dict[str, Any]]:
    """`record_summary` in order, with what else a page says of each record: diagnoses, reasons and so on."""
    chosen = "WHERE dataset = ? AND record = ?" if only else ""
    return read_rows(connection, f"{_RECORDS} {chosen} ORDER BY dataset, record", *only or ())


def read_rows(connection: DuckDBPyConnection, sql: str, *parameters: object) -> list[dict[str, Any]]:
    """A query's rows by column name, with None for NULL."""
    result = connection.execute(sql, parameters)
    names = [description[0] for description in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def name_of(row: Row) -> Name:
    """The record that a row belongs to."""
    return row["dataset"], row["record"]


def in_order_of_leads(columns: Columns, leads: Sequence[str]) -> list[Row]:
    """The rows of a table that has one per lead."""
    row_of = {lead: row for row, lead in enumerate(columns["lead"])}
    return [
        {name: column[row_of[lead]] for name, column in columns.items()} for lead in leads if lead in row_of
    ]


def _read(
    connection: DuckDBPyConnection, spans: Sequence[Span], queries: Mapping[str, str]
) -> Iterator[tuple[Span, dict[str, Columns]]]:
    for first in range(0, len(spans), _RECORDS_AT_ONCE):
        batch = spans[first : first + _RECORDS_AT_ONCE]
        wanted = [asdict(span) | {"position": position} for position, span in enumerate(batch)]
        with connection.cursor() as cursor:
            cursor.register("wanted", pa.Table.from_pylist(wanted))
            parts = {name: _by_position(cursor, sql, len(batch)) for name, sql in queries.items()}
        for position, span in enumerate(batch):
            yield span, {name: rows[position] for name, rows in parts.items()}


def _by_position(connection: DuckDBPyConnection, sql: str, n_positions: int) -> list[Columns]:
    table = pa.table(connection.sql(f"{sql} ORDER BY ALL"))
    columns = {name: table[name].to_numpy() for name in table.column_names}
    bounds = np.searchsorted(columns["position"], np.arange(n_positions + 1))
    return [
        {name: values[bounds[position] : bounds[position + 1]] for name, values in columns.items()}
        for position in range(n_positions)
    ]
