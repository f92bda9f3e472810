"""Results in a few words."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

_TERRITORIES = ("inferior", "lateral", "anterior")


def fragmentation_verdict(record: Mapping[str, Any]) -> str:
    """Of a row with `is_fragmented` and the territories' flags."""
    if record["is_fragmented"] is None:
        return "not assessable"
    return ", ".join(name for name in _TERRITORIES if record[f"is_{name}"]) or "none"


def axes(record: Mapping[str, Any]) -> str:
    """Those that a row of `record_summary` has."""
    angles = {wave: record[f"{wave.lower()}_axis_deg"] for wave in ("P", "QRS", "T")}
    return ", ".join(f"{wave} {number(angle)}°" for wave, angle in angles.items() if angle is not None)


def start(record: Mapping[str, Any]) -> str:
    """As much as a row of `records` knows of when it began."""
    if record["start_time"] is not None:
        return f"from {record['start_time']:%Y-%m-%d %H:%M:%S}"
    seconds = record["start_time_of_day_s"]
    return "" if seconds is None else f"from {timedelta(seconds=int(seconds))}"


def words(name: str) -> str:
    """A stored name, such as an episode's kind."""
    return name.replace("_", " ")


def duration(seconds: float) -> str:
    """In the unit that suits it."""
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def number(value: float | None, decimals: int = 0) -> str:
    """Blank for NULL."""
    return "" if value is None else f"{value:z,.{decimals}f}"


def dataset_name(record: Mapping[str, Any]) -> str:
    """Simulated data is called so."""
    if not record["is_simulated"]:
        return str(record["dataset"])
    return "simulated data" if record["dataset"] == "simulated" else f"{record['dataset']} (simulated data)"
