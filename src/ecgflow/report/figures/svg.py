"""A drawing as SVG, which serves as a file and inside a page."""

from html import escape

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.report.figures.drawing import Box, Dots, Drawing, Line, Text

_UNITS_PER_MM = 40  # coordinates are whole numbers of these, which keeps them short
_STYLE = (
    'fill="none" stroke-linecap="round" stroke-linejoin="round" '
    'font-family="system-ui, Segoe UI, Helvetica, Arial, sans-serif"'
)


def as_svg(drawing: Drawing) -> str:
    """One element, at its true size, with all text escaped."""
    whole = f'width="{_units(drawing.width)}" height="{_units(drawing.height)}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{drawing.width:g}mm" '
            f'height="{drawing.height:g}mm" viewBox="0 0 {_units(drawing.width)} {_units(drawing.height)}" '
            f'aria-label="{escape("".join(filter(str.isprintable, drawing.title)))}" {_STYLE}>',
            f'<rect {whole} fill="#fff"/>',
            *filter(None, map(_element, drawing.shapes)),
            "</svg>",
        ]
    )


def _element(shape: Line | Dots | Box | Text) -> str:
    match shape:
        case Line():
            return _path(_line_commands(shape.points), shape.colour, shape.width)
        case Dots():
            commands = "".join(f"M{x} {y}h0" for x, y in _whole(shape.points).tolist())
            return _path(commands, shape.colour, shape.diameter)
        case Box():
            return (
                f'<rect x="{_units(shape.left)}" y="{_units(shape.top)}" width="{_units(shape.width)}" '
                f'height="{_units(shape.height)}" fill="{shape.colour}" opacity="{shape.opacity:g}"/>'
            )
        case Text():
            weight = ' font-weight="600"' if shape.is_bold else ""
            return (
                f'<text x="{_units(shape.x)}" y="{_units(shape.baseline)}" font-size="{_units(shape.size)}" '
                f'fill="{shape.colour}" text-anchor="{shape.anchor}"{weight}>{escape(shape.text)}</text>'
            )


def _path(commands: str, colour: str, width: float) -> str:
    return commands and f'<path d="{commands}" stroke="{colour}" stroke-width="{_units(width)}"/>'


def _line_commands(points: Floats) -> str:
    """Each point as a step from the one before. After a move, SVG takes further pairs as lines."""
    is_drawn = np.isfinite(points[:, 0] + points[:, 1])
    steps = _whole(points[is_drawn])
    steps[1:] -= steps[:-1].copy()
    follows_a_point = [False, *is_drawn.tolist()]
    template = "".join(
        " %d %d" if follows_a_point[row] else "m%d %d" for row in is_drawn.nonzero()[0].tolist()
    )
    return template % tuple(steps.ravel().tolist())


def _whole(millimetres: Floats) -> np.ndarray:
    return np.rint(millimetres * _UNITS_PER_MM).astype(np.int64)


def _units(millimetres: float) -> int:
    return round(millimetres * _UNITS_PER_MM)
