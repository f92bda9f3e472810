"""Tables 3 and 4 of Maheshwari 2013: the kinds of fragmented QRS, in the paper's notation.

`n_max` is its N_max. `max_v[1]` is P_maxv(1), the height of the first maximum, and `max_h[1]` is P_maxh(1),
its time. Each is an array with an entry per complex, NaN where the complex has no such point.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.fragmentation.points import MAXIMUM, MINIMUM, NOTCH, Points

WIDE_MS = 120.0  # from here Table 4 applies
NOTCH_DELAY_MS = 40.0  # Table 4, f-PVC
CONDUCTED, VENTRICULAR, PACED = range(3)  # a beat's origin, which picks its row of Table 4

NAMES = {
    "A": "rSr'",
    "B": "notched R",
    "C": "RsR' with ST elevation",
    "D": "rSR'",
    "E": "RsR' without ST elevation",
    "F": "Rsr'",
    "G": "RSr'",
    "H": "notched S",
    "I": "RSR'",
    "J": "f-QRS",
}
SUBTYPES = (
    *("A", "B1", "B2", "C1", "C2", "D1", "D2", "E1", "E2", "E3", "E4", "F1", "F2", "F3", "F4"),
    *("G", "H1", "H2", "H3", "H4", "H5", "H6", "I", "J"),
)
WIDE_NAMES = ("f-BBB", "f-PVC", "f-paced")  # by origin
ROW_NAMES = (*(NAMES[subtype[0]] for subtype in SUBTYPES), *WIDE_NAMES)


@dataclass(frozen=True, eq=False)
class Morphologies:
    """An entry per complex: its row of Table 3 or 4, as a position in `ROW_NAMES`, or -1 for none."""

    row: Integers

    @property
    def is_found(self) -> Booleans:
        """Whether it fits a row."""
        return self.row >= 0

    def or_unspecific(self, is_fragmented: Booleans, qrs_ms: Floats, origin: Integers) -> "Morphologies":
        """A fragmented complex that fits no row is f-QRS, or if wide has the name of its origin."""
        unspecific = np.where(qrs_ms >= WIDE_MS, len(SUBTYPES) + origin, len(SUBTYPES) - 1)
        return Morphologies(np.where(is_fragmented & ~self.is_found, unspecific, self.row))


def identify(points: Points, qrs_ms: Floats, is_elevated: Booleans, origin: Integers) -> Morphologies:
    """The first row that each complex fits. `is_elevated` is about its ST segment."""
    row, is_wide = np.full(points.n_waveforms, -1), qrs_ms >= WIDE_MS
    is_plain = (points.counts[:, MAXIMUM] < 2) & (points.counts[:, NOTCH] == 0)  # fits no row of either
    if not (is_plain | is_wide).all():
        narrow = _table_3(points, is_elevated)
        fits = np.array([narrow[subtype] for subtype in SUBTYPES])
        row = np.where(fits.any(axis=0) & ~is_wide, fits.argmax(axis=0), row)
    if (is_wide & ~is_plain).any():
        row = np.where(is_wide & np.choose(origin, _table_4(points)), len(SUBTYPES) + origin, row)
    return Morphologies(row)


def _table_3(points: Points, is_elevated: Booleans) -> dict[str, Booleans]:
    n_max, n_min, n_notch = points.counts.T
    max_v, max_h = _first_three(points, MAXIMUM)
    min_v, min_h = _first_three(points, MINIMUM)
    notch_v, notch_h = _first_three(points, NOTCH)

    two_r = (n_max == 2) & (max_v[1] > 0) & (max_v[2] > 0)
    one_notch = (n_max == 1) & (n_notch == 1) & (max_v[1] > 0)
    one_below = (n_min == 1) & (min_v[1] < 0)
    two_below = (n_min == 2) & (min_v[1] < 0) & (min_v[2] < 0)
    starts_with_q = min_h[1] < max_h[1]
    s = abs(min_v[1])

    b = one_notch & (notch_v[1] > 0) & (notch_h[1] < max_h[1])
    c = two_r & (n_notch == 0) & is_elevated
    d = two_r & (max_h[1] < min_h[1])
    e = two_r & (n_notch == 0)
    f = one_notch & (notch_v[1] > 0) & (notch_h[1] > max_h[1])
    h = one_notch & (notch_v[1] < 0) & (notch_h[1] > max_h[1])
    # The table asks for a notch here too, but the extremum pair is that notch, as case 4 shows.
    h_as_pair = (n_max == 2) & (n_notch == 0) & (max_v[1] > 0) & (max_v[2] < 0)

    return {
        "A": two_r & one_below & (np.maximum(max_v[1], max_v[2]) < s),
        "B1": b & one_below,
        "B2": b & two_below,
        "C1": c & (n_min == 2) & (min_v[1] < 0) & (min_v[2] > 0),
        "C2": c & (n_min == 1) & (min_v[1] > 0),
        "D1": d & two_below,
        # D2 as printed also covers half of I, which would then never name a taller second R.
        "D2": d & one_below & (max_v[1] < max_v[2]) & (max_v[1] <= s),
        "E1": e & (n_min == 3) & (min_v[1] < 0) & (min_v[2] > 0) & (min_v[3] < 0),
        "E2": e & (n_min == 2) & (min_v[1] > 0) & (min_v[2] < 0),
        "E3": e & (n_min == 2) & (min_v[1] < 0) & (min_v[2] > 0) & starts_with_q,
        "E4": e & (n_min == 1) & (min_v[1] > 0),
        "F1": f & (n_min == 0),
        "F2": f & one_below & starts_with_q,
        "F3": f & two_below & starts_with_q & (min_h[2] > max_h[1]),
        "F4": f & one_below & (min_h[1] > max_h[1]),
        "G": two_r & one_below & (max_v[1] >= s) & (max_v[2] <= s),
        "H1": h & one_below & (notch_h[1] < min_h[1]),
        "H2": h & two_below & (notch_h[1] < min_h[2]),
        "H3": h & one_below & (notch_h[1] > min_h[1]),
        "H4": h & two_below & (notch_h[1] > min_h[2]),
        "H5": h_as_pair & two_below,
        "H6": h_as_pair & (n_min == 3) & (min_v[1] < 0) & (min_v[2] < 0) & (min_v[3] < 0),
        "I": two_r & one_below & (np.minimum(max_v[1], max_v[2]) > s),
        "J": (n_notch >= 1) | ((n_max >= 2) & (n_min >= 2)),
    }


def _table_4(points: Points) -> list[Booleans]:
    """Whether each complex fits the row of each origin."""
    above = (points.kind == NOTCH) & (points.amplitude_mv > 0)
    n_above = np.bincount(points.waveform[above], minlength=points.n_waveforms)
    n_below = points.counts[:, NOTCH] - n_above
    first_ms, last_ms = np.full(points.n_waveforms, np.inf), np.full(points.n_waveforms, -np.inf)
    np.minimum.at(first_ms, points.waveform[above], points.time_ms[above])
    np.maximum.at(last_ms, points.waveform[above], points.time_ms[above])

    three_r_or_notched_s = (points.counts[:, MAXIMUM] > 2) | (n_below >= 3)
    return [
        three_r_or_notched_s | (n_above >= 3),
        three_r_or_notched_s | (last_ms - first_ms > NOTCH_DELAY_MS),
        three_r_or_notched_s,
    ]


def _first_three(points: Points, kind: int) -> tuple[Floats, Floats]:
    """Heights and times, in rows 1 to 3, as the paper counts."""
    chosen = np.flatnonzero(points.kind == kind)
    waveform = points.waveform[chosen]
    number = np.arange(len(chosen)) - np.searchsorted(waveform, waveform) + 1
    is_early = number <= 3
    heights, times = np.full((2, 4, points.n_waveforms), np.nan)
    heights[number[is_early], waveform[is_early]] = points.amplitude_mv[chosen[is_early]]
    times[number[is_early], waveform[is_early]] = points.time_ms[chosen[is_early]]
    return heights, times
