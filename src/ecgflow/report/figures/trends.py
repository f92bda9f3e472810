"""A long record hour by hour: rate, variability, ectopy, fibrillation and quality."""

import numpy as np

from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import Columns, Overview
from ecgflow.report.figures.palette import ACCENT, EPISODE_COLOURS, INK, LABEL_COLOURS, MUTED, WAVE_COLOURS
from ecgflow.report.figures.paper import LEFT_MM, RIGHT_MM, SMALL_TEXT_MM, Scale

_LANE_MM, _TITLE_MM = 14.0, 6.0  # chosen by eye
_HOUR_S = 3600
_HOURS_PER_TICK = (1, 2, 3, 6, 12, 24)  # each divides a day
_MOST_TICKS = 26  # whose labels fit across the page
_NIGHT_CLOCK_HOURS = (0, 1, 2, 3, 4, 5)  # the usual night of ambulatory monitoring
# Each lane's title, whether it has bars, and its columns of `hourly_summary` with their names and colours.
_LANES = (
    ("Rate, /min", False, {"mean_heart_rate_bpm": ("", INK)}),
    ("Variability, ms", False, {"sdnn_ms": ("SDNN", ACCENT), "rmssd_ms": ("RMSSD", WAVE_COLOURS["t"])}),
    (
        "Ectopic beats, %",
        True,
        {"ventricular_pct": ("V", LABEL_COLOURS["V"]), "supraventricular_pct": ("S", LABEL_COLOURS["S"])},
    ),
    ("Atrial fibrillation, %", True, {"af_burden_pct": ("", EPISODE_COLOURS["atrial_fibrillation"])}),
    ("Poor signal, %", True, {"poor_signal_pct": ("", MUTED)}),
)


def draw_trends(drawing: Drawing, overview: Overview) -> None:
    """Nothing for a short record, and no lane that would be empty."""
    hours = overview.hours
    if len(hours["hour"]) < 2:
        return
    has_clock = not np.isnan(hours["clock_hour"]).any()
    note = "By the recorder's clock. Shading is midnight to 6:00." if has_clock else "Hours from the start."
    paper.draw_heading(drawing, "Trends by hour", note)
    x = Scale((0, overview.span.duration_s), (LEFT_MM, RIGHT_MM))
    for title, has_bars, series in _LANES:
        if any(np.any(hours[column] > 0) for column in series):
            _draw_lane(drawing, hours, x, title, has_bars, series)
    drawing.height += 4
    numbers = hours["clock_hour" if has_clock else "hour"].astype(int)
    step = next((n for n in _HOURS_PER_TICK if len(numbers) <= n * _MOST_TICKS), _HOURS_PER_TICK[-1])
    is_tick = numbers % step == 0
    is_tick[0] &= not has_clock or hours["duration_s"][0] >= _HOUR_S  # a record seldom starts on the hour
    days = 1 + np.cumsum(np.append(False, numbers[1:] == 0))
    for number, day, start_s in zip(numbers[is_tick], days[is_tick], hours["start_s"][is_tick], strict=True):
        label = f"{number} h" if not has_clock else f"day {day}" if number == 0 else f"{number}:00"
        drawing.text(x(start_s), drawing.height - 0.6, label, SMALL_TEXT_MM, MUTED, "middle")


def _draw_lane(
    drawing: Drawing, hours: Columns, x: Scale, title: str, has_bars: bool, series: dict[str, tuple[str, str]]
) -> None:
    top = drawing.height + _TITLE_MM
    drawing.height = top + _LANE_MM
    drawing.text(LEFT_MM, top - 1.8, title, 2.7, is_bold=True)
    paper.draw_key(drawing, top - 1.8, [entry for entry in series.values() if entry[0]])
    values = np.concatenate([hours[column] for column in series]).astype(float)
    low, high = np.nanmin(values), np.nanmax(values)
    shown = (0, max(high, 1) * 1.05) if has_bars else (max(low - 0.1 * high, 0), 1.1 * high)
    y = Scale(shown, (drawing.height, top))
    lefts, rights = x(hours["start_s"]), x(hours["start_s"] + hours["duration_s"])
    for row in np.flatnonzero(np.isin(hours["clock_hour"], _NIGHT_CLOCK_HOURS)):
        drawing.box((lefts[row], rights[row]), y.edges, ACCENT, 0.06)
    paper.draw_levels(drawing, x, y, 3)
    for position, (column, (_, colour)) in enumerate(series.items()):
        if has_bars:
            sides = [
                lefts + (rights - lefts) * (0.1 + 0.8 * n / len(series)) for n in (position, position + 1)
            ]
            for row in np.flatnonzero(hours[column] > 0):
                drawing.box((sides[0][row], sides[1][row]), y([0, hours[column][row]]), colour)
        else:
            drawing.line((lefts + rights) / 2, y(hours[column]), colour, 0.35)
            drawing.dots((lefts + rights) / 2, y(hours[column]), colour, 1.2 if len(lefts) < 100 else 0.6)
