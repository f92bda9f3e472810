"""Each lead's median beat from before P to after T, with the amplitudes measured on it."""

import math

import numpy as np

from ecgflow.report import wording
from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import Overview, Row, in_order_of_leads
from ecgflow.report.figures.palette import INK, MUTED, RULE, WAVE_COLOURS
from ecgflow.report.figures.paper import Scale

# Chosen by eye, but for the standard gain.
_TITLE_MM, _LINE_MM, _TALLEST_MM = 4.5, 3.1, 42.0
_MM_PER_MV = 10.0  # as on ECG paper; a row that would be too tall gets less
_HEADROOM_MV = 0.2
_SQUARE_MS_MV = (paper.SMALL_SQUARE_S * 1000, paper.SMALL_SQUARE_MV)
_BOUNDS = {"p_on_ms": "p", "p_off_ms": "p", "qrs_on_ms": "qrs", "qrs_ms": "qrs", "t_off_ms": "t"}
_LINES_OF_VALUES = (
    {"Q": "q_mv", "R": "r_mv", "S": "s_mv"},
    {"P": "p_mv", "T": "t_mv"},
    {"ST J": "st_j_mv", "ST 60": "st_60_mv"},
)


def draw_whole_beats(drawing: Drawing, overview: Overview, record: Row) -> None:
    """`record` is a row of `record_summary` with `leads`. Nothing if no lead was measured."""
    leads = in_order_of_leads(overview.whole_beats, record["leads"])
    if all(lead["waveform_mv"] is None for lead in leads):
        return
    note = "Values in mV from the PQ level. A large square is 0.2 s by 0.5 mV."
    if axes := wording.axes(record):
        note += f" Axes: {axes}."
    key = [(wave.upper(), colour) for wave, colour in WAVE_COLOURS.items()]
    paper.draw_heading(drawing, "Whole median beats", note, key)
    for row in paper.in_rows(leads):
        values = np.concatenate(
            [[0], *(lead["waveform_mv"] for lead, _ in row if lead["waveform_mv"] is not None)]
        )
        low, high = np.nanmin(values) - _HEADROOM_MV, np.nanmax(values) + _HEADROOM_MV
        top = drawing.height + _TITLE_MM
        y = Scale((low, high), (top + min((high - low) * _MM_PER_MV, _TALLEST_MM), top))
        for lead, edges in row:
            _draw_lead(drawing, lead, edges, y)
        drawing.height = y.edges[0] + len(_LINES_OF_VALUES) * _LINE_MM + 1


def _draw_lead(drawing: Drawing, lead: Row, edges: tuple[float, float], y: Scale) -> None:
    width, middle = edges[1] - edges[0], sum(edges) / 2
    drawing.text(edges[0], y.edges[1] - 1.2, lead["lead"], 2.9, is_bold=True, room=width)
    if lead["waveform_mv"] is None:
        drawing.box(edges, y.edges, RULE, 0.4)
        drawing.text(middle, y.edges[0] + _LINE_MM, lead["reason"] or "", 2.3, MUTED, "middle", room=width)
        return
    times_ms = paper.waveform_times_ms(lead)
    x, heights = Scale((times_ms[0], times_ms[-1]), edges), y(lead["waveform_mv"])
    paper.draw_paper(drawing, x, y, _SQUARE_MS_MV)
    drawing.line(x(times_ms), heights, INK, 0.3)
    for bound, wave in _BOUNDS.items():
        time_ms = lead.get(bound, 0)
        level = np.interp(time_ms, times_ms, heights)
        drawing.line(x(time_ms), (level - 1.6, level + 1.6), WAVE_COLOURS[wave], 0.3)
    for number, line in enumerate(_LINES_OF_VALUES, 1):
        known = {name: lead[column] for name, column in line.items() if not math.isnan(lead[column])}
        text = " · ".join(f"{name} {wording.number(value, 2)}" for name, value in known.items())
        drawing.text(middle, y.edges[0] + number * _LINE_MM, text, min(2.4, width / 15), INK, "middle")
