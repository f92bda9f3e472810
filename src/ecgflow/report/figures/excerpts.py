"""Everything that a record's figure shows, read for many records at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow.core.marks import MARKS
from ecgflow.core.wave_annotations import FIRST_CARDIOLOGIST, RHYTHM_LEAD

Columns = dict[str, np.ndarray]  # a NULL is NaN among numbers, and otherwise None

STRIP_S = 10.0
_RECORDS_AT_ONCE = 100

_OF_WANTED = "JOIN wanted USING (dataset, record)"
_IN_SPAN = "sample BETWEEN (start_s - 1) * fs AND (end_s + 1) * fs"  # a beat's waves reach beyond it
_QUERIES = {
    "beats": f"""
        SELECT position, sample, label, {", ".join(MARKS)}
        FROM beats {_OF_WANTED} LEFT JOIN markers USING (dataset, record, beat) WHERE {_IN_SPAN}""",
    "references": f"""
        SELECT position, sample, symbol, annotator = 'atr' AS is_beat_file
        FROM reference_annotations {_OF_WANTED}
        WHERE {_IN_SPAN} AND (annotator IN ('atr', '{FIRST_CARDIOLOGIST}') OR lead = '{RHYTHM_LEAD}')""",
    "poor_spans": f"""
        SELECT position, lead, kind, q.start_s, q.end_s FROM signal_quality q {_OF_WANTED}
        WHERE q.start_s < wanted.end_s AND q.end_s > wanted.start_s""",
    # Beats that would cover one another are drawn once, so a day takes little more room than an hour.
    "rhythm": f"""
        SELECT position, label, min(time_s) AS time_s, min(rr_ms) AS rr_ms
        FROM beats {_OF_WANTED} WHERE rr_ms IS NOT NULL
        GROUP BY position, label, floor(time_s / duration_s * 600), floor(rr_ms / 12)""",
    "medians": f"""
        SELECT position, f.*, waveform_mv, m.start_ms, step_ms, m.qrs_ms AS qrs_end_ms
        FROM fragmentation f {_OF_WANTED} LEFT JOIN median_beats m USING (dataset, record, lead)""",
    "points": f"SELECT position, lead, kind, time_ms, amplitude_mv FROM fragmentation_points {_OF_WANTED}",
}


@dataclass(frozen=True)
class Span:
    """A stretch of a record that has results."""

    dataset: str
    record: str
    fs: float
    duration_s: float  # of the whole record
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Excerpt:
    span: Span
    beats: Columns  # in the span, with their marks
    references: Columns  # in the span
    poor_spans: Columns  # in the span
    rhythm: Columns  # the whole record's RR intervals
    medians: Columns  # a row per lead
    points: Columns  # the medians' extrema and notches


def read_excerpts(connection: DuckDBPyConnection, spans: Sequence[Span]) -> Iterator[Excerpt]:
    for first in range(0, len(spans), _RECORDS_AT_ONCE):
        batch = spans[first : first + _RECORDS_AT_ONCE]
        wanted = [asdict(span) | {"position": position} for position, span in enumerate(batch)]
        with connection.cursor() as cursor:
            cursor.register("wanted", pa.Table.from_pylist(wanted))
            parts = {name: _by_position(cursor, sql, len(batch)) for name, sql in _QUERIES.items()}
        for position, span in enumerate(batch):
            yield Excerpt(span, **{name: rows[position] for name, rows in parts.items()})


def read_rows(connection: DuckDBPyConnection, sql: str, *parameters: object) -> list[dict[str, Any]]:
    result = connection.execute(sql, parameters)
    names = [description[0] for description in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def _by_position(connection: DuckDBPyConnection, sql: str, n_positions: int) -> list[Columns]:
    table = pa.table(connection.sql(f"{sql} ORDER BY ALL"))
    columns = {name: table[name].to_numpy() for name in table.column_names}
    bounds = np.searchsorted(columns["position"], np.arange(n_positions + 1))
    return [
        {name: values[bounds[position] : bounds[position + 1]] for name, values in columns.items()}
        for position in range(n_positions)
    ]
