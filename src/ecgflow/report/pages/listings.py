"""The report's tables, as text and links."""

import re
import textwrap
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

from ecgflow.core.safe_names import web_name
from ecgflow.evaluation.rendering import text_rows
from ecgflow.evaluation.tables import Table
from ecgflow.report.wording import dataset_name, duration, fragmentation_verdict, number

ROWS_ON_FRONT_PAGE = 60
ROWS_PER_PAGE = 500
RECORDS = "report_records"  # the listing that every page links to
_PUBLISHED = re.compile(r"(^|[ (])published($|[ ,:)])", re.IGNORECASE)
_LONGEST_DIAGNOSIS = 60  # the record's page has all of it

Name = tuple[str, str]  # dataset and record
Row = Mapping[str, Any]


class Link(NamedTuple):
    text: str
    address: str  # from the report's own folder


Cell = str | Link


@dataclass(frozen=True, eq=False)
class Listing:
    """A table. A long one, or a detail, also gets pages of its own."""

    name: str
    title: str
    about: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_headings: Collection[str]  # the other columns hold numbers
    notes: Sequence[str] = ()
    is_detail: bool = False

    @property
    def anchor(self) -> str:
        return web_name(self.name)

    @property
    def has_pages(self) -> bool:
        return self.is_detail or len(self.rows) > ROWS_ON_FRONT_PAGE

    @property
    def is_beside_a_paper(self) -> bool:
        labels = (cell for row in self.rows for cell in row if isinstance(cell, str))
        return any(map(is_published, (*self.headings, *labels)))

    def address(self, page: int = 0) -> str:
        return listing_address(self.name, page)


def is_published(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_PUBLISHED.search(cell))


def listing_address(name: str, page: int = 0) -> str:
    return f"tables/{web_name(name)}-{page + 1}.html"


def record_address(name: Name) -> str:
    return f"records/{web_name('/'.join(name))}.html"


def evaluation_listings(
    tables: Sequence[Table], names: Sequence[Name], paged: Collection[Name]
) -> list[Listing]:
    """A record's name links to its page, unless several datasets have one of that name."""
    uses = Counter(record for _, record in names)
    links = {name[1]: Link(name[1], record_address(name)) for name in paged if uses[name[1]] == 1}
    listings = []
    for table in tables:
        headings = [str(heading) for heading in table.rows.columns]
        rows = [
            [
                links.get(text, text) if heading.lower() == "record" else text
                for heading, text in zip(headings, row, strict=True)
            ]
            for row in text_rows(table)
        ]
        worded = [
            str(h)
            for h, column in table.rows.items()
            if not any(isinstance(v, Real) for v in column.dropna())
        ]
        listings.append(
            Listing(
                table.name, table.title, table.protocol, headings, rows, worded, table.notes, table.is_detail
            )
        )
    return listings


def records_listing(records: Sequence[Row], paged: Collection[Name]) -> Listing:
    def name_of(record: Row) -> Cell:
        name = (record["dataset"], record["record"])
        return Link(name[1], record_address(name)) if name in paged else name[1]

    columns: dict[str, Callable[[Row], Cell]] = {
        "Dataset": dataset_name,
        "Record": name_of,
        "Length": lambda r: duration(r["duration_s"]),
        "Rate, /min": lambda r: number(r["mean_heart_rate_bpm"]),
        "PR, ms": lambda r: number(r["pr_ms"]),
        "QRS, ms": lambda r: number(r["qrs_ms"]),
        "QTc, ms": lambda r: number(r["qtc_fridericia_ms"]),
        "V, %": lambda r: number(r["ventricular_pct"], 1),
        "S, %": lambda r: number(r["supraventricular_pct"], 1),
        "Poor signal, %": lambda r: number(r["poor_signal_pct"], 1),
        "fQRS": fragmentation_verdict,
        "Diagnosis": lambda r: textwrap.shorten(r["diagnosis"] or "", _LONGEST_DIAGNOSIS, placeholder=" …"),
    }
    notes = []
    if len(paged) < len(records):
        notes.append(
            f"To keep the report quick, {len(paged):,} of {len(records):,} records have a page: the worst, "
            "and the first of each dataset. The command `ecgflow plot RECORD` draws any other."
        )
    about = (
        "From the view `record_summary`. Intervals are medians over normal beats, and QTc is Fridericia's."
    )
    rows = [[cell(record) for cell in columns.values()] for record in records]
    worded = ("Dataset", "Record", "fQRS", "Diagnosis")
    return Listing(RECORDS, "Records", about, list(columns), rows, worded, notes, is_detail=True)


def datasets_listing(records: Sequence[Row], all_records: Listing) -> Listing:
    """`records` are those of `all_records`, in its order."""
    rows: list[list[Cell]] = []
    first = 0
    for _, group in groupby(records, lambda record: record["dataset"]):
        own = list(group)
        page, row = divmod(first, ROWS_PER_PAGE)
        totals = [
            sum(record[name] for record in own) for name in ("n_beats", "n_ventricular", "n_supraventricular")
        ]
        verdicts = [record["is_fragmented"] for record in own if record["is_fragmented"] is not None]
        rows.append(
            [
                Link(dataset_name(own[0]), f"{all_records.address(page)}#row-{row}"),
                number(len(own)),
                duration(sum(record["duration_s"] for record in own)),
                *map(number, totals),
                f"{sum(verdicts):,} of {len(verdicts):,}" if verdicts else "not assessable",
            ]
        )
        first += len(own)
    headings = ["Dataset", "Records", "Length", "Beats", "V beats", "S beats", "Records with fQRS"]
    about = "The current results. Each name leads to its records and their traces."
    return Listing("report_datasets", "Datasets", about, headings, rows, ["Dataset"])


def quarantined_listing(records: Sequence[Row]) -> Listing:
    headings = ["Dataset", "Record", "Reason"]
    rows = [[record["dataset"], record["record"], record["reason"] or ""] for record in records]
    about = "These records have no current results. Mend the cause and run them again."
    return Listing("report_quarantined", "Quarantined records", about, headings, rows, headings)
