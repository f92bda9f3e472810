"""The report's plots of errors and of simulated notch detection."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecgflow.core.marks import MARKS
from ecgflow.evaluation.markers.scoring import MARKER_WINDOW_S
from ecgflow.report.figures.palette import ACCENT, ALERT, INK, MUTED, RULE, WAVE_COLOURS
from ecgflow.report.figures.printing import plain_matplotlib
from ecgflow.report.pages.errors import Errors
from ecgflow.report.pages.listings import Picture

# Chosen by eye, to fit the page.
_WIDTH_INCHES = 10.5
_MOST_BARS = 40
_MOST_PLOTS_OF_A_KIND = 8
_MOST_PANELS_IN_A_ROW = 4
_LONGEST_NAME, _LONGEST_TITLE = 14, 28
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.wspace": 0.05,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "svg.hashsalt": "ecgflow",  # the same results give the same file
    "grid.color": RULE,
    "text.color": INK,
    **dict.fromkeys(["axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"], MUTED),
}


def draw_charts(errors: Sequence[Errors], notches: pd.DataFrame) -> list[Picture]:
    """`notches` is as `notch_detection` gives it. Of many datasets, the largest are plotted."""
    largest = sorted(errors, key=lambda each: -len(each.analysis.records))
    with plain_matplotlib(), rc_context(_STYLE):
        charts = [
            *map(_detection_chart, [e for e in largest if len(e.most_wrong)][:_MOST_PLOTS_OF_A_KIND]),
            *map(_marker_chart, [e for e in largest if len(e.markers)][:_MOST_PLOTS_OF_A_KIND]),
            *([_notch_chart(notches)] if len(notches) else []),
        ]
    return [replace(chart, address=f"charts/{number}.svg") for number, chart in enumerate(charts, 1)]


def _detection_chart(errors: Errors) -> Picture:
    wrong = errors.most_wrong
    shown = wrong.head(_MOST_BARS)
    figure = _figure(2.7)
    axes = figure.subplots()
    places = np.arange(len(shown))
    axes.bar(places, shown["fn"], color=ACCENT, label="missed")
    axes.bar(places, shown["fp"], bottom=shown["fn"], color=ALERT, label="false")
    axes.set_xticks(
        places,
        [_short(name, _LONGEST_NAME) for name in shown["record"]],
        rotation=60,
        ha="right",
        rotation_mode="anchor",
    )
    axes.set(xlim=(-0.8, max(len(shown), _MOST_BARS / 2)), ylabel="beats")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(axis="y")
    axes.legend(ncols=2, loc="upper right")
    caption = f"By EC57, {len(wrong):,} of {len(errors.detection):,} records have an error. "
    if len(shown) < len(wrong):
        caption += f"The worst {len(shown)} are shown. "
    return _chart(
        f"Missed and false beats: {errors.dataset}", f"{caption}Settings: {errors.analysis.label}.", figure
    )


def _marker_chart(errors: Errors) -> Picture:
    window_ms = MARKER_WINDOW_S * 1000
    edges = np.arange(-window_ms, window_ms + 1, 4)  # errors are often multiples of 2 or 4 ms
    reach_ms = np.clip(errors.markers["error_ms"].abs().quantile(0.995) * 1.2, 40, window_ms)
    figure = _figure(3.5)
    for axes, mark in zip(figure.subplots(2, 4, sharex=True).flat, MARKS, strict=True):
        own = errors.markers.loc[errors.markers["marker"] == mark, "error_ms"]
        axes.stairs(np.histogram(own, edges)[0], edges, fill=True, color=WAVE_COLOURS[mark.split("_")[0]])
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.set(yticks=[], xlim=(-reach_ms, reach_ms), title=mark)
        axes.spines["left"].set_visible(False)
        figures = f"{own.mean():+.1f} ± {own.std():.1f}\n" if len(own) > 1 else ""
        axes.text(
            1, 1, f"{figures}n = {len(own):,}", transform=axes.transAxes, ha="right", va="top", color=MUTED
        )
    figure.supxlabel("found less reference, ms", fontsize=9, color=MUTED)
    caption = f"Matched within {window_ms:g} ms; mean ± pooled SD. Settings: {errors.analysis.label}."
    return _chart(f"Marker errors: {errors.dataset}", caption, figure)


def _notch_chart(notches: pd.DataFrame) -> Picture:
    labels = notches.groupby("label")["n"].sum().nlargest(_MOST_PLOTS_OF_A_KIND).index
    shown = notches[notches["label"].isin(labels)].sort_values("depth_mv")
    panels = list(shown.groupby(["label", "shape"]))
    widths = sorted(shown["width_ms"].unique())
    colours = dict(zip(widths, colormaps["viridis"](np.linspace(0.8, 0, len(widths))), strict=True))
    n_columns = min(len(panels), _MOST_PANELS_IN_A_ROW)
    n_rows = -(-len(panels) // n_columns)
    figure = _figure(2.9 * n_rows)
    lines = {}
    for position, ((label, shape), panel) in enumerate(panels):
        axes = figure.add_subplot(n_rows, n_columns, position + 1)
        for width_ms, own in panel.groupby("width_ms"):
            shares = 100 * own["detected_share"]
            [lines[width_ms]] = axes.plot(own["depth_mv"], shares, "o-", ms=3.5, color=colours[width_ms])
        axes.set(
            title=f"{_short(label, _LONGEST_TITLE)}\n{shape}",
            xlabel="depth, mV",
            xlim=(0, None),
            ylim=(-4, 104),
        )
        axes.set_ylabel("" if position % n_columns else "found, %")
        axes.grid()
    figure.legend(
        [lines[w] for w in widths], [f"{w:g} ms" for w in widths], title="width", loc="outside right center"
    )
    caption = (
        f"{shown['n'].sum():,} simulated notches were cut into leads that had no fragmentation. "
        "This shows what size of notch each method sees, and is not a clinical sensitivity."
    )
    return _chart("Simulated notches found, by depth and width", caption, figure)


def _short(name: str, length: int) -> str:
    name = "".join(filter(str.isprintable, name))
    return name if len(name) <= length else "…" + name[1 - length :]


def _figure(height_inches: float) -> Figure:
    return Figure(figsize=(_WIDTH_INCHES, height_inches), layout="constrained")


def _chart(title: str, caption: str, figure: Figure) -> Picture:
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return Picture(title, caption, buffer.getvalue())
