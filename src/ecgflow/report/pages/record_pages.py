"""A page for each record."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection

from ecgflow.core.recording import Recording
from ecgflow.core.workspace import Workspace
from ecgflow.errors import WorkspaceError
from ecgflow.pipeline.signals import stored_recording
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import STRIP_S, Excerpt, Span, read_excerpts, read_rows
from ecgflow.report.figures.paper import PAGE_WIDTH
from ecgflow.report.figures.record_figure import draw_panels
from ecgflow.report.figures.strip import draw_strip
from ecgflow.report.figures.svg import as_svg
from ecgflow.report.pages.errors import Moment
from ecgflow.report.pages.listings import Name, Row, record_address
from ecgflow.report.pages.writer import Pages

MOST_PAGES = 500  # bounds the report's time and size; `ecgflow plot` draws any record
_LEAD_IN_S = 4  # of a trace, before the place that it is meant to show


def choose_records(records: Mapping[Name, Row], moments: Sequence[Moment]) -> dict[Name, Row]:
    """Those that get a page: the worst, and then a record of each dataset in turn."""
    seen: Counter[str] = Counter()
    turns = {}
    for name in records:
        turns[name] = seen[name[0]]
        seen[name[0]] += 1
    worst = {moment.name for moment in moments}
    chosen = worst.union(sorted(records, key=lambda name: (name not in worst, turns[name]))[:MOST_PAGES])
    return {name: record for name, record in records.items() if name in chosen}


def write_record_pages(
    workspace: Workspace,
    connection: DuckDBPyConnection,
    pages: Pages,
    records: Mapping[Name, Row],
    moments: Sequence[Moment],
) -> None:
    """A page's trace shows the record's first ectopic beat, or else its start."""
    ectopic = "SELECT dataset, record, min(time_s) FROM beats WHERE label IN ('S', 'V', 'F') GROUP BY ALL"
    first_ectopic_s = {row[:2]: row[2] for row in connection.execute(ectopic).fetchall()}
    warnings = defaultdict(list)
    unmet = "FROM quality_results SEMI JOIN records USING (dataset, record, settings_id) WHERE NOT is_met"
    for check in read_rows(connection, f"{unmet} ORDER BY table_name, says"):
        warnings[check["dataset"], check["record"]].append(check)
    closer_looks = defaultdict(list)
    spans = [_span_around(records[moment.name], moment.time_s) for moment in moments]
    for moment, excerpt in zip(moments, read_excerpts(connection, spans), strict=True):
        closer_looks[moment.name].append((moment, excerpt))

    names = list(records)
    spans = [_span_around(records[name], first_ectopic_s.get(name, 0)) for name in names]
    for position, excerpt in enumerate(read_excerpts(connection, spans)):
        name = names[position]
        try:
            recording, trouble = stored_recording(workspace, connection, *name), None
        except WorkspaceError as error:
            recording, trouble = None, str(error)
        drawing = Drawing(f"ECG of {' '.join(name)}", PAGE_WIDTH)
        draw_panels(drawing, excerpt, recording, records[name]["leads"])
        pages.write(
            record_address(name),
            "record.html",
            record=records[name],
            figure=as_svg(drawing),
            trouble=trouble,
            moments=[(moment, _strip(moment, around, recording)) for moment, around in closer_looks[name]],
            warnings=warnings[name],
            previous=names[position - 1] if position else None,
            following=names[position + 1] if position + 1 < len(names) else None,
            command=_plot_command(*name),
        )


def _plot_command(dataset: str, record: str) -> str:
    not_a_flag = ["--"] if record.startswith("-") else []
    return shlex.join(
        ["ecgflow", "plot", "--start=0", "--duration=30", f"--dataset={dataset}", *not_a_flag, record]
    )


def _span_around(record: Row, time_s: float) -> Span:
    whole_s = record["duration_s"]
    start_s = float(max(min(round(time_s) - _LEAD_IN_S, whole_s - STRIP_S), 0))
    return Span(
        record["dataset"], record["record"], record["fs"], whole_s, start_s, min(start_s + STRIP_S, whole_s)
    )


def _strip(moment: Moment, excerpt: Excerpt, recording: Recording | None) -> str:
    if recording is None:
        return ""
    drawing = Drawing(f"Trace from {excerpt.span.start_s:g} s", PAGE_WIDTH)
    draw_strip(drawing, excerpt, recording, moment.time_s)
    drawing.height += 2
    return as_svg(drawing)
