"""How one measure is distributed over a cohort's records."""

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.report import wording
from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.palette import ACCENT, WAVE_COLOURS
from ecgflow.report.figures.paper import Scale

# Chosen by eye, for three in a row or one on a telephone.
_WIDTH_MM, _HEIGHT_MM = 76.0, 32.0
_MOST_BINS = 48


def draw_histogram(
    title: str,
    values: Floats,
    least_range: tuple[float, float],
    step: float,
    usual: tuple[float, float] | None,
) -> Drawing:
    """Every value is in a bar: the axis grows beyond `least_range`, and the bars beyond `step`, as needed."""
    low, high = min(least_range[0], values.min()), max(least_range[1], values.max())
    step *= np.ceil((high - low) / step / _MOST_BINS)
    edges = np.arange(np.floor(low / step), np.floor(high / step) + 2) * step
    counts = np.histogram(values, edges)[0]
    drawing = Drawing(title, _WIDTH_MM, _HEIGHT_MM)
    x = Scale((edges[0], edges[-1]), (9, _WIDTH_MM - 3))
    y = Scale((0, max(counts.max(), 4) * 1.05), (_HEIGHT_MM, 2))
    if usual:
        drawing.box(x(usual), y.edges, WAVE_COLOURS["t"], 0.1)
    paper.draw_levels(drawing, x, y, 4)
    for bar in np.flatnonzero(counts):
        top = min(y(counts[bar]), _HEIGHT_MM - 0.4)  # one record among thousands must still show
        drawing.box(x(edges[bar : bar + 2]) + np.array([0.1, -0.1]), (top, _HEIGHT_MM), ACCENT)
    paper.draw_axis(drawing, x, 8, wording.number)
    drawing.height += 1
    return drawing
