"""The signal on ECG paper, with wave marks, beat classes, episodes, references and poor spans."""

import math
from dataclasses import dataclass

import numpy as np

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.marks import MARKS
from ecgflow.core.recording import Floats, Recording
from ecgflow.report.figures import paper
from ecgflow.report.figures.drawing import Drawing
from ecgflow.report.figures.excerpts import STRIP_S, Excerpt
from ecgflow.report.figures.moments import Moment
from ecgflow.report.figures.palette import ALERT, CORRECTED, INK, LABEL_COLOURS, MUTED, WAVE_COLOURS
from ecgflow.report.figures.paper import LEFT_MM, RIGHT_MM, SMALL_TEXT_MM, Scale

# Chosen by eye, but for the standard gain.
_MOST_ROWS = 6
_LEGIBLE_ROW_S = 25.0  # in a longer row, marks and letters would run together
_RHYTHM_LEADS = ("II", "MLII", "V1", "V5")
_BINS_PER_ROW = 1250
_STANDARD_MM_PER_MV = 10.0
_MM_PER_MV = (6.0, 20.0)  # between these, the gain follows the paper's speed, so that squares stay square
_LANE_MM = (6.0, 34.0)  # the gain is doubled or halved until the tallest trace lies between these
_MOST_DOUBLINGS = 6
_LANE_PADDING_MM = 3.0
_HIGHLIGHT_S = (-0.14, 0.2)
_SAME_BEAT_S = 0.15  # a correction's reach, as in EC57; a deleted beat may have been put back


@dataclass(frozen=True, eq=False)
class _Trace:
    """One lead in one row, with its median at 0 mV."""

    lead: str
    times_s: Floats
    millivolts: Floats
    low_mv: float
    high_mv: float


def draw_strip(
    drawing: Drawing, excerpt: Excerpt, recording: Recording, moment: Moment | None = None
) -> None:
    """Rows of about 10 s; a span of over a minute is squeezed into six. An episode gets fewer leads."""
    span = excerpt.span
    n_rows = min(max(round((span.end_s - span.start_s) / STRIP_S), 1), _MOST_ROWS)
    bounds_s = np.linspace(span.start_s, span.end_s, n_rows + 1).tolist()
    scales = [Scale((bounds_s[row], bounds_s[row + 1]), (LEFT_MM, RIGHT_MM)) for row in range(n_rows)]
    is_episode = moment is not None and moment.duration_s > 0
    leads = _choose_leads(excerpt, recording.leads)[: 2 if is_episode or n_rows > 1 else 3]
    rows = [[_trace(recording, lead, x) for lead in leads] for x in scales]

    tallest_mv = max(trace.high_mv - trace.low_mv for row in rows for trace in row)
    usual_gain = np.clip(scales[0].mm_per_unit * paper.SMALL_SQUARE_S / paper.SMALL_SQUARE_MV, *_MM_PER_MV)
    boost = _boost(tallest_mv * _STANDARD_MM_PER_MV)
    square_mv = paper.SMALL_SQUARE_MV / boost
    _draw_heading(drawing, excerpt, scales[0], square_mv, moment)
    for x, traces in zip(scales, rows, strict=True):
        y = _draw_row(drawing, excerpt, x, traces, float(usual_gain) * boost, square_mv)
        if moment and not is_episode and x.values[0] <= moment.time_s <= x.values[1]:
            drawing.box(x(moment.time_s) + np.array([-0.3, 0.3]), y.edges, ALERT, 0.55)


def _choose_leads(excerpt: Excerpt, leads: list[str]) -> list[str]:
    """The usual rhythm leads first, unless they are poor for most of the span."""
    span, poor = excerpt.span, excerpt.poor_spans
    poor_s = np.minimum(poor["end_s"], span.end_s) - np.maximum(poor["start_s"], span.start_s)
    is_poor = {lead: poor_s[poor["lead"] == lead].sum() > (span.end_s - span.start_s) / 2 for lead in leads}
    return sorted(leads, key=lambda lead: (is_poor[lead], lead not in _RHYTHM_LEADS))


def _trace(recording: Recording, lead: str, x: Scale) -> _Trace:
    first, last = math.floor(x.values[0] * recording.fs), math.ceil(x.values[1] * recording.fs)
    values = recording.signal[first : last + 1, recording.leads.index(lead)]
    samples = np.arange(len(values)) if len(values) <= 2 * _BINS_PER_ROW else _extremes(values)
    millivolts = values[samples].astype(float)
    millivolts[np.isinf(millivolts)] = np.nan
    known = millivolts[~np.isnan(millivolts)]
    low, middle, high = np.percentile(known, (0.1, 50, 99.9)).tolist() if len(known) else (0, 0, 0)
    return _Trace(lead, (first + samples) / recording.fs, millivolts - middle, low - middle, high - middle)


