"""What the panels of a record's figure share: margins, scales, headings and ECG paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgflow.core.recording import Floats
from ecgflow.report.figures.drawing import Drawing, text_width
from ecgflow.report.figures.palette import MUTED

LEFT, RIGHT, PAGE_WIDTH = 13.0, 263.0, 272.0  # mm: 10 s at 25 mm/s between the margins
SMALL_TEXT = 2.5
SMALL_SQUARE_S, SMALL_SQUARE_MV = 0.04, 0.1
SMALL_PER_LARGE = 5
FINEST_RULING = 0.55  # mm; closer lines would only tint the paper

_PAPER = "#fffcfa"
_RULINGS = ((1, "#f9e4e0", 0.1), (SMALL_PER_LARGE, "#efbcb4", 0.18))  # small squares apart, colour, width


@dataclass(frozen=True)
class Scale:
    """Maps values between `values` onto millimetres between `edges`."""

    values: tuple[float, float]
    edges: tuple[float, float]

    def __call__(self, values: ArrayLike) -> Any:
        """A value beyond either end is held at the edge."""
        return np.interp(np.asarray(values, dtype=float), self.values, self.edges)

    @property
    def extent(self) -> float:
        return self.values[1] - self.values[0]

    @property
    def mm_per_unit(self) -> float:
        return abs(self.edges[1] - self.edges[0]) / self.extent

    def multiples(self, step: float) -> Floats:
        low, high = (round(value / step, 6) for value in self.values)
        return np.arange(math.ceil(low), math.floor(high) + 1, dtype=float) * step

    def ticks(self, most: int) -> Floats:
        """Round values, with no more than `most` steps between them."""
        decade = 10.0 ** math.floor(math.log10(self.extent / most))
        return self.multiples(next(n * decade for n in (1, 2, 5, 10, 20) if n * decade * most >= self.extent))


def draw_paper(drawing: Drawing, x: Scale, y: Scale, small_square: tuple[float, float]) -> None:
    """Paper whose small square has this size in the scales' units. Too fine a ruling is left out."""
    drawing.box(x.edges, y.edges, _PAPER)
    for squares, colour, width in _RULINGS:
        across, up = (squares * side for side in small_square)
        if across * x.mm_per_unit >= FINEST_RULING:
            upright = x(x.multiples(across))
            drawing.strokes((upright, upright), y.edges, colour, width)
        if up * y.mm_per_unit >= FINEST_RULING:
            level = y(y.multiples(up))
            drawing.strokes(x.edges, (level, level), colour, width)
    drawing.line(np.take(x.edges, [0, 1, 1, 0, 0]), np.take(y.edges, [0, 0, 1, 1, 0]), *_RULINGS[-1][1:])


def draw_heading(drawing: Drawing, title: str, note: str, key: Sequence[tuple[str, str]] = ()) -> None:
    """Starts a panel. `key` holds words and their colours."""
    drawing.height += 10
    baseline = drawing.height - 2.5
    drawing.text(LEFT, baseline, title, 3.3, is_bold=True)
    x = RIGHT
    for word, colour in reversed(key):
        x -= text_width(word, SMALL_TEXT) + 1
        drawing.text(x, baseline, word, SMALL_TEXT, MUTED)
        drawing.dots(x - 1.7, baseline - 0.85, colour, 1.7)
        x -= 5
    start = LEFT + text_width(title, 3.7) + 3
    drawing.text(start, baseline, note, SMALL_TEXT, MUTED, room=x - start)


def draw_time_axis(drawing: Drawing, x: Scale) -> None:
    """In seconds, as `ecgflow plot --start` takes them."""
    drawing.height += 4
    for time_s in x.ticks(12):
        drawing.text(x(time_s), drawing.height - 0.6, f"{time_s:,.10g} s", SMALL_TEXT, MUTED, "middle")
