"""From a column of times to a sampling rate, and to the gaps between rows.

Times are rounded, jitter, or come once per packet, so no single step can be believed. The rate is the slope
of time against row over the whole span. A gap is a jump that the rows after it never make up.

Where few rows bring a new time, only those rows are looked at: the others say nothing of the clock.

Times are kept as the steps between rows, for which float32 is exact enough, and summed piece by piece.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ecgflow.core.limits import MAX_VALUE, MIN_FS, SECONDS_PER_DAY
from ecgflow.core.recording import Floats, Integers
from ecgflow.io.text.gaps import Gaps

_PIECE_ROWS = 2**18  # a few MB of temporaries
_WINDOWS = (8, 64, 512, 4096)  # rows; the shortest over which time advances evenly is used
_EVEN_SPREAD = 0.25  # of the median advance, between its quartiles
_CLOCK_TURNS_S = (SECONDS_PER_DAY, 3600)  # a time of day, and a spreadsheet's mm:ss.0
_MAX_DEPARTURE_S = 0.25  # from the even grid, on top of the window and the drift
_MAX_CLOCK_DRIFT = 1e-4  # 100 ppm, a cheap crystal
_UNSTATED_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_MAX_INFERRED_FS = 5000.0  # with MIN_FS, a range too narrow for two units to fit
_STEP_PRECISION = 2e-7  # of float32
_RARE_TIMES = 0.25  # the share of rows with a new time, below which they stand for packets
_PACKET_TOLERANCE = 1.5  # samples; a clock may tick over at any moment between two rows


class UnusableTimesError(ValueError):
    """The message completes "its time column ...". `row` is where it shows, if anywhere."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True)
class Timing:
    """The even grid on which the rows lie."""

    fs: float
    gaps: Gaps
    unit_s: float  # of the times
    jitter_s: float  # the range of their departures from the even grid


@dataclass(frozen=True)
class _Stamps:
    steps: Floats  # of time, to each from the one before
    strides: Integers  # of rows

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, part: slice) -> "_Stamps":
        return _Stamps(self.steps[part], self.strides[part])


def steps_between(times: Floats, latest: float, is_clock: bool) -> tuple[Floats, float]:
    """The step to each of `times`, which follow `latest`, and the new latest time.

    A row without a time takes the one before, as in files that give a time once per packet.
    """
    times = np.concatenate([[latest], times])
    is_known = np.abs(times) < MAX_VALUE
    times = np.where(is_known, times, np.nan)[np.maximum.accumulate(is_known * np.arange(len(times)))]
    steps = np.nan_to_num(np.diff(times))
    if is_clock:
        day, hour = _CLOCK_TURNS_S
        steps += np.select([steps < -day / 2, np.abs(steps + hour) < 1], [day, hour], default=0)
    return steps, float(times[-1])


