"""Every peak of many QRS complexes at once, with how far and how quickly the waveform turns back."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.dsp.compiled import compiled
from ecgflow.stages.fragmentation.default.weights import greatest
from ecgflow.stages.fragmentation.morphology import PACED
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

# A peak lies inside the QRS bounds, but its sides are followed this far out, to where the signal is level
# and a bound that is a little off changes nothing.
RUN_OUT_MS = 8
STIMULUS_MS = 20  # the start of a paced complex holds the pacemaker's spike and its decay
SLOPE_MS = 4  # a slope over less is mostly noise
TIE_MV_PER_MS = 1e-12  # makes the first of equal peaks the highest


@dataclass(frozen=True, eq=False)
class Peaks:
    """An entry per peak, in order of waveform and then of time.

    Each side of a peak is followed as far as a higher point. Its base is the higher of their lowest points.
    """

    waveform: Integers
    column: Integers
    base_column: Integers
    height_mv: Floats
    base_mv: Floats
    depth_mv: Floats  # how far the waveform turns back
    slope_mv_per_ms: Floats  # the steepest between peak and base
    before_mv: Floats  # the highest point so far
    valley_mv: Floats  # the lowest point on the way to a higher one; infinite without one
    is_highest: Booleans  # of its waveform's peaks

    def __getitem__(self, chosen: Booleans) -> "Peaks":
        return Peaks(*(values[chosen] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Outlines:
    """An entry per complex."""

    size_mv: Floats  # from its lowest point to its highest, the PQ level included
    main_column: Integers  # of its largest deflection


def find_peaks(waveforms: Waveforms, least_mv: Floats, sign: int = 1) -> tuple[Peaks, Outlines]:
    """The peaks that are at least as deep as their waveform's `least_mv`. A `sign` of -1 turns it over."""
    values, n_waveforms = np.ascontiguousarray(waveforms.values, np.float32), len(least_mv)
    starts = np.where(waveforms.origin == PACED, MARGIN_MS + STIMULUS_MS, MARGIN_MS - RUN_OUT_MS)
    rows, outlines = np.empty((waveforms.lengths.sum() // 2 + n_waveforms, 8)), np.empty((2, n_waveforms))
    ends, least_mv = waveforms.lengths + MARGIN_MS, least_mv.astype(np.float64)
    found = rows[: _scan(values, float(sign), starts, ends, least_mv, rows, outlines)].T.copy()
    waveform, column, base_column = found[:3].astype(int)
    height_mv, base_mv, slope, before_mv, valley_mv = found[3:]
    ranked_mv = height_mv - TIE_MV_PER_MS * column
    is_highest = ranked_mv == greatest(ranked_mv, waveform, n_waveforms)[waveform]
    columns = (waveform, column, base_column)
    peaks = Peaks(*columns, height_mv, base_mv, height_mv - base_mv, slope, before_mv, valley_mv, is_highest)
    return peaks, Outlines(outlines[0], outlines[1].astype(int))


@compiled
def _scan(
    values: Floats,
    sign: float,
    starts: Integers,
    ends: Integers,
    least_mv: Floats,
    rows: Floats,
    outlines: Floats,
) -> int:
    """Fills in a row for each peak and a column of `outlines` for each waveform, and counts the rows."""
    n_rows = 0
    for waveform in range(values.shape[0]):
        wave, first, last = values[waveform], starts[waveform], ends[waveform] + RUN_OUT_MS
        top, bottom, main, least = 0.0, 0.0, first, least_mv[waveform]
        for peak in range(first, last + 1):
            height = sign * wave[np.uint64(peak)]
            main = peak if height * height > top * top and height * height > bottom * bottom else main
            top, bottom = height if height > top else top, height if height < bottom else bottom
            before, after = sign * wave[np.uint64(peak - 1)], sign * wave[np.uint64(peak + 1)]
            if height - bottom < least or not before <= height > after:
                continue
            base, base_mv, valley_mv = peak, -1e30, -1e30
            for step in range(-1, 2, 2):
                now, lowest, lowest_mv = peak, peak, height
                while first <= now <= last and sign * wave[np.uint64(now)] <= height:
                    value = sign * wave[np.uint64(now)]
                    if value < lowest_mv:
                        lowest, lowest_mv = now, value
                    now += step
                if first <= now <= last and lowest_mv > valley_mv:
                    valley_mv = lowest_mv
                if lowest_mv > base_mv:
                    base, base_mv = lowest, lowest_mv
                if height - base_mv < least:
                    break
            if height - base_mv < least or not MARGIN_MS <= peak <= ends[waveform]:
                continue
            step, steepest = 1 if peak > base else -1, 0.0
            for now in range(base, peak, step):
                ahead = now + step * SLOPE_MS if step * (peak - now) > SLOPE_MS else peak
                rise = sign * (wave[np.uint64(ahead)] - wave[np.uint64(now)])
                steepest = rise if rise > steepest else steepest
            row = rows[n_rows]
            row[0], row[1], row[2], row[3], row[4] = waveform, peak, base, height, base_mv
            row[5], row[6], row[7] = steepest / SLOPE_MS, top, valley_mv if valley_mv > -1e30 else np.inf
            n_rows += 1
        outlines[0, waveform], outlines[1, waveform] = top - bottom, main
    return n_rows