def _extremes(values: Floats) -> np.ndarray:
    """The lowest and highest sample of each bin, in order. No peak is lost, and a gap stays a gap."""
    size = math.ceil(len(values) / _BINS_PER_ROW)
    bins = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    is_missing = np.isnan(bins)
    lowest = np.where(is_missing, np.inf, bins).argmin(axis=1)
    highest = np.where(is_missing, -np.inf, bins).argmax(axis=1)
    return (np.sort([lowest, highest], axis=0) + np.arange(len(bins)) * size).T.ravel()


def _boost(height_mm: float) -> float:
    """The power of two by which the usual gain is changed."""
    if height_mm > _LANE_MM[1]:
        return 2.0 ** math.floor(math.log2(_LANE_MM[1] / height_mm))
    if 0 < height_mm < _LANE_MM[0]:
        return 2.0 ** min(math.ceil(math.log2(_LANE_MM[0] / height_mm)), _MOST_DOUBLINGS)
    return 1.0


def _draw_heading(
    drawing: Drawing, excerpt: Excerpt, x: Scale, square_mv: float, moment: Moment | None
) -> None:
    large_s, large_mv = (side * paper.SMALL_PER_LARGE for side in (paper.SMALL_SQUARE_S, square_mv))
    note = f"Heavy lines are {large_mv:.3g} mV apart."
    if large_s * x.mm_per_unit >= paper.FINEST_RULING_MM:
        note = f"A large square is {large_s:g} s by {large_mv:.3g} mV."
    key = _label_key(excerpt)
    if x.extent <= _LEGIBLE_ROW_S:
        note += "" if moment else " Ticks bound the waves and dots mark their peaks, from all leads combined."
        key = [(wave.upper(), colour) for wave, colour in WAVE_COLOURS.items()]
    if excerpt.beats["is_corrected"].any() or len(excerpt.deletions["time_s"]):
        key.append(("corrected", CORRECTED))
    title = (
        f"{moment.title}, {'from' if moment.duration_s else 'at'} {moment.time_s:,.2f} s"
        if moment
        else "Trace"
    )
    paper.draw_heading(drawing, title, note, key)


def _label_key(excerpt: Excerpt) -> list[tuple[str, str]]:
    return [(label, LABEL_COLOURS[label]) for label in "SVFQ" if label in excerpt.beats["label"]]


def _draw_row(
    drawing: Drawing, excerpt: Excerpt, x: Scale, traces: list[_Trace], mm_per_mv: float, square_mv: float
) -> Scale:
    """Returns the paper's upright scale."""
    # Each lead's level lies on a heavy line, counted in mV down from the top of the paper.
    large_mv, padding_mv = square_mv * paper.SMALL_PER_LARGE, _LANE_PADDING_MM / mm_per_mv
    levels_mv, depth_mv = [], padding_mv
    for trace in traces:
        levels_mv.append(math.ceil((depth_mv + trace.high_mv) / large_mv) * large_mv)
        depth_mv = levels_mv[-1] - trace.low_mv + padding_mv
    depth_mv = math.ceil(depth_mv / large_mv) * large_mv
    paper.draw_episodes(drawing, excerpt.episodes, x)
    top = drawing.height + 4
    y = Scale((0, depth_mv), (top, top + depth_mv * mm_per_mv))
    paper.draw_paper(drawing, x, y, (paper.SMALL_SQUARE_S, square_mv))
    _draw_labels(drawing, excerpt, x, y)
    for trace, level_mv in zip(traces, levels_mv, strict=True):
        heights = y(level_mv - trace.millivolts)
        lane = y([level_mv - trace.high_mv - padding_mv, level_mv - trace.low_mv + padding_mv / 2])
        _draw_poor_spans(drawing, excerpt, trace.lead, x, lane)
        drawing.line(x(trace.times_s), heights, INK, 0.27 if x.extent <= _LEGIBLE_ROW_S else 0.15)
        drawing.text(
            LEFT_MM - 1.2, y(level_mv) + 1, trace.lead, 2.6, anchor="end", is_bold=True, room=LEFT_MM - 2
        )
        if x.extent <= _LEGIBLE_ROW_S:
            _draw_marks(drawing, excerpt, x, trace.times_s, heights)
    drawing.height = y.edges[1]
    if x.extent <= _LEGIBLE_ROW_S:
        _draw_references(drawing, excerpt, x)
    paper.draw_time_axis(drawing, x)
    drawing.height += 1
    return y


