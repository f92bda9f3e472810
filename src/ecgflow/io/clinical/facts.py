"""What a recorder says about a recording, put in ecgflow's terms. A birth date is used for the age alone."""

import math
from collections.abc import Mapping
from datetime import date, datetime

from ecgflow.core.limits import MAX_AGE_YEARS
from ecgflow.core.record import Start
from ecgflow.io.units import seconds_in

# By the unit's first letter: year or annum, month, week, day and hour.
_YEARS_IN = {"y": 1, "a": 1, "m": 1 / 12, "w": 7 / 365.25, "d": 1 / 365.25, "h": 1 / 8766}
_UNKNOWN_BIRTH_YEAR = 1900  # and before: what registers put for "not known"

# Carts write 0, -1, 999 or 32767 for what they could not measure. No heart lies outside these ranges.
_RATES_BPM, _INTERVALS_MS, _AXES_DEG = (5, 500), (10, 990), (-360, 360)
_RANGES = (
    {"heart_rate_bpm": _RATES_BPM, "rr_ms": (60_000 / _RATES_BPM[1], 9000)}
    | dict.fromkeys(("pr_ms", "qrs_ms", "qt_ms", "qtc_ms"), _INTERVALS_MS)
    | dict.fromkeys(("p_axis_deg", "qrs_axis_deg", "t_axis_deg"), _AXES_DEG)
)


def to_number(text: object) -> float:
    """With a decimal point or comma. NaN for anything else, such as "Failed"."""
    try:
        return float(str(text).replace(",", "."))
    except ValueError:
        return math.nan


def times_in_ms(value: object, unit: str) -> float:
    """A time in ms. A value in any other unit stays as it is."""
    return round(to_number(value) * 1000 * (seconds_in(unit) or 0.001), 6)


def to_sex(text: str | None) -> str | None:
    """F or M."""
    return {"f": "F", "female": "F", "m": "M", "male": "M"}.get((text or "").strip().lower())


def to_age_years(stated: object, unit: str | None, birth: date | None, start: Start | None) -> float | None:
    """The age as stated, or else the whole years from `birth` to the recording."""
    years = to_number(stated) * _YEARS_IN.get((unit or "y")[0].lower(), math.nan)
    if not years > 0 and birth and birth.year > _UNKNOWN_BIRTH_YEAR and isinstance(start, datetime):
        years = start.year - birth.year - ((start.month, start.day) < (birth.month, birth.day))
    elif years == 0:  # an empty field more often than a newborn, whose age is given in days
        return None
    return round(years, 2) if 0 <= years <= MAX_AGE_YEARS else None


def to_measurements(source: str, stated: Mapping[str, object]) -> dict[str, object] | None:
    """The row of `reference_measurements`, from values by its columns' names, and perhaps `rr_ms`."""
    numbers = {name: to_number(value) for name, value in stated.items()}
    row = {name: value for name, value in numbers.items() if _RANGES[name][0] <= value <= _RANGES[name][1]}
    if rr_ms := row.pop("rr_ms", None):
        row.setdefault("heart_rate_bpm", round(60_000 / rr_ms, 1))
    row |= {name: 180 - (180 - value) % 360 for name, value in row.items() if name.endswith("_deg")}
    return {"source": source, **row} if row else None
