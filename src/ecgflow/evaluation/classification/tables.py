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
from ecgflow.evaluation.matching import EC57_WINDOW_S, describe_protocol
from ecgflow.evaluation.reference_beats import (
    SET_ASIDE,
    SET_ASIDE_NOTE,
    UNCLASSIFIED,
    compare_records,
    is_classified,
    set_aside_half,
)
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, LeftOut, Table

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
LEADS_NOTE = (
    "The default methods use all of a record's leads, or with read.leads=1 the first alone. "
    "Köhler's and Lee's use the first."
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
    lengths_s: list[float]  # of the analysis's scored records

    @property
    def counts(self) -> Integers:
        """The records' confusion matrices, stacked."""
        return np.array(list(self.by_record.values()))


def classification_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """For each dataset with reference beats: every analysis side by side, then the current one in full."""
    window_s = options.window_s or EC57_WINDOW_S
    tables = []
    for _, group in groupby(stored.analyses("abnormal"), lambda analysis: analysis.dataset):
        analyses, left_out = list(group), LeftOut()
        if scored := [each for analysis in analyses for each in _score(stored, analysis, window_s, left_out)]:
            protocol = f"{describe_protocol(scored[0].lengths_s, window_s)} {CLASS_RULES}"
            tables += _dataset_tables(scored, protocol, left_out)
        else:
            tables += left_out.in_place_of("beat classes", analyses[0].title)
    return tables


def _score(stored: StoredResults, analysis: Analysis, window_s: float, left_out: LeftOut) -> list[_Scored]:
    counts, lengths_s = {}, []
    for record in compare_records(stored, analysis, window_s, left_out):
        if is_classified(stored, analysis, record):
            lengths_s.append(record.comparison.length_s)
            counts[record.name] = confusion(
                record.annotations["symbol"], record.beats["label"], record.comparison
            )
        else:
            left_out.add_record(record.name, UNCLASSIFIED)
    split = {subset: list(map(str, names)) for subset, names in SPLITS.get(analysis.dataset, {}).items()}
    subsets = split | set_aside_half(analysis.dataset, list(counts)) | {"all": list(counts)}
    scored = [
        _Scored(analysis, subset, {name: counts[name] for name in names if name in counts}, lengths_s)
        for subset, names in subsets.items()
    ]
    return [each for each in scored if each.by_record]


def _dataset_tables(scored: list[_Scored], protocol: str, left_out: LeftOut) -> list[Table]:
    current = max((each.analysis for each in scored), key=lambda analysis: analysis.is_current)
    own = [each for each in scored if each.analysis is current]
    subsets = {each.subset for each in scored}
    notes = (
        *[SPLIT_NOTE] * (current.dataset in SPLITS),
        *[SET_ASIDE_NOTE] * (SET_ASIDE in subsets),
        *left_out.notes,
    )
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
        table("ectopic_beats", "Ventricular and supraventricular beats", _ectopy_rows(scored), LEADS_NOTE),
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
