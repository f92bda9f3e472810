"""RR intervals and episodes over the whole record."""

import numpy as np

from ecgflow.report import wording
from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import Overview
from ecgflow.report.figures.palette import ACCENT, CORRECTED, LABEL_COLOURS
from ecgflow.report.figures.paper import LEFT_MM, RIGHT_MM, Scale

# Chosen by eye.
_HEIGHT_MM = 28.0
_LONGEST_MS = 3000.0  # one long pause must not flatten all the other intervals
_PADDING_MS = 60.0
_CLASS_NAMES = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "F": "fusion",
    "Q": "paced or unreadable",
}


def draw_tachogram(drawing: Drawing, overview: Overview) -> None:
    """Nothing if the record has neither intervals nor episodes."""
    span, beats = overview.span, overview.intervals
    rr_ms = np.minimum(beats["rr_ms"], _LONGEST_MS)
    if not len(rr_ms) and not len(overview.episodes["kind"]):
        return
    labels = [label for label in LABEL_COLOURS if label in beats["label"]]
    is_corrected = beats["is_corrected"]
    note = "In ms. Shading marks the trace above."
    if _LONGEST_MS in rr_ms:
        note += f" The scale ends at {wording.number(_LONGEST_MS)}."
    key = [(f"{label} {_CLASS_NAMES[label]}", LABEL_COLOURS[label]) for label in labels]
    paper.draw_heading(
        drawing, "RR intervals", note, key + [("corrected", CORRECTED)] * bool(is_corrected.any())
    )

    x = Scale((0, span.duration_s), (LEFT_MM, RIGHT_MM))
    paper.draw_episodes(drawing, overview.episodes, x)
    if len(rr_ms):
        top = drawing.height + 1
        drawing.height = top + _HEIGHT_MM
        y = Scale((rr_ms.min() - _PADDING_MS, rr_ms.max() + _PADDING_MS), (drawing.height, top))
        left, right = x([span.start_s, span.end_s])
        drawing.box((min(left, RIGHT_MM - 0.6), max(right, min(left + 0.6, RIGHT_MM))), y.edges, ACCENT, 0.12)
        paper.draw_levels(drawing, x, y, 5)
        at, level = x(beats["time_s"]), y(rr_ms)
        diameter = float(np.interp(len(rr_ms), (50, 1500), (1.4, 0.6)))
        for chosen, halo in ((~is_corrected, 0), (is_corrected, diameter + 1.4)):
            if halo:
                drawing.dots(at[chosen], level[chosen], CORRECTED, halo)
            for label in labels:
                own = chosen & (beats["label"] == label)
                drawing.dots(at[own], level[own], LABEL_COLOURS[label], diameter)
    paper.draw_time_axis(drawing, x)
