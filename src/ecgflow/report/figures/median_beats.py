"""Each lead's median QRS complex with its extrema, notches and score, above its Haar detail coefficients."""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import Columns, Overview, Row, in_order_of_leads
from ecgflow.report.figures.palette import ACCENT, ALERT, INK, MUTED, RULE, WAVE_COLOURS
from ecgflow.report.figures.paper import SMALL_TEXT_MM, Scale
from ecgflow.stages.fragmentation.haar.rules import haar_details

# Chosen by eye.
_TITLE_MM, _BEAT_MM, _HAAR_MM, _CAPTION_MM = 4.5, 27.0, 9.0, 3.0
_MARGIN_MS = 35.0  # shown on each side of the QRS complex
_LEAST_RANGE_MV = 0.4
_VERDICTS = {True: ("fragmented", ALERT), False: ("not fragmented", MUTED), None: ("not assessable", MUTED)}


def draw_median_beats(drawing: Drawing, overview: Overview, leads: list[str]) -> None:
    """`leads` gives the order. Nothing if no lead has a median beat."""
    shown = in_order_of_leads(overview.medians, leads)
    if all(lead["waveform_mv"] is None for lead in shown):
        return
    note = "Heavy lines are 40 ms and 0.5 mV apart. Bars are Haar details, positive where the wave falls."
    qrs_ms = np.nanmax(overview.medians["qrs_end_ms"])
    key = [(f"QRS, {qrs_ms:.0f} ms", WAVE_COLOURS["qrs"]), ("extremum", ACCENT), ("notch", ALERT)]
    paper.draw_heading(drawing, "Median beats: fragmentation", note, key)
    for row in paper.in_rows(shown):
        for lead, edges in row:
            _draw_lead(drawing, lead, overview.points, edges, drawing.height + _TITLE_MM)
        drawing.height += _TITLE_MM + _BEAT_MM + _HAAR_MM + 2 * _CAPTION_MM + 1


def _draw_lead(drawing: Drawing, lead: Row, points: Columns, edges: tuple[float, float], top: float) -> None:
    width = edges[1] - edges[0]
    verdict, colour = _VERDICTS[lead["is_fragmented"]]
    drawing.text(edges[0], top - 1.2, lead["lead"], 2.9, is_bold=True, room=width - 21)
    drawing.text(edges[1], top - 1.2, verdict, SMALL_TEXT_MM, colour, "end")
    score = "" if np.isnan(lead["score"]) else f"score {lead['score']:.2f}"
    variant = lead["benign_variant"] and f"benign: {lead['benign_variant']}"
    for number, caption in enumerate(
        filter(None, (score, lead["reason"] or variant or lead["morphology"])), 1
    ):
        baseline = top + _BEAT_MM + _HAAR_MM + number * _CAPTION_MM - 0.4
        drawing.text(sum(edges) / 2, baseline, caption, 2.3, colour, "middle", room=width)
    if lead["waveform_mv"] is None:
        drawing.box(edges, (top, top + _BEAT_MM + _HAAR_MM), RULE, 0.4)
        return
    waveform = np.asarray(lead["waveform_mv"], dtype=float)
    times_ms = paper.waveform_times_ms(lead)
    x = Scale((-_MARGIN_MS, lead["qrs_end_ms"] + _MARGIN_MS), edges)
    is_shown = (times_ms >= x.values[0]) & (times_ms <= x.values[1]) & np.isfinite(waveform)
    low, high = waveform[is_shown].min(initial=0), waveform[is_shown].max(initial=0)
    padding = max((high - low) * 0.1, (_LEAST_RANGE_MV - high + low) / 2)
    y = Scale((low - padding, high + padding), (top + _BEAT_MM, top))

    paper.draw_paper(drawing, x, y, paper.FAST_SQUARE_MS_MV)
    drawing.box(x([0, lead["qrs_end_ms"]]), (top, top + _BEAT_MM + _HAAR_MM), WAVE_COLOURS["qrs"], 0.06)
    is_own, is_notch = points["lead"] == lead["lead"], points["kind"] == "notch"
    at, level = x(points["time_ms"]), y(points["amplitude_mv"])
    drawing.dots(at[is_own & is_notch], level[is_own & is_notch], ALERT, 3.4)
    drawing.dots(at[is_own & is_notch], level[is_own & is_notch], "#ffe3e0", 2.7)
    drawing.line(x(times_ms[is_shown]), y(waveform[is_shown]), INK, 0.33)
    drawing.dots(at[is_own & ~is_notch], level[is_own & ~is_notch], ACCENT, 1.2)
    between_ms = times_ms + lead["step_ms"] / 2
    _draw_details(drawing, x, between_ms[is_shown], haar_details(waveform)[is_shown], top + _BEAT_MM)


def _draw_details(drawing: Drawing, x: Scale, times_ms: Floats, details: Floats, top: float) -> None:
    largest = float(np.abs(np.nan_to_num(details)).max(initial=0)) or 1.0
    y = Scale((-largest, largest), (top + _HAAR_MM - 0.4, top + 0.8))
    at = x(times_ms)
    width = np.clip(0.6 * (x.edges[1] - x.edges[0]) / max(len(at), 1), 0.15, 0.5)
    drawing.strokes((at, at), (y(0), y(details)), MUTED, float(width))
