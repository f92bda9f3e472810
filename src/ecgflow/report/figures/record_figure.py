"""A record's figure: a trace, its course over time, its longest episodes, and each lead's median beat."""

import math
import re
from pathlib import Path

from duckdb import DuckDBPyConnection

from ecgflow.core.record_names import select_records
from ecgflow.core.recording import Recording
from ecgflow.core.safe_names import safe_name
from ecgflow.core.workspace import Workspace, writing
from ecgflow.errors import InputError, suggest
from ecgflow.pipeline.signals import stored_recording
from ecgflow.report import wording
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import (
    STRIP_S,
    Excerpt,
    Overview,
    Row,
    Span,
    name_of,
    read_excerpts,
    read_overviews,
    read_records,
)
from ecgflow.report.figures.median_beats import draw_median_beats
from ecgflow.report.figures.moments import moment_of, read_longest_episodes
from ecgflow.report.figures.palette import ALERT, MUTED
from ecgflow.report.figures.paper import LEFT_MM, PAGE_WIDTH_MM, RIGHT_MM
from ecgflow.report.figures.printing import FORMATS, save_drawing
from ecgflow.report.figures.strip import draw_strip
from ecgflow.report.figures.tachogram import draw_tachogram
from ecgflow.report.figures.trends import draw_trends
from ecgflow.report.figures.whole_beats import draw_whole_beats
from ecgflow.warehouse.connection import open_warehouse

PLOT_NAME = re.compile(r"(?P<record>.+)_[\d.e+-]+s\.png")  # of a plot that was given no name
_FEWEST_SAMPLES = 2  # that make a line
_NAMES_SHOWN = 5  # in an error message


def plot_record(
    workspace: Workspace,
    record: str,
    dataset: str | None = None,
    start_s: float = 0.0,
    duration_s: float = STRIP_S,
    output: Path | None = None,
) -> Path:
    """Writes the figure, by default as a PNG under reports/plots. A span ends where the record does."""
    if output is not None and output.suffix[1:].lower() not in FORMATS:
        raise InputError(f"Cannot tell a format from {output}. End its name in .png, .svg or .pdf.")
    with open_warehouse(workspace) as connection:
        facts = _find_record(connection, record, dataset)
        recording = stored_recording(workspace, connection, facts["dataset"], facts["record"])
        span = _checked_span(facts, start_s, duration_s)
        longest = [
            moment_of(row) for row in read_longest_episodes(connection) if name_of(row) == name_of(facts)
        ]
        moments = [moment for moment in longest if not moment.is_shown_in(span)]
        excerpt, *closer_looks = read_excerpts(
            connection, [span, *(moment.span(facts) for moment in moments)]
        )
        [overview] = read_overviews(connection, [span])
    drawing = Drawing(f"ECG of {span.dataset} {span.record}", PAGE_WIDTH_MM)
    _draw_title(drawing, facts)
    draw_course(drawing, excerpt, overview, recording)
    for moment, around in zip(moments, closer_looks, strict=True):
        draw_strip(drawing, around, recording, moment)
    draw_leads(drawing, overview, facts)
    drawing.height += 4

    usual = f"{plot_stem(workspace, span.dataset, span.record)}_{span.start_s:g}-{span.end_s:g}s.png"
    path = output.expanduser() if output else Path(usual)
    with writing(path):
        save_drawing(drawing, path)
    return path


def plot_stem(workspace: Workspace, dataset: str, record: str) -> Path:
    """How the paths of the record's plots begin."""
    return workspace.reports / "plots" / safe_name(dataset) / safe_name(record.replace("/", " "))


def draw_course(drawing: Drawing, excerpt: Excerpt, overview: Overview, recording: Recording | None) -> None:
    """The panels that run along time. Without the signal, those that need only the warehouse."""
    if recording is not None:
        draw_strip(drawing, excerpt, recording)
    draw_tachogram(drawing, overview)
    draw_trends(drawing, overview)


def draw_leads(drawing: Drawing, overview: Overview, record: Row) -> None:
    """The panels that have a median beat for each lead."""
    draw_whole_beats(drawing, overview, record)
    draw_median_beats(drawing, overview, record["leads"])


def _find_record(connection: DuckDBPyConnection, record: str, dataset: str | None) -> Row:
    known = connection.execute("SELECT dataset, record FROM records ORDER BY ALL").fetchall()
    if dataset is not None:
        datasets = dict.fromkeys(name for name, _ in known)
        if dataset not in datasets:
            raise InputError(f"The warehouse has no dataset {dataset!r}. {suggest(dataset, datasets)}")
        known = [pair for pair in known if pair[0] == dataset]
    names = set(select_records((name for _, name in known), [record]))
    matches = [pair for pair in known if pair[1] in names]
    if len(matches) > 1:
        shown = ", ".join(f"{name} in {owner}" for owner, name in matches[:_NAMES_SHOWN])
        advice = "Choose with --dataset." if len(names) == 1 else "Give the whole name."
        raise InputError(f"{record!r} names {len(matches):,} records, such as {shown}. {advice}")
    [facts] = read_records(connection, matches[0])
    if facts["status"] != "ok":
        raise InputError(f"{facts['record']} is quarantined, so it has no results to draw: {facts['reason']}")
    return facts


def _checked_span(facts: Row, start_s: float, duration_s: float) -> Span:
    whole_s, shortest_s = facts["duration_s"], _FEWEST_SAMPLES / facts["fs"]
    if not 0 <= start_s <= whole_s - shortest_s:
        raise InputError(f"--start {start_s:g} is outside {facts['record']}, which lasts {whole_s:,.10g} s.")
    if math.isnan(duration_s) or duration_s < shortest_s:
        raise InputError(f"--duration must be at least {shortest_s:.3g} s, which is two samples.")
    return Span.of(facts, float(start_s), duration_s)


def _draw_title(drawing: Drawing, facts: Row) -> None:
    drawing.text(LEFT_MM, 9, facts["record"], 5, is_bold=True, room=165)
    about = [wording.dataset_name(facts), wording.duration(facts["duration_s"]), f"{facts['fs']:.5g} Hz"]
    drawing.text(LEFT_MM, 14, " · ".join([*about, *facts["diagnoses"]]), 2.9, MUTED, room=240)
    verdict = f"Fragmented QRS: {wording.fragmentation_verdict(facts)}"
    drawing.text(RIGHT_MM, 9, verdict, 3.1, ALERT if facts["is_fragmented"] else MUTED, "end")
    drawing.height = 14