def _is_in_row(times_s: Floats, x: Scale) -> np.ndarray:
    return (times_s >= x.values[0]) & (times_s < x.values[1])


def _draw_labels(drawing: Drawing, excerpt: Excerpt, x: Scale, y: Scale) -> None:
    all_times_s = excerpt.beats["sample"] / excerpt.span.fs
    top = y.edges[0]
    corrected_s = all_times_s[_is_in_row(all_times_s, x) & excerpt.beats["is_corrected"]]
    deleted_s = [
        time_s
        for time_s in excerpt.deletions["time_s"]
        if _is_in_row(time_s, x) and not np.any(np.abs(all_times_s - time_s) <= _SAME_BEAT_S)
    ]
    drawing.dots(x([*corrected_s, *deleted_s]), top - 2, CORRECTED, 3.8)
    for time_s in deleted_s:
        drawing.text(x(time_s), top - 1.1, "×", 2.8, anchor="middle")
    for label, colour in LABEL_COLOURS.items():
        times_s = all_times_s[_is_in_row(all_times_s, x) & (excerpt.beats["label"] == label)]
        is_abnormal = label != "N"
        if x.extent <= _LEGIBLE_ROW_S:
            for time_s in times_s:
                drawing.text(x(time_s), top - 1, label, 2.8, colour, "middle", is_bold=is_abnormal)
                if is_abnormal:
                    drawing.box(x(np.add(time_s, _HIGHLIGHT_S)), y.edges, colour, 0.12)
        elif is_abnormal:
            at = np.unique(x(times_s).round(1))
            drawing.strokes((at, at), (top - 2.6, top - 0.6), colour, 0.25)


def _draw_marks(drawing: Drawing, excerpt: Excerpt, x: Scale, times_s: Floats, heights: Floats) -> None:
    for mark in MARKS:
        wave, point = mark.split("_")
        marks_s = excerpt.beats[mark] / excerpt.span.fs
        marks_s = marks_s[_is_in_row(marks_s, x)]
        at, level = x(marks_s), np.interp(marks_s, times_s, heights)
        if point == "peak":
            drawing.dots(at, level, WAVE_COLOURS[wave], 1.0)
        else:
            drawing.strokes((at, at), (level - 1.6, level + 1.6), WAVE_COLOURS[wave], 0.3)


def _draw_poor_spans(drawing: Drawing, excerpt: Excerpt, lead: str, x: Scale, lane: Floats) -> None:
    poor = excerpt.poor_spans
    is_shown = (poor["lead"] == lead) & (poor["start_s"] < x.values[1]) & (poor["end_s"] > x.values[0])
    for row in np.flatnonzero(is_shown):
        left, right = x([poor["start_s"][row], poor["end_s"][row]])
        drawing.box((left, right), lane, MUTED, 0.2)
        if right - left > 12:
            drawing.text(left + 1, lane[0] + 2.5, poor["kind"][row], SMALL_TEXT_MM, MUTED)


def _draw_references(drawing: Drawing, excerpt: Excerpt, x: Scale) -> None:
    """Under the paper: a letter for each reference beat, and a tick for each reference wave mark."""
    references = excerpt.references
    times_s, is_beat_file = references["sample"] / excerpt.span.fs, references["is_beat_file"].astype(bool)
    is_shown = _is_in_row(times_s, x)
    at = x(times_s[is_shown & ~is_beat_file])
    if len(at):
        drawing.strokes((at, at), (drawing.height + 0.8, drawing.height + 2.6), INK, 0.2)
        drawing.height += 3
        drawing.text(LEFT_MM - 1.2, drawing.height - 0.5, "ref. marks", 2.0, MUTED, "end")
    beats = [
        row for row in np.flatnonzero(is_shown & is_beat_file) if references["symbol"][row] in BEAT_SYMBOLS
    ]
    if beats:
        drawing.height += 3.4
        drawing.text(LEFT_MM - 1.2, drawing.height - 0.5, "ref. beats", 2.0, MUTED, "end")
    for row in beats:
        drawing.text(x(times_s[row]), drawing.height - 0.4, references["symbol"][row], 2.6, INK, "middle")
