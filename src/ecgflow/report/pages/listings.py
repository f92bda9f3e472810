"""What the report's pages are made of: tables, pictures and sections, and the addresses between them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ecgflow.core.safe_names import web_name
from ecgflow.report.figures.excerpts import Name

ROWS_PER_PAGE = 500  # a browser lays out this many at once
RECORDS = "report_records"  # the listing that every page links to
_PUBLISHED = re.compile(r"(^|[ (])published($|[ ,:)])", re.IGNORECASE)


class Link(NamedTuple):
    text: str
    address: str  # from the report's own folder


class Share(NamedTuple):
    """A count of records, with a bar."""

    n_with: int
    n_judged: int


Cell = str | Link | Share


@dataclass(frozen=True, eq=False)
class Listing:
    """A table. A long one also gets pages of its own, and a detail gets only those."""

    name: str
    title: str
    about: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_headings: Collection[str]  # the other columns hold numbers
    notes: Sequence[str] = ()
    is_detail: bool = False
    is_beside_a_paper: bool = False
    n_on_front_page: int = 60

    @property
    def anchor(self) -> str:
        """Its id on the front page."""
        return web_name(self.name)

    @property
    def has_pages(self) -> bool:
        """Whether the front page shows less than all of it."""
        return self.is_detail or len(self.rows) > self.n_on_front_page

    def address(self, page: int = 0) -> str:
        """Of one of its own pages, from 0."""
        return listing_address(self.name, page)

    def without_empty_columns(self) -> "Listing":
        """The same, less the columns in which every cell is blank."""
        kept = [column for column in range(len(self.headings)) if any(row[column] for row in self.rows)]
        rows = [[row[column] for column in kept] for row in self.rows]
        return replace(self, headings=[self.headings[column] for column in kept], rows=rows)


@dataclass(frozen=True)
class Picture:
    """An SVG picture. One with an `address` is a file, and the others stand in their page."""

    title: str
    caption: str
    svg: str
    address: str = ""
    link: Link | None = None
    is_small: bool = False  # several stand in a row


@dataclass(frozen=True)
class Section:
    """A part of the front page, with its entry in the menu."""

    anchor: str
    menu: str
    title: str
    about: str = ""
    listings: Sequence[Listing] = ()
    pictures: Sequence[Picture] = ()


def is_published(cell: Cell) -> bool:
    """Whether a heading or a row's label marks a paper's figures."""
    return isinstance(cell, str) and bool(_PUBLISHED.search(cell))


def listing_address(name: str, page: int = 0) -> str:
    """Of a listing's page, from 0."""
    return f"tables/{web_name(name)}-{page + 1}.html"


def record_address(name: Name) -> str:
    """Of a record's page, if it has one."""
    return f"records/{web_name('/'.join(name))}.html"


def record_link(name: Name, anchor: str = "") -> Link:
    """To a record's page, or to a place on it."""
    return Link(name[1], record_address(name) + (anchor and f"#{anchor}"))
