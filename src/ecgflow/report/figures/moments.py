"""Places in a record that get a strip of their own, such as the longest episode of each kind."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from ecgflow.report import wording
from ecgflow.report.figures.excerpts import STRIP_S, Name, Row, Span, name_of, read_rows
from ecgflow.report.figures.palette import EPISODE_COLOURS

_LEAST_LEAD_IN_S = 2.0  # two beats or so of the rhythm before
_KINDS_OF_EPISODE = """
    SELECT dataset, record, kind, start_s, duration_s, mean_heart_rate_bpm,
           count(*) OVER of_a_kind AS n_episodes, sum(duration_s) OVER of_a_kind AS total_s
    FROM episodes WINDOW of_a_kind AS (PARTITION BY dataset, record, kind)
    QUALIFY row_number() OVER (of_a_kind ORDER BY duration_s DESC, episode) = 1
"""


@dataclass(frozen=True)
class Moment:
    """An instant, or with a `duration_s` an episode."""

    name: Name
    anchor: str  # on the record's page
    title: str
    time_s: float
    duration_s: float = 0.0

    def span(self, record: Row) -> Span:
        """A strip that has it in the middle, or else shows how it starts."""
        start_s = round(self.time_s - max((STRIP_S - self.duration_s) / 2, _LEAST_LEAD_IN_S))
        return Span.of(record, float(max(min(start_s, record["duration_s"] - STRIP_S), 0)))

    def is_shown_in(self, span: Span) -> bool:
        """Whether it is an episode of which this span shows all that a strip of its own would."""
        end_s = self.time_s + min(self.duration_s, STRIP_S - _LEAST_LEAD_IN_S)
        is_legible = span.end_s - span.start_s < 2 * STRIP_S
        return self.duration_s > 0 and is_legible and span.start_s <= self.time_s and end_s <= span.end_s


def read_longest_episodes(connection: DuckDBPyConnection) -> list[Row]:
    """Each record's longest episode of each kind, with `n_episodes` and `total_s`; grave kinds first."""
    kinds = list(EPISODE_COLOURS)
    rows = read_rows(connection, _KINDS_OF_EPISODE)
    return sorted(rows, key=lambda row: (kinds.index(row["kind"]), name_of(row)))


def moment_of(episode: Row) -> Moment:
    """Of a row of `read_longest_episodes`."""
    title = f"The longest {wording.words(episode['kind'])}: {wording.duration(episode['duration_s'])}"
    if rate := episode["mean_heart_rate_bpm"]:
        title += f" at {rate:.0f} /min"
    return Moment(name_of(episode), episode["kind"], title, episode["start_s"], episode["duration_s"])
