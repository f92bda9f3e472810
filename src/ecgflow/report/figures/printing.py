"""A drawing as a PNG, PDF or SVG file, at its true size."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ecgflow.core.atomic import atomic_path
from ecgflow.report.figures.drawing import Box, Dots, Drawing, Line, Text
from ecgflow.report.figures.svg import as_svg

FORMATS = ("png", "svg", "pdf")
_MM_PER_INCH = 25.4
_POINTS_PER_MM = 72 / _MM_PER_INCH
_DOTS_PER_INCH = 170  # enough to tell the small squares apart
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


@contextmanager
def plain_matplotlib() -> Iterator[None]:
    """Text stays text, with no mathematics or TeX, whatever the user's own matplotlibrc says."""
    with style.context(["default", {"text.parse_math": False}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


def save_drawing(drawing: Drawing, path: Path) -> None:
    """The ending of `path` is one of `FORMATS`."""
    kind = path.suffix[1:].lower()
    with atomic_path(path) as scratch:
        if kind == "svg":
            scratch.write_text(as_svg(drawing), encoding="utf-8")
            return
        with plain_matplotlib():
            figure = Figure(figsize=(drawing.width / _MM_PER_INCH, drawing.height / _MM_PER_INCH))
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
            axes.set_axis_off()
            for layer, shape in enumerate(drawing.shapes):
                _add(axes, shape, layer)
            figure.savefig(scratch, format=kind, dpi=_DOTS_PER_INCH)


def _add(axes: Axes, shape: Line | Dots | Box | Text, layer: int) -> None:
    match shape:
        case Line():
            width = shape.width * _POINTS_PER_MM
            axes.plot(*shape.points.T, color=shape.colour, lw=width, solid_capstyle="round", zorder=layer)
        case Dots():
            size = shape.diameter * _POINTS_PER_MM
            axes.plot(*shape.points.T, "o", color=shape.colour, ms=size, mew=0, zorder=layer)
        case Box():
            box = Rectangle((shape.left, shape.top), shape.width, shape.height, linewidth=0, zorder=layer)
            box.set(facecolor=shape.colour, alpha=shape.opacity)
            axes.add_artist(box)
        case Text():
            axes.text(
                shape.x,
                shape.baseline,
                shape.text,
                fontsize=shape.size * _POINTS_PER_MM,
                fontweight="bold" if shape.is_bold else "normal",
                color=shape.colour,
                horizontalalignment=_ALIGNMENTS[shape.anchor],
                zorder=layer,
            )
