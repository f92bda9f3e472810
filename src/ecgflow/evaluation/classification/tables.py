"""Tables of AAMI labels against reference beats."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from ecgflow.core.recording import Integers
from ecgflow.evaluation.classification.scores import (
    CLASSES,
    CONFIDENCE,
    RESAMPLINGS,
    confidence_intervals,
    confusion,
    rates,
)
from ecgflow.evaluation.matching import EC57_WINDOW_S, compare_beats, describe_protocol
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table

# de Chazal, O'Dwyer and Reilly 2004. The four paced records are in neither half.
DS1 = (
    101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124,
    201, 203, 205, 207, 208, 209, 215, 220, 223, 230,
)  # fmt: skip
DS2 = (
    100, 103, 105, 111, 113, 117, 121, 123,
    200, 202, 210, 212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234,
)  # fmt: skip
SPLITS = {"mitdb": {"DS2": DS2, "DS1": DS1}}
SPLIT_NOTE = (
    "DS1 and DS2 are the halves of de Chazal et al. 2004. The default classifier's settings were chosen on "
    "DS1, but some of its rules for S answer errors seen in DS2, which is therefore not a blind test."
)
CLASS_RULES = (
    "F or Q called V is no false positive, nor is Q called S. A missed beat counts against its class, "
    "and a false detection against the class that it was given."
)


@dataclass(frozen=True, eq=False)
class _Scored:
    """One analysis on one set of records."""

    analysis: Analysis
    subset: str
    by_record: dict[str, Integers]

    @property
    def counts(self) -> Integers:
        return np.array(list(self.by_record.values()))


def classification_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """For each dataset with reference beats: every analysis side by side, then the current one in full."""
    window_s = options.window_s or EC57_WINDOW_S
    tables = []
    for _, analyses in groupby(stored.analyses("abnormal"), lambda analysis: analysis.dataset):
        scored = [each for analysis in analyses for each in _score(stored, analysis, window_s)]
        if scored:
            durations_s = stored.records(scored[0].analysis).loc[list(scored[0].by_record), "duration_s"]
            tables += _dataset_tables(scored, f"{describe_protocol(durations_s, window_s)} {CLASS_RULES}")
    return tables


def _score(stored: StoredResults, analysis: Analysis, window_s: float) -> list[_Scored]:
    references = stored.references(analysis, ["atr"])
    if references.empty:
        return []
    records, beats = stored.records(analysis), stored.table("beats", analysis)
    beats_of = dict(list(beats.groupby("record")))
    by_record = {}
    for record, annotations in references.groupby("record"):
        found = beats_of.get(record, beats[:0])
        fs, duration_s = records.loc[record, ["fs", "duration_s"]]
        comparison = compare_beats(annotations, found["sample"], fs, duration_s, window_s)
        by_record[record] = confusion(annotations["symbol"], found["label"], comparison)
    subsets = {
        subset: {str(name): by_record[str(name)] for name in names if str(name) in by_record}
        for subset, names in SPLITS.get(analysis.dataset, {}).items()
    }
    return [
        _Scored(analysis, name, counts) for name, counts in (subsets | {"all": by_record}).items() if counts
    ]


def _dataset_tables(scored: list[_Scored], protocol: str) -> list[Table]:
    current = max((each.analysis for each in scored), key=lambda analysis: analysis.is_current)
    own = [each for each in scored if each.analysis is current]
    notes = (SPLIT_NOTE,) if current.dataset in SPLITS else ()
    interval_note = f"Low to high: {CONFIDENCE}% confidence, from {RESAMPLINGS} resamplings of the records."

    def table(name: str, title: str, rows: pd.DataFrame, *more_notes: str) -> Table:
        return Table(
            f"{name}_{current.dataset}", f"{title}: {current.title}", protocol, rows, (*more_notes, *notes)
        )

    of_current = f"Settings: {current.label}."
    details = [
        table(
            "classes_by_settings",
            "Beat classes, for each set of settings",
            _class_rows(scored),
            interval_note,
        ),
        table("confusion_by_record", "Confusion matrix by record", _record_rows(scored)),
    ]
    return [
        table("ectopic_beats", "Ventricular and supraventricular beats", _ectopy_rows(scored)),
        table(
            "classes", "Beat classes", _class_rows(own).drop(columns="Settings"), of_current, interval_note
        ),
        table("confusion", "Confusion matrix", _total_rows(own), of_current),
        *(replace(detail, is_detail=True) for detail in details),
    ]


def _ectopy_rows(scored: list[_Scored]) -> pd.DataFrame:
    rows = []
    for each in scored:
        totals = rates(each.counts.sum(axis=0))
        rows.append(
            {"Settings": each.analysis.label, "Set": each.subset, "Records": len(each.by_record)}
            | {
                f"{label} {rate} %": totals[row, CLASSES.index(label)]
                for label in "VS"
                for row, rate in enumerate(("Se", "+P"))
            }
        )
    return pd.DataFrame(rows).round(2)


def _class_rows(scored: list[_Scored]) -> pd.DataFrame:
    frames = []
    for each in scored:
        total = each.counts.sum(axis=0)
        values, (low, high) = rates(total), confidence_intervals(each.counts)
        columns = {"Settings": each.analysis.label, "Set": each.subset, "Records": len(each.by_record)}
        columns |= {"Class": CLASSES, "Beats": total.sum(axis=1)[:-1]}
        for row, rate in enumerate(("Se", "+P")):
            columns |= {f"{rate} %": values[row], f"{rate} low %": low[row], f"{rate} high %": high[row]}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True).round(2)


def _total_rows(scored: list[_Scored]) -> pd.DataFrame:
    return pd.DataFrame(
        [{"Set": each.subset} | row for each in scored for row in _matrix_rows(each.counts.sum(axis=0))]
    )


def _record_rows(scored: list[_Scored]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            {"Settings": each.analysis.label, "Record": record} | row
            for each in scored
            if each.subset == "all"
            for record, counts in each.by_record.items()
            for row, present in zip(_matrix_rows(counts), counts.sum(axis=1), strict=True)
            if present
        ]
    )


def _matrix_rows(counts: Integers) -> list[dict[str, object]]:
    headings = ["Reference", *(f"Called {label}" for label in CLASSES), "Missed"]
    return [
        dict(zip(headings, [truth, *row], strict=True))
        for truth, row in zip([*CLASSES, "no beat"], counts.tolist(), strict=True)
    ]
