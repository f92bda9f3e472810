"""A picture as lines, dots, boxes and text, in millimetres from its top left corner.

A record's figure is laid out once, in these terms. `svg.py` turns it into a page's picture in milliseconds,
which lets a report hold one for each of many records; `printing.py` has Matplotlib make PNG and PDF of it.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecgflow.core.recording import Floats
from ecgflow.report.figures.palette import INK

_CHARACTER_WIDTH_SHARE = 0.56  # of the font's size, on average in a sans-serif font

Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True, eq=False)
class Line:
    points: Floats  # (n, 2); a row with NaN lifts the pen
    colour: str
    width: float


@dataclass(frozen=True, eq=False)
class Dots:
    points: Floats
    colour: str
    diameter: float


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float
    colour: str
    opacity: float


@dataclass(frozen=True)
class Text:
    x: float
    baseline: float
    text: str
    size: float
    colour: str
    anchor: Anchor
    is_bold: bool


@dataclass
class Drawing:
    """Later shapes cover earlier ones. Whoever adds a panel at the bottom adds to `height`."""

    title: str
    width: float
    height: float = 0
    shapes: list[Line | Dots | Box | Text] = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, width: float) -> None:
        """Through the points, with a break at NaN."""
        self.shapes.append(Line(_table(x, y), colour, width))

    def strokes(
        self, x: tuple[ArrayLike, ArrayLike], y: tuple[ArrayLike, ArrayLike], colour: str, width: float
    ) -> None:
        """Separate straight lines, from the first of each pair to the second."""
        points = _table(x[0], y[0], x[1], y[1], np.nan, np.nan).reshape(-1, 2)
        self.shapes.append(Line(points, colour, width))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, diameter: float) -> None:
        """At each point that is not NaN."""
        points = _table(x, y)
        self.shapes.append(Dots(points[np.isfinite(points).all(axis=1)], colour, diameter))

    def box(self, x: ArrayLike, y: ArrayLike, colour: str, opacity: float = 1) -> None:
        """`x` and `y` each hold two edges."""
        (left, right), (top, bottom) = np.sort(x).tolist(), np.sort(y).tolist()
        self.shapes.append(Box(left, top, right - left, bottom - top, colour, opacity))

    def text(
        self,
        x: float,
        baseline: float,
        text: str,
        size: float = 2.8,
        colour: str = INK,
        anchor: Anchor = "start",
        is_bold: bool = False,
        room: float | None = None,
    ) -> None:
        """One line, cut short if it is wider than `room`."""
        text = "".join(character if character.isprintable() else " " for character in text)
        if room is not None and text_width(text, size) > room:
            text = text[: int(room / text_width("x", size)) - 1] + "…"
        self.shapes.append(Text(x, baseline, text, size, colour, anchor, is_bold))


def text_width(text: str, size: float) -> float:
    """An estimate, as the font is the reader's."""
    return len(text) * size * _CHARACTER_WIDTH_SHARE


def _table(*columns: ArrayLike) -> Floats:
    table = np.empty((np.broadcast(*columns).size, len(columns)))
    for position, column in enumerate(columns):
        table[:, position] = column
    return table
