"""The records most in need of a look: those with a grave finding, or with a value that may be wrong."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from ecgflow.report.figures.excerpts import Name, Row, name_of
from ecgflow.report.pages.listings import Cell, Listing, record_link
from ecgflow.report.wording import dataset_name, duration

MOST_LISTED = 200  # each gets a page


class _Sign(NamedTuple):
    column: str  # of `record_summary`
    says: str
    limit: float
    direction: int = 1  # 1 if values above the limit are signs, and -1 for those below


# The gravest first. The limits are those at which a Holter or ECG report usually alerts its reader.
_SIGNS = (
    _Sign("ventricular_fibrillation_s", "ventricular fibrillation for {:,.0f} s", 0),
    _Sign("n_ventricular_runs", "ventricular tachycardia ({:,}×)", 0),
    _Sign("longest_pause_s", "a pause of {:,.1f} s", 3),
    _Sign("n_beats", "no beats found", 1, -1),
    _Sign("poor_signal_pct", "{:.0f}% poor signal", 30),
    _Sign("untrusted_pct", "{:.0f}% of beats untrusted", 30),
    _Sign("mean_heart_rate_bpm", "a rate of {:.0f} /min", 40, -1),
    _Sign("mean_heart_rate_bpm", "a rate of {:.0f} /min", 150),
    _Sign("qtc_fridericia_ms", "QTc {:.0f} ms", 500),
    _Sign("qtc_fridericia_ms", "QTc {:.0f} ms", 300, -1),
    _Sign("qrs_ms", "QRS {:.0f} ms", 160),
    _Sign("pr_ms", "PR {:.0f} ms", 300),
    _Sign("ventricular_pct", "{:.0f}% ventricular beats", 20),
)


def attention_listing(cohort: Sequence[Row]) -> tuple[Listing, list[Name]]:
    """The table and its records: the most extreme of each sign in turn, so that none hides the others."""
    reasons: dict[Name, list[str]] = defaultdict(list)
    queues = []
    for column, says, limit, direction in _SIGNS:
        signed = [r for r in cohort if r[column] is not None and direction * (r[column] - limit) > 0]
        signed.sort(key=lambda record: -direction * record[column])
        queues.append([record for record in signed if name_of(record) not in reasons])
        for record in signed:
            reasons[name_of(record)].append(says.format(record[column]))
    in_turn = [record for turn in zip_longest(*queues) for record in turn if record]
    for record in cohort:  # a check that is not met is common, so it counts only last
        if record["warnings"] and name_of(record) not in reasons:
            in_turn.append(record)
            reasons[name_of(record)] = [f"not met: {check['says']}" for check in record["warnings"]]
    listed = in_turn[:MOST_LISTED]
    rows: list[list[Cell]] = [
        [record_link(name_of(r)), "; ".join(reasons[name_of(r)]), dataset_name(r), duration(r["duration_s"])]
        for r in listed
    ]
    about = (
        f"{len(in_turn):,} of {len(cohort):,} records have a grave finding, an extreme value, a poor signal "
        "or a warning. The most extreme of each kind come first."
    )
    notes = [f"The first {len(listed):,} are listed."] if len(listed) < len(in_turn) else []
    headings = ["Record", "Why", "Dataset", "Length"]
    worded = ["Dataset", "Record", "Why"]
    listing = Listing(
        "report_attention",
        "Records in need of a look",
        about,
        headings,
        rows,
        worded,
        notes,
        n_on_front_page=15,
    )
    return listing, [name_of(record) for record in listed]
