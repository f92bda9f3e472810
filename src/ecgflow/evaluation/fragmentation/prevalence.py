"""How often fragmented QRS is found, by the diagnosis in each record's header."""

import re

import numpy as np
import pandas as pd

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import Table

_EVERYONE = "all"
_MOST_PRINTED = 8  # rows for each dataset and settings
_PRINTED_LENGTH = 40
_HEALTHY = re.compile(r"healthy(?: \w+)?", re.IGNORECASE)
_SITE = re.compile(r":[^:]*(?:wall|septal|apical)$", re.IGNORECASE)  # "Scar formation: inferior wall"


def heading(analysis: Analysis) -> dict[str, str]:
    return {"Dataset": analysis.title, "Settings": analysis.label.replace("fragmentation.method=", "")}


def percent(count: float, total: float) -> float:
    return round(100 * float(count) / float(total), 1) if total else np.nan


def healthy_subjects(stored: StoredResults, analysis: Analysis) -> pd.Series:
    """Each healthy subject's verdict."""
    records = _by_diagnosis(_verdicts(stored, analysis))
    return _subjects(records[records["diagnosis"].map(_HEALTHY.fullmatch).notna()])


def prevalence_tables(stored: StoredResults) -> list[Table]:
    printed, every = [], []
    for analysis in stored.analyses("fragmentation"):
        records = _verdicts(stored, analysis)
        if not records["is_fragmented"].count():
            continue
        groups = sorted(
            _by_diagnosis(records).groupby("diagnosis"), key=lambda pair: -pair[1]["subject"].nunique()
        )
        rows = [heading(analysis) | _row(*group) for group in [(_EVERYONE, records), *groups]]
        every += rows
        printed += [row | {"Diagnosis": _shortened(str(row["Diagnosis"]))} for row in rows[:_MOST_PRINTED]]
    protocol = (
        "Subjects with a verdict by Das's rule, those positive in any record, the share of assessable "
        "standard leads that are fragmented, and the median micro-fragmentation. A subject counts under "
        "each of their diagnoses. A diagnosis is not a label of fragmentation."
    )
    notes = ("Where leads are rescaled, as LUDB's are to 1 mV each, the amplitude floor loses its meaning.",)
    title = "Fragmented QRS by diagnosis"
    tables = [Table("fragmentation_prevalence", title, protocol, pd.DataFrame(printed), notes)]
    if len(every) > len(printed):
        tables.append(
            Table(
                "fragmentation_prevalence_all",
                f"{title}, in full",
                protocol,
                pd.DataFrame(every),
                notes,
                True,
            )
        )
    return tables


def _verdicts(stored: StoredResults, analysis: Analysis) -> pd.DataFrame:
    """A row per record."""
    records = stored.records(analysis)
    verdicts = stored.table("fragmentation_verdicts", analysis).set_index("record")
    leads = stored.table("fragmentation", analysis)
    standard = leads[leads["lead"].isin(STANDARD_LEADS)].groupby("record")["is_fragmented"]
    columns = {
        "subject": records["subject"].astype("str").fillna(records.index.to_series()),
        "diagnosis": records["diagnosis"].astype("str").fillna(""),
        "is_fragmented": verdicts["is_fragmented"].astype("boolean"),
        "micro_pct": verdicts["micro_fragmentation_pct"],
        "n_assessed": standard.count(),
        "n_fragmented": standard.sum(),
    }
    return pd.DataFrame(columns)


def _by_diagnosis(records: pd.DataFrame) -> pd.DataFrame:
    """A row per record and diagnosis. Findings that differ only in their site are one."""

    def split(text: str) -> list[str]:
        return sorted({_SITE.sub("", part) for part in text.split("; ")})

    exploded = records.assign(diagnosis=records["diagnosis"].astype(object).map(split)).explode("diagnosis")
    return exploded[exploded["diagnosis"] != ""]


def _subjects(records: pd.DataFrame) -> pd.Series:
    return records.groupby("subject")["is_fragmented"].max()


def _row(diagnosis: object, records: pd.DataFrame) -> dict[str, object]:
    subjects, micro_pct = _subjects(records), records["micro_pct"].dropna()
    return {
        "Diagnosis": diagnosis,
        "Subjects": int(subjects.count()),
        "Positive %": percent(subjects.sum(), subjects.count()),
        "Leads %": percent(records["n_fragmented"].sum(), records["n_assessed"].sum()),
        "Micro %": round(float(micro_pct.median()), 1) if len(micro_pct) else np.nan,
    }


def _shortened(text: str) -> str:
    return text if len(text) <= _PRINTED_LENGTH else text[: _PRINTED_LENGTH - 1] + "…"
