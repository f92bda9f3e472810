"""What an evaluation is given, and what it returns."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

NOT_SCORED = "not_scored"  # the tables of this name are joined into one


@dataclass(frozen=True)
class EvaluationOptions:
    """The options of `ecgflow evaluate` that change a table."""

    window_s: float | None = None  # replaces each protocol's own matching window
    labels: Path | None = None  # a filled-in fragmentation review sheet
    timing: bool = False  # also time Lee's medians, which no two runs repeat exactly


@dataclass(frozen=True, eq=False)
class Table:
    """One evaluation table. Column headings are for people and carry the unit; numbers come rounded.

    A published figure stands in a row or column whose heading says "published".
    """

    name: str  # snake_case; names its CSV file
    title: str
    protocol: str  # how it was scored, in a sentence or two
    rows: pd.DataFrame
    notes: tuple[str, ...] = ()
    is_detail: bool = False  # long: saved with the others, but printed only on request


class LeftOut:
    """What the references of one dataset cannot judge. A record counts once, however often it is added."""

    def __init__(self) -> None:
        self._reasons: dict[str, str] = {}
        self._unmarked_s: dict[str, float] = {}

    def add_record(self, record: str, reason: str) -> None:
        """`reason` completes "3 records ..."."""
        self._reasons[record] = reason
        self._unmarked_s.pop(record, None)

    def add_time(self, record: str, unmarked_s: float) -> None:
        """Time of a scored record that its reference does not cover."""
        if unmarked_s:
            self._unmarked_s[record] = unmarked_s

    def __str__(self) -> str:
        parts = [f"{n_records(n)} {reason}" for reason, n in Counter(self._reasons.values()).items()]
        if unmarked_s := sum(self._unmarked_s.values()):
            parts.append(
                f"{unmarked_s:,.0f} s of {n_records(len(self._unmarked_s))} that the reference skips"
            )
        return "; ".join(parts)

    @property
    def notes(self) -> tuple[str, ...]:
        """The line for a table of what was scored, if anything was left out."""
        return (f"Left out: {self}.",) if str(self) else ()

    def in_place_of(self, subject: str, title: str) -> list[Table]:
        """The line for a dataset on which `subject` cannot be scored at all."""
        row = {"Dataset": title, "Score": subject, "Left out": str(self)}
        protocol = "Only what a reference can judge is scored."
        return [Table(NOT_SCORED, "Not scored", protocol, pd.DataFrame([row]))] if str(self) else []


def n_records(count: int) -> str:
    """Such as "1 record" or "1,200 records"."""
    return f"{count:,} record{'s' * (count != 1)}"
