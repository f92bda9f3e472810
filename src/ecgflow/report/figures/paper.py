"""What the figures' panels share: margins, scales, headings, axes and ECG paper."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgflow.core.recording import Floats
from ecgflow.report import wording
from ecgflow.report.figures.drawing import Drawing, text_width
from ecgflow.report.figures.excerpts import Columns, Row
from ecgflow.report.figures.palette import EPISODE_COLOURS, MUTED, RULE

# Sizes in the figures were chosen by eye, but for those of standard ECG paper.
LEFT_MM, RIGHT_MM, PAGE_WIDTH_MM = 13.0, 263.0, 272.0  # 10 s at 25 mm/s between the margins
SMALL_TEXT_MM = 2.5
SMALL_SQUARE_S, SMALL_SQUARE_MV = 0.04, 0.1
SMALL_PER_LARGE = 5
FAST_SQUARE_MS_MV = (SMALL_SQUARE_S * 1000 / SMALL_PER_LARGE, SMALL_SQUARE_MV)  # for a QRS complex alone
FINEST_RULING_MM = 0.55  # closer lines would only tint the paper

_GAP_MM = 3.0  # between leads that stand side by side
_EPISODE_LANE_MM, _NARROWEST_MM = 4.6, 0.5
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
        """From the first value to the last."""
        return self.values[1] - self.values[0]

    @property
    def mm_per_unit(self) -> float:
        """Positive, whichever way the scale runs."""
        return abs(self.edges[1] - self.edges[0]) / self.extent

    def multiples(self, step: float) -> Floats:
        """Those of `step` that lie on the scale."""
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
        if across * x.mm_per_unit >= FINEST_RULING_MM:
            upright = x(x.multiples(across))
            drawing.strokes((upright, upright), y.edges, colour, width)
        if up * y.mm_per_unit >= FINEST_RULING_MM:
            level = y(y.multiples(up))
            drawing.strokes(x.edges, (level, level), colour, width)
    drawing.line(np.take(x.edges, [0, 1, 1, 0, 0]), np.take(y.edges, [0, 0, 1, 1, 0]), *_RULINGS[-1][1:])


def draw_heading(drawing: Drawing, title: str, note: str, key: Sequence[tuple[str, str]] = ()) -> None:
    """Starts a panel. `key` holds words and their colours."""
    drawing.height += 10
    baseline = drawing.height - 2.5
    drawing.text(LEFT_MM, baseline, title, 3.3, is_bold=True)
    start, end = LEFT_MM + text_width(title, 3.7) + 3, draw_key(drawing, baseline, key)
    drawing.text(start, baseline, note, SMALL_TEXT_MM, MUTED, room=end - start)


def draw_key(drawing: Drawing, baseline: float, key: Sequence[tuple[str, str]]) -> float:
    """Words and their colours, against the right margin. Returns where they begin."""
    x = RIGHT_MM
    for word, colour in reversed(key):
        x -= text_width(word, SMALL_TEXT_MM) + 1
        drawing.text(x, baseline, word, SMALL_TEXT_MM, MUTED)
        drawing.dots(x - 1.7, baseline - 0.85, colour, 1.7)
        x -= 5
    return x


def draw_levels(drawing: Drawing, x: Scale, y: Scale, most: int) -> None:
    """Numbered lines across a chart, and its floor."""
    for tick in y.ticks(most):
        drawing.line(x.edges, y(tick), RULE, 0.15)
        drawing.text(x.edges[0] - 1.2, y(tick) + 0.9, f"{tick + 0:,.10g}", SMALL_TEXT_MM, MUTED, "end")
    drawing.line(x.edges, y.edges[0], MUTED, 0.2)


def draw_axis(drawing: Drawing, x: Scale, most: int, label: Callable[[float], str]) -> None:
    """Round values under the drawing."""
    drawing.height += 4
    for tick in x.ticks(most):
        drawing.text(x(tick), drawing.height - 0.6, label(tick), SMALL_TEXT_MM, MUTED, "middle")


def draw_time_axis(drawing: Drawing, x: Scale) -> None:
    """In seconds, as `ecgflow plot --start` takes them."""
    draw_axis(drawing, x, 12, lambda time_s: f"{time_s:,.10g} s")


def draw_episodes(drawing: Drawing, episodes: Columns, x: Scale) -> None:
    """A named lane of bars for each kind that has an episode on the scale."""
    is_shown = (episodes["start_s"] < x.values[1]) & (episodes["end_s"] > x.values[0])
    for kind, colour in EPISODE_COLOURS.items():
        own = is_shown & (episodes["kind"] == kind)
        if not own.any():
            continue
        drawing.height += _EPISODE_LANE_MM
        lefts, level = x(episodes["start_s"][own]), drawing.height - 0.9
        rights = np.maximum(x(episodes["end_s"][own]), lefts + _NARROWEST_MM)
        # Episodes that touch are drawn as one, so that thousands take little room.
        is_first = np.append(True, lefts[1:] > rights[:-1])
        drawing.line(x.edges, level, RULE, 0.15)
        for edges in zip(lefts[is_first], rights[np.roll(is_first, -1)], strict=True):
            drawing.box(edges, (level - 0.6, level + 0.6), colour)
        name = wording.words(kind)
        at = min(lefts[0], RIGHT_MM - text_width(name, SMALL_TEXT_MM))
        drawing.text(at, level - 1.3, name, SMALL_TEXT_MM, colour, is_bold=True)


def in_rows(leads: Sequence[Row]) -> list[list[tuple[Row, tuple[float, float]]]]:
    """Leads side by side, each with its left and right edge."""
    n_columns = 4 if len(leads) <= 4 else 6 if len(leads) <= 12 else 8
    pitch = (RIGHT_MM - LEFT_MM + _GAP_MM) / n_columns
    edges = [(LEFT_MM + n * pitch, LEFT_MM + (n + 1) * pitch - _GAP_MM) for n in range(n_columns)]
    return [list(zip(leads[n:], edges, strict=False)) for n in range(0, len(leads), n_columns)]


def waveform_times_ms(lead: Row) -> Floats:
    """Of a row of median beats, from the QRS onset."""
    return lead["start_ms"] + np.arange(len(lead["waveform_mv"])) * lead["step_ms"]
