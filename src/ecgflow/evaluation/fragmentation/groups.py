"""Whether fragmented QRS is rare in normal hearts, and commoner in scarred ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecgflow.evaluation.fragmentation.prevalence import (
    diagnoses_of,
    heading,
    percent,
    record_verdicts,
    subject_verdicts,
)
from ecgflow.evaluation.halves import HALVED_DATASETS, is_set_aside
from ecgflow.evaluation.measurements.tables import SINUS_RHYTHMS
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import Table

ABNORMAL_Q_WAVES = "164917005"  # SNOMED CT
HAAR_MOST_NORMAL_LEADS_PCT = 30  # the paper's 10% of false positives, and up to 20% that are truly notched

_NORMAL = "normal"
_NORMAL_WORDS = (
    r"(?i)(?:healthy(?: \w+)?|(?:rhythm: )?(?:irregular )?sinus \w+|electric axis of the heart: .*)"
)
_INFARCTION_WORDS = r"(?i)infarction|\bSTEMI|\bscar\b"
_UNCERTAIN_WORDS = r"(?i)undefined|possible|suspected"
_PROTOCOL = (
    "Subjects who are positive by Das's rule in any record, of those with a verdict. Normal: healthy, or "
    "with no diagnosis but a sinus rhythm and an axis in words. Infarction: with that diagnosis, STEMI or "
    "scar, unless it is in doubt. A diagnosis is not a label of fragmentation."
)
_PUBLISHED = (
    "Published prevalence is 5.1% in healthy adults, and 19.7% in a general population, with 2.9% anterior "
    "(Terho 2014)."
)
_HOW = "`ecgflow run ... --papers all` adds `haar`, and the trials of stability and simulated deflections."


def group_table(stored: StoredResults) -> Table:
    """A row for each group that has a verdict. Where a half was set aside, another for that half."""
    rows, notes = [], [_PUBLISHED]
    for analysis in stored.analyses("fragmentation"):
        records = record_verdicts(stored, analysis)
        if not records["is_fragmented"].count():
            continue
        groups = {name: records[records.index.isin(own)] for name, own in _groups(stored, analysis).items()}
        parts = {"all": groups}
        if analysis.dataset in HALVED_DATASETS:
            parts["set aside"] = {
                name: own.loc[[*filter(is_set_aside, own.index)]] for name, own in groups.items()
            }
        rows += [heading(analysis) | {"Records": part} | row for part in parts for row in _rows(parts[part])]
        if analysis.settings["fragmentation"].get("method") == "haar":
            notes += _haar_note(analysis, groups[_NORMAL])
    if not stored.analyses("trials"):
        notes.append(_HOW)
    title = "Fragmented QRS in normal and scarred hearts"
    return Table("fragmentation_groups", title, _PROTOCOL, pd.DataFrame(rows), tuple(notes))


def _groups(stored: StoredResults, analysis: Analysis) -> dict[str, pd.Index]:
    diagnoses = diagnoses_of(stored, analysis)
    codes, names = diagnoses["code"], diagnoses["name"]
    is_normal = codes.isin(SINUS_RHYTHMS) | (codes.isna() & names.str.fullmatch(_NORMAL_WORDS))
    is_infarction = names.str.contains(_INFARCTION_WORDS) & ~names.str.contains(_UNCERTAIN_WORDS)
    return {
        _NORMAL: diagnoses.index.difference(diagnoses.index[~is_normal]),
        "abnormal Q waves": diagnoses.index[codes.eq(ABNORMAL_Q_WAVES)],
        "infarction": diagnoses.index[is_infarction],
    }


def _rows(groups: dict[str, pd.DataFrame]) -> Iterator[dict[str, object]]:
    normal = subject_verdicts(groups[_NORMAL])
    for name, records in groups.items():
        subjects, anterior = subject_verdicts(records), subject_verdicts(records, "is_anterior")
        if subjects.count():
            is_compared = name != _NORMAL and normal.any()
            yield {
                "Group": name,
                "Subjects": len(subjects),
                "Positive": int(subjects.sum()),
                "Positive %": percent(subjects.sum(), subjects.count()),
                "Times normal": round(subjects.mean() / normal.mean(), 1) if is_compared else np.nan,
                "Anterior %": percent(anterior.sum(), anterior.count()),
                "No verdict %": percent(subjects.isna().sum(), len(subjects)),
                "Leads %": percent(records["n_fragmented"].sum(), records["n_assessed"].sum()),
            }


def _haar_note(analysis: Analysis, normal: pd.DataFrame) -> list[str]:
    count, total = int(normal["n_fragmented"].sum()), int(normal["n_assessed"].sum())
    if not percent(count, total) > HAAR_MOST_NORMAL_LEADS_PCT:
        return []
    return [
        f"The specificity of `haar`, published as 0.899, is not reproduced on {analysis.title}: it flags "
        f"{count:,} of {total:,} normal leads ({percent(count, total)}%). Our markers stand in for its TDMG."
    ]
