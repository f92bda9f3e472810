"""Episodes by kind, for the cohort or for one record."""

from collections.abc import Sequence
from itertools import groupby

from ecgflow.report.figures.excerpts import Row
from ecgflow.report.figures.moments import Moment, moment_of
from ecgflow.report.pages.listings import Cell, Link, Listing, record_link
from ecgflow.report.wording import duration, number, words


def episodes_listing(longest: Sequence[Row], is_of_one_record: bool = False) -> tuple[Listing, list[Moment]]:
    """The table, and each kind's longest episode. `longest` is as `read_longest_episodes` gives it."""
    rows: list[list[Cell]] = []
    moments = []
    for kind, group in groupby(longest, lambda episode: episode["kind"]):
        own = list(group)
        moment = moment_of(max(own, key=lambda episode: episode["duration_s"]))
        moments.append(moment)
        link = record_link(moment.name, moment.anchor)
        rows.append(
            [
                words(kind).capitalize(),
                "" if is_of_one_record else number(len(own)),
                number(sum(episode["n_episodes"] for episode in own)),
                duration(sum(episode["total_s"] for episode in own)),
                duration(moment.duration_s),
                Link(f"from {moment.time_s:,.0f} s", link.address) if is_of_one_record else link,
            ]
        )
    headings = ["Kind", "Records", "Episodes", "In all", "The longest", "Where"]
    about = "From the table `episodes`. These are ecgflow's findings, and no diagnosis."
    listing = Listing("report_episodes", "Episodes", about, headings, rows, ["Kind", "Where"])
    return listing.without_empty_columns(), moments