def find_timing(steps: Floats, unit_s: float | None) -> Timing:
    """`unit_s` is the times' unit in seconds, or None to take the only one that gives a rate of an ECG."""
    first = steps[:_PIECE_ROWS]
    is_rare = np.count_nonzero(first) < _RARE_TIMES * len(first)
    stamps, stamp_rows = (
        _stamps_of_packets(steps) if is_rare else (_Stamps(steps, np.broadcast_to(1, len(steps))), None)
    )
    window, period = _even_window(stamps[:_PIECE_ROWS], (1, *_WINDOWS) if is_rare else _WINDOWS)
    window, packet = max(window, min(_WINDOWS[0], len(stamps) // 2)), len(steps) / len(stamps)
    if (is_backward := steps < -window * packet * period).any():
        raise UnusableTimesError("goes back", row=int(is_backward.argmax()))
    resolution = _PACKET_TOLERANCE * period if is_rare else _resolution(steps[: _WINDOWS[-1]])
    for _ in range(2):  # the first period is rough
        gaps = _find_gaps(stamps, period, window, resolution)
        period = _period_within_runs(stamps, gaps)
    unit_s = unit_s or _infer_unit(period)
    jitter_s = _departure_range(stamps, gaps, period) * unit_s
    drift = _MAX_CLOCK_DRIFT * (len(steps) + gaps.n_samples)
    if jitter_s > _MAX_DEPARTURE_S + (window * min(packet, _WINDOWS[1]) + drift) * period * unit_s:
        raise UnusableTimesError("does not advance at one rate")
    if stamp_rows is not None:
        gaps = Gaps(stamp_rows[gaps.rows], gaps.lengths)
        jitter_s += packet * period * unit_s  # between two times a row's place is not known
    return Timing(_tidy_rate(1 / (period * unit_s), len(steps)), gaps, unit_s, jitter_s)


def _stamps_of_packets(steps: Floats) -> tuple[_Stamps, Integers]:
    """The rows that bring a new time, and the first row of the packet to which each belongs.

    The file may begin in the middle of a packet, so its first time is placed only if all packets are alike.
    """
    rows = np.flatnonzero(steps)
    if len(rows) < 2:
        raise UnusableTimesError("does not advance evenly")
    strides = np.diff(rows)
    is_at_end = rows[-1] == len(steps) - 1 and rows[0] > 1.5 * np.median(strides)  # two packets in
    if np.ptp(strides) == 0:
        rows = np.append(rows[0] - strides[0], rows)
    stamps = _Stamps(np.append(0, steps[rows[1:]]), np.append(0, np.diff(rows)))
    return stamps, np.append(0, rows[:-1] + 1) if is_at_end else rows


def _times(steps: Floats | Integers) -> Floats:
    return np.cumsum(steps, dtype=np.float64)


def _resolution(steps: Floats) -> float:
    """The power of ten that the times were rounded to, or 0 if it is too fine to matter."""
    for power in 10.0 ** np.arange(9, -5, -1):
        multiples = np.abs(steps[steps != 0]) / power
        if np.all(multiples > 0.5) and np.allclose(multiples, np.round(multiples), rtol=0, atol=0.01):
            return float(power)
    return 0.0


def _even_window(stamps: _Stamps, windows: tuple[int, ...]) -> tuple[int, float]:
    """The window, and a first estimate of the sampling period."""
    times, rows = _times(stamps.steps), _times(stamps.strides)
    for window in windows:
        if 2 * window <= len(times):
            periods = (times[window:] - times[:-window]) / (rows[window:] - rows[:-window])
            low, median, high = np.percentile(periods, [25, 50, 75])
            if median > 0 and high - low <= _EVEN_SPREAD * median:
                return window, float(median)
    raise UnusableTimesError("runs backwards" if np.any(times[-1:] < 0) else "does not advance evenly")


def _find_gaps(stamps: _Stamps, period: float, window: int, resolution: float) -> Gaps:
    rows, lengths = [], []
    for start in range(0, len(stamps), _PIECE_ROWS):
        first = max(0, start - 2 * window)
        piece = stamps[first : start + _PIECE_ROWS + 2 * window]
        lateness = _times(piece.steps) - _times(piece.strides) * period
        n_missing = _count_missing(lateness, period, window, resolution)[start - first :][:_PIECE_ROWS]
        rows.append(start + 1 + np.flatnonzero(n_missing > 0))
        lengths.append(n_missing[n_missing > 0])
    return Gaps(np.concatenate(rows), np.concatenate(lengths))


def _count_missing(lateness: Floats, period: float, window: int, resolution: float) -> Integers:
    """The number of samples that are missing after each time but the last."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d  # listing a folder must not wait for it

    ending_here = (window - 1) // 2
    least_after = minimum_filter1d(lateness, window, mode="nearest", origin=-(window // 2))[1:]
    least_before = minimum_filter1d(lateness, window, mode="nearest", origin=ending_here)[:-1]
    most_before = maximum_filter1d(lateness, window, mode="nearest", origin=ending_here)[:-1]
    is_gap = least_after - most_before > max(period / 2, 1.01 * resolution)
    # The first and last rows have no window to be judged by, so only a jump past any jitter counts there.
    edges = np.r_[: window - 1, len(is_gap) - window + 1 : len(is_gap)]
    is_gap[edges] &= (least_after - most_before)[edges] > 2 * np.median(most_before - least_before)
    lost = np.minimum(np.diff(lateness), least_after - least_before)
    return np.round(np.clip(is_gap * lost / period, 0, 2.0**40)).astype(np.int64)


def _pieces(stamps: _Stamps, gaps: Gaps) -> Iterator[tuple[_Stamps, Integers]]:
    """Stamps, and the number of samples that are missing before each."""
    for start in range(0, len(stamps), _PIECE_ROWS):
        piece = stamps[start : start + _PIECE_ROWS]
        inside = slice(*np.searchsorted(gaps.rows, [start, start + len(piece)]))
        n_missing = np.zeros(len(piece), np.int64)
        n_missing[gaps.rows[inside] - start] = gaps.lengths[inside]
        yield piece, n_missing


def _period_within_runs(stamps: _Stamps, gaps: Gaps) -> float:
    """The least-squares slope of time against row, with an offset of its own for each run and piece."""
    covariance = variance = 0.0
    for piece, n_missing in _pieces(stamps, gaps):
        run = np.cumsum(n_missing > 0)
        rows = _times(piece.strides)
        rows -= np.bincount(run, rows)[run] / np.bincount(run)[run]
        covariance += float(rows @ _times(np.where(n_missing > 0, 0, piece.steps)))
        variance += float(rows @ rows)
    if covariance <= 0:
        raise UnusableTimesError("does not advance evenly")
    return covariance / variance


def _departure_range(stamps: _Stamps, gaps: Gaps, period: float) -> float:
    latest, extremes = 0.0, []
    for piece, n_missing in _pieces(stamps, gaps):
        departures = latest + _times(piece.steps - period * (piece.strides + n_missing))
        latest = departures[-1]
        extremes += [departures.min(), departures.max()]
    return float(np.ptp(extremes))


def _infer_unit(period: float) -> float:
    if np.isclose(period, 1, rtol=1e-3):
        raise UnusableTimesError("could count samples or milliseconds")
    for unit_s in _UNSTATED_UNITS_S:
        if MIN_FS <= round(1 / (period * unit_s)) <= _MAX_INFERRED_FS:
            return unit_s
    raise UnusableTimesError("has no unit")


def _tidy_rate(fs: float, n_rows: int) -> float:
    """The rate with the fewest decimals that moves no row by more than a quarter of a sample."""
    tolerance = fs * max(0.25 / n_rows, _STEP_PRECISION)
    rounded = (round(fs, decimals) for decimals in range(7))
    return next((rate for rate in rounded if abs(rate - fs) <= tolerance), fs)
