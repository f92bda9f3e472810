"""Fills the templates, which escape all text, and writes the report's files."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from ecgflow import __version__
from ecgflow.report import wording
from ecgflow.report.pages import listings
from ecgflow.report.pages.listings import ROWS_PER_PAGE, Listing, Section


class Pages:
    """The report in `folder`. Addresses are relative to it, so the folder can be moved or sent."""

    def __init__(self, folder: Path, sections: Sequence[Section], has_records: bool) -> None:
        self._folder = folder
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("ecgflow.report.pages"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.globals.update(version=__version__, wording=wording, listings=listings)
        self._templates.globals.update(sections=sections, has_records=has_records)  # for the menu
        self._templates.tests["published"] = listings.is_published
        self.save("style.css", resources.files(__package__).joinpath("templates/style.css").read_bytes())

    def write(self, address: str, template: str, **values: Any) -> None:
        """A page, whose template gets `values` and the way back to the report's `root`."""
        root = "../" * address.count("/")
        self.save(address, self._templates.get_template(template).render(root=root, **values).encode())

    def write_listing(self, listing: Listing) -> None:
        """Its own pages."""
        starts = range(0, max(len(listing.rows), 1), ROWS_PER_PAGE)
        for page, start in enumerate(starts):
            rows = listing.rows[start : start + ROWS_PER_PAGE]
            self.write(
                listing.address(page),
                "listing.html",
                listing=listing,
                rows=rows,
                page=page,
                n_pages=len(starts),
            )

    def save(self, address: str, content: bytes) -> None:
        """Any file of the report."""
        path = self._folder / address
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
