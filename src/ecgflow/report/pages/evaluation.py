"""The sections about accuracy: the evaluation's tables, beside the papers' where there are any."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from numbers import Real

from ecgflow.evaluation.rendering import text_rows
from ecgflow.evaluation.tables import Table
from ecgflow.report.figures.excerpts import Name
from ecgflow.report.pages.listings import Link, Listing, Picture, Section, is_published, record_link

_COVERED_BY_THE_COHORT = ("overview", "fragmentation_prevalence")  # so they get only a link


def evaluation_sections(
    tables: Sequence[Table],
    charts: Sequence[Picture],
    worst: Sequence[Listing],
    names: Collection[Name],
    paged: Collection[Name],
) -> list[Section]:
    """A record's name links to its page, unless several datasets have one of that name."""
    uses = Counter(record for _, record in names)
    links = {name[1]: record_link(name) for name in paged if uses[name[1]] == 1}
    datasets = {dataset for dataset, _ in names}
    listings = [_listing(table, links) for table in tables if not _is_about_other_data(table, datasets)]
    papers = [listing for listing in listings if listing.is_beside_a_paper and not listing.is_detail]
    shading = "Published figures are shaded; the others are measured from this workspace."
    return [
        Section("papers", "Papers", "Beside the papers", shading, papers),
        Section("plots", "Plots", "Plots", pictures=charts),
        Section("worst", "Worst records", "Worst records against their references", listings=worst),
        Section("tables", "More tables", "More tables", listings=[t for t in listings if t not in papers]),
    ]


def _is_about_other_data(table: Table, datasets: Collection[str]) -> bool:
    """Whether it holds only a paper's figures, on a dataset that is not here."""
    rows = text_rows(table)
    return all(any(map(is_published, row)) and not any(cell in datasets for cell in row) for row in rows)


def _listing(table: Table, links: Mapping[str, Link]) -> Listing:
    headings, texts = [str(heading) for heading in table.rows.columns], text_rows(table)
    rows = [
        [
            links.get(text, text) if heading.lower() == "record" else text
            for heading, text in zip(headings, row, strict=True)
        ]
        for row in texts
    ]
    worded = [
        str(h) for h, column in table.rows.items() if not any(isinstance(v, Real) for v in column.dropna())
    ]
    return Listing(
        table.name,
        table.title,
        table.protocol,
        headings,
        rows,
        worded,
        table.notes,
        is_detail=table.is_detail or table.name in _COVERED_BY_THE_COHORT,
        is_beside_a_paper=any(is_published(cell) for row in (headings, *texts) for cell in row),
    )
