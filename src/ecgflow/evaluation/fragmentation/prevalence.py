"""How often fragmented QRS is found, by diagnosis."""

import numpy as np
import pandas as pd

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import Table

_EVERYONE = "all"
_MOST_PRINTED = 8  # rows for each dataset and settings
_PRINTED_LENGTH = 40
_SITE = r"(?i):[^:]*(?:wall|septal|apical)$"  # "Scar formation: inferior wall"


def heading(analysis: Analysis) -> dict[str, str]:
    """The first cells of an analysis's rows."""
    return {"Dataset": analysis.title, "Settings": analysis.label.replace("fragmentation.method=", "")}


def percent(count: float, total: float) -> float:
    """Rounded for a table, and NaN of nothing."""
    return round(100 * float(count) / float(total), 1) if total else np.nan


def diagnoses_of(stored: StoredResults, analysis: Analysis) -> pd.DataFrame:
    """`code` and `name`, indexed by record. A record that an earlier release stored has only its text."""
    listed = stored.of_records("diagnoses", analysis).set_index("record")[["code", "name"]]
    texts = stored.records(analysis)["diagnosis"].drop(listed.index.unique()).dropna()
    unlisted = texts.astype("str").str.split("; ").explode().to_frame("name")
    return pd.concat([listed.astype("str"), unlisted.astype("str")])


def subject_verdicts(records: pd.DataFrame, column: str = "is_fragmented") -> pd.Series:
    """From `record_verdicts`: a subject is positive if any of their records is."""
    return records.groupby("subject")[column].max()


def prevalence_tables(stored: StoredResults) -> list[Table]:
    """The commonest diagnoses, and all of them in a table that is only saved."""
    printed, every = [], []
    for analysis in stored.analyses("fragmentation"):
        records = record_verdicts(stored, analysis)
        if not records["is_fragmented"].count():
            continue
        # Findings that differ only in their site are one.
        names = diagnoses_of(stored, analysis)["name"].str.replace(_SITE, "", regex=True)
        named = [(name, records.loc[own.index.unique()]) for name, own in names.groupby(names.to_numpy())]
        groups = sorted(named, key=lambda pair: -pair[1]["subject"].nunique())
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


def record_verdicts(stored: StoredResults, analysis: Analysis) -> pd.DataFrame:
    """A row per record."""
    records = stored.records(analysis)
    verdicts = stored.table("fragmentation_verdicts", analysis).set_index("record")
    leads = stored.table("fragmentation", analysis)
    standard = leads[leads["lead"].isin(STANDARD_LEADS)].groupby("record")["is_fragmented"]
    columns = {
        "subject": records["subject"].astype("str").fillna(records.index.to_series()),
        "is_fragmented": verdicts["is_fragmented"].astype("boolean"),
        "is_anterior": verdicts["is_anterior"].astype("boolean"),
        "micro_pct": verdicts["micro_fragmentation_pct"],
        "n_assessed": standard.count(),
        "n_fragmented": standard.sum(),
    }
    return pd.DataFrame(columns)


def _row(diagnosis: object, records: pd.DataFrame) -> dict[str, object]:
    subjects, micro_pct = subject_verdicts(records), records["micro_pct"].dropna()
    return {
        "Diagnosis": diagnosis,
        "Subjects": int(subjects.count()),
        "Positive %": percent(subjects.sum(), subjects.count()),
        "Leads %": percent(records["n_fragmented"].sum(), records["n_assessed"].sum()),
        "Micro %": round(float(micro_pct.median()), 1) if len(micro_pct) else np.nan,
    }


def _shortened(text: str) -> str:
    return text if len(text) <= _PRINTED_LENGTH else text[: _PRINTED_LENGTH - 1] + "…"
