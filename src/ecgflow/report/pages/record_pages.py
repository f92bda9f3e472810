"""A page for each record."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

from duckdb import DuckDBPyConnection

from ecgflow.core.recording import Recording
from ecgflow.core.workspace import Workspace
from ecgflow.errors import WorkspaceError
from ecgflow.pipeline.signals import stored_recording
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import (
    TREND_FROM_S,
    Excerpt,
    Name,
    Row,
    name_of,
    read_excerpts,
    read_overviews,
)
from ecgflow.report.figures.moments import Moment
from ecgflow.report.figures.paper import PAGE_WIDTH_MM
from ecgflow.report.figures.record_figure import draw_course, draw_leads
from ecgflow.report.figures.strip import draw_strip
from ecgflow.report.figures.svg import as_svg
from ecgflow.report.pages.episodes import episodes_listing
from ecgflow.report.pages.listings import Picture, record_address, record_link
from ecgflow.report.pages.writer import Pages
from ecgflow.report.wording import dataset_name

MOST_PAGES = 500  # bounds the report's time and size; `ecgflow plot` draws any record
_FIRST_ECTOPIC = "SELECT dataset, record, min(time_s) FROM beats WHERE label IN ('S', 'V', 'F') GROUP BY ALL"


def choose_records(records: Mapping[Name, Row], named: Collection[Name]) -> dict[Name, Row]:
    """Those that get a page: all that are `named`, then Holters, then a record of each dataset in turn."""
    seen: Counter[str] = Counter()
    ranks = {}
    for name, record in records.items():
        ranks[name] = (name not in named, record["duration_s"] <= TREND_FROM_S, seen[name[0]])
        seen[name[0]] += 1
    chosen = {*named, *sorted(records, key=ranks.__getitem__)[:MOST_PAGES]}
    return {name: record for name, record in records.items() if name in chosen}


def write_record_pages(
    workspace: Workspace,
    connection: DuckDBPyConnection,
    pages: Pages,
    records: Mapping[Name, Row],
    longest_episodes: Sequence[Row],
    errors: Sequence[Moment],
) -> None:
    """A page's first trace shows the record's first ectopic beat, or else its start."""
    first_ectopic_s = {row[:2]: row[2] for row in connection.execute(_FIRST_ECTOPIC).fetchall()}
    longest = defaultdict(list)
    for episode in longest_episodes:
        longest[name_of(episode)].append(episode)
    names = list(records)
    spans = [Moment(name, "", "", first_ectopic_s.get(name, 0)).span(records[name]) for name in names]
    episodes = {name: episodes_listing(longest[name], is_of_one_record=True) for name in names}
    moments = {name: episodes[name][1] + [error for error in errors if error.name == name] for name in names}
    closer_looks = read_excerpts(connection, [m.span(records[name]) for name in names for m in moments[name]])

    panels = zip(names, read_excerpts(connection, spans), read_overviews(connection, spans), strict=True)
    for position, (name, excerpt, overview) in enumerate(panels):
        recording, trouble = _recording(workspace, connection, name)
        course, leads = (Drawing(f"{what} of {' '.join(name)}", PAGE_WIDTH_MM) for what in ("ECG", "Beats"))
        draw_course(course, excerpt, overview, recording)
        draw_leads(leads, overview, records[name])
        strips = {
            moment.anchor: "" if moment.is_shown_in(excerpt.span) else _strip(moment, around, recording)
            for moment, around in zip(moments[name], islice(closer_looks, len(moments[name])), strict=True)
        }
        pages.write(
            record_address(name),
            "record.html",
            record=records[name],
            course=_svg(course),
            leads=_svg(leads),
            trouble=trouble,
            episodes=episodes[name][0],
            strips=strips,
            previous=names[position - 1] if position else None,
            following=names[position + 1] if position + 1 < len(names) else None,
            command=_plot_command(*name),
        )


def strips_of(
    workspace: Workspace,
    connection: DuckDBPyConnection,
    records: Mapping[Name, Row],
    moments: Sequence[Moment],
) -> list[Picture]:
    """For the front page: a strip of each moment whose signal is still cached."""
    excerpts = read_excerpts(connection, [moment.span(records[moment.name]) for moment in moments])
    recordings = {name: _recording(workspace, connection, name)[0] for name in {m.name for m in moments}}
    return [
        Picture("", dataset_name(records[moment.name]), svg, link=record_link(moment.name, moment.anchor))
        for moment, excerpt in zip(moments, excerpts, strict=True)
        if (svg := _strip(moment, excerpt, recordings[moment.name]))
    ]


def _recording(
    workspace: Workspace, connection: DuckDBPyConnection, name: Name
) -> tuple[Recording | None, str]:
    """The signal, or why there is none."""
    try:
        return stored_recording(workspace, connection, *name), ""
    except WorkspaceError as error:
        return None, str(error)


def _plot_command(dataset: str, record: str) -> str:
    not_a_flag = ["--"] if record.startswith("-") else []
    return shlex.join(
        ["ecgflow", "plot", "--start=0", "--duration=30", f"--dataset={dataset}", *not_a_flag, record]
    )


def _strip(moment: Moment, excerpt: Excerpt, recording: Recording | None) -> str:
    drawing = Drawing(moment.title, PAGE_WIDTH_MM)
    if recording is not None:
        draw_strip(drawing, excerpt, recording, moment)
    return _svg(drawing)


def _svg(drawing: Drawing) -> str:
    """Blank if nothing was drawn."""
    drawing.height += 3
    return as_svg(drawing) if drawing.shapes else ""
