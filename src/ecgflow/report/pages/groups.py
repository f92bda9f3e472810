"""Rhythm and fragmentation by the user's own groups, by diagnosis, by dataset and by sex."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median

from ecgflow.report.figures.excerpts import Row
from ecgflow.report.pages.listings import Cell, Listing, Share
from ecgflow.report.wording import dataset_name, number

# Chosen for the reader: more values than this name people or measure something, and make no groups.
_MOST_VALUES = 12
_MOST_ON_FRONT_PAGE = 6  # of the user's columns; the others get a link
_UNSTATED = "(not given)"
_MEDIANS = {"Rate, /min": "mean_heart_rate_bpm", "QRS, ms": "qrs_ms", "QTc, ms": "qtc_fridericia_ms"}
# A record has a finding if its column of `record_summary` is above 0.
_FINDINGS = {
    "Atrial fibrillation": "af_burden_pct",
    "Atrial flutter": "flutter_burden_pct",
    "Ventricular runs": "n_ventricular_runs",
    "Pauses": "n_pauses",
    "Fragmented QRS": "is_fragmented",
}
_ALWAYS_SHOWN = ("af_burden_pct", "is_fragmented")  # that nobody has them is a result too

Groups = Mapping[str, Sequence[Row]]


def group_listings(cohort: Sequence[Row]) -> list[Listing]:
    """A table for each way of dividing the cohort; if there is none, one of the whole cohort."""
    findings = {
        heading: column
        for heading, column in _FINDINGS.items()
        if column in _ALWAYS_SHOWN or any(record[column] for record in cohort)
    }

    def listing(name: str, title: str, groups: Groups, about: str = "", is_detail: bool = False) -> Listing:
        rows = [_row(*group, findings.values()) for group in [("All records", cohort), *groups.items()]]
        headings = ["", "Records", *findings, *_MEDIANS]
        whole = Listing(
            f"report_by_{name}", title, about, headings, rows, [""], (), is_detail, n_on_front_page=16
        )
        return whole.without_empty_columns()

    attached = _attached_groups(cohort)
    listings = [
        listing(f"column_{name}", f"By {name}", groups, "From your own table.", n >= _MOST_ON_FRONT_PAGE)
        for n, (name, groups) in enumerate(attached.items())
    ]
    spellings = {name.casefold(): name for record in cohort for name in record["diagnoses"]}
    diagnoses = _grouped(cohort, lambda record: [spellings[name.casefold()] for name in record["diagnoses"]])
    if set(diagnoses) - {_UNSTATED}:
        commonest_first = dict(sorted(diagnoses.items(), key=lambda group: -len(group[1])))
        about = "The diagnoses that came with the records. A record counts under each of its own."
        listings.append(listing("diagnosis", "By diagnosis", commonest_first, about))
    if len(datasets := _grouped(cohort, lambda record: [dataset_name(record)])) > 1:
        listings.append(listing("dataset", "By dataset", datasets))
    sexes = _grouped(cohort, lambda record: [record["sex"]])
    if _are_groups(sexes) and "sex" not in map(str.lower, attached):
        listings.append(listing("sex", "By sex", sexes, "From the records' headers."))
    return listings or ([listing("nothing", "The whole cohort", {})] if cohort else [])


def _attached_groups(cohort: Sequence[Row]) -> dict[str, Groups]:
    names = sorted({name for record in cohort for name in record["attributes"]})
    columns = {name: _grouped(cohort, lambda r, name=name: [r["attributes"].get(name)]) for name in names}
    return {name: groups for name, groups in columns.items() if _are_groups(groups)}


def _are_groups(groups: Groups) -> bool:
    """Few values, of which records share at least one. Of two records, any two values will do."""
    sizes = [len(records) for value, records in groups.items() if value != _UNSTATED]
    return len(groups) > 1 and len(sizes) <= _MOST_VALUES and (max(sizes) > 1 or len(sizes) <= 2)


def _grouped(cohort: Sequence[Row], values_of: Callable[..., Iterable[str | None]]) -> Groups:
    """In order of value, with 9 before 10, and last the records that have none."""
    groups = defaultdict(list)
    for record in cohort:
        for value in set(filter(None, values_of(record))) or [_UNSTATED]:
            groups[value].append(record)
    order = sorted(
        groups, key=lambda v: (v == _UNSTATED, re.sub(r"\d+", lambda n: n[0].zfill(12), v.lower()), v)
    )
    return {value: groups[value] for value in order}


def _row(name: str, records: Sequence[Row], findings: Iterable[str]) -> list[Cell]:
    def known(column: str) -> list[float]:
        return [record[column] for record in records if record[column] is not None]

    def typical(values: list[float]) -> str:
        rests_on_few = f" ({len(values):,})" if len(values) < len(records) / 2 else ""
        return number(median(values)) + rests_on_few if values else ""

    medians = [typical(known(column)) for column in _MEDIANS.values()]
    shares = [Share(sum(map(bool, values)), len(values)) if values else "" for values in map(known, findings)]
    return [name, number(len(records)), *shares, *medians]
