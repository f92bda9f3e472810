"""RR intervals over the whole record."""

import numpy as np

from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import Excerpt
from ecgflow.report.figures.palette import ACCENT, LABEL_COLOURS, MUTED, RULE
from ecgflow.report.figures.paper import LEFT, RIGHT, SMALL_TEXT, Scale

_HEIGHT = 28.0
_LONGEST_MS = 3000.0  # one long pause must not flatten all the other intervals
_PADDING_MS = 60.0
_CLASS_NAMES = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "F": "fusion",
    "Q": "paced or unreadable",
}


def draw_tachogram(drawing: Drawing, excerpt: Excerpt) -> None:
    span, rhythm = excerpt.span, excerpt.rhythm
    rr_ms = np.minimum(rhythm["rr_ms"], _LONGEST_MS)
    if not len(rr_ms):
        paper.draw_heading(drawing, "RR intervals", "None: no two beats follow one another.")
        return
    labels = [label for label in LABEL_COLOURS if label in rhythm["label"]]
    note = "In ms, over the whole record. Shading marks the trace above."
    if rr_ms.max() == _LONGEST_MS:
        note += f" Pauses are drawn at {_LONGEST_MS:,.0f}."
    key = [(f"{label} {_CLASS_NAMES[label]}", LABEL_COLOURS[label]) for label in labels]
    paper.draw_heading(drawing, "RR intervals", note, key)

    x = Scale((0, span.duration_s), (LEFT, RIGHT))
    y = Scale(
        (rr_ms.min() - _PADDING_MS, rr_ms.max() + _PADDING_MS), (drawing.height + _HEIGHT, drawing.height)
    )
    left, right = x([span.start_s, span.end_s])
    drawing.box((min(left, RIGHT - 0.6), max(right, min(left + 0.6, RIGHT))), y.edges, ACCENT, 0.12)
    for tick in y.ticks(5):
        drawing.line(x.edges, y(tick), RULE, 0.15)
        drawing.text(LEFT - 1.2, y(tick) + 0.9, f"{tick:,.0f}", SMALL_TEXT, MUTED, "end")
    drawing.line(x.edges, y.edges[0], MUTED, 0.2)
    diameter = np.interp(len(rr_ms), (50, 1500), (1.4, 0.6))
    for label in labels:
        own = rhythm["label"] == label
        drawing.dots(x(rhythm["time_s"][own]), y(rr_ms[own]), LABEL_COLOURS[label], float(diameter))
    drawing.height += _HEIGHT
    paper.draw_time_axis(drawing, x)
