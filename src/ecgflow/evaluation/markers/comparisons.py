"""Pairs the stored markers of an analysis with the reference wave marks that suit them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.marks import MARKS
from ecgflow.core.recording import Floats
from ecgflow.core.wave_annotations import FIRST_CARDIOLOGIST, RHYTHM_LEAD, marks_from_annotations
from ecgflow.evaluation.markers.scoring import MarkComparison, compare_marks
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import LeftOut

OTHER_ANNOTATORS = {"pu0": "ecgpuwave (pu0)", "q2c": "second cardiologist (q2c)"}
OTHER_ANNOTATORS_NOTE = (
    "pu0 and q2c come with the dataset, and are scored on the records that have them. "
    "pu0 is from the first lead, as are non_syntactic and rows with read.leads=1; the others use all leads. "
    "The second cardiologist marked only some of the beats, and no P waves: those count as missed."
)
_NO_MARKS = np.empty((0, len(MARKS)))

# By record and lead. The lead is "" where the reference has one answer for all leads.
References = dict[tuple[str, str], Floats]


@dataclass(frozen=True, eq=False)
class ScoredMarks:
    """One method's or annotator's marks against the references, by record and lead."""

    method: str
    template: str  # "automatic", "calibrated", or "" where there is none
    other_settings: tuple[str, ...]
    comparisons: dict[tuple[str, str], MarkComparison] = field(repr=False)

    @property
    def label(self) -> str:
        """For a row's heading."""
        return " ".join([self.method, *self.other_settings])

    @property
    def n_records(self) -> int:
        """How many were scored."""
        return len({record for record, _ in self.comparisons})

    @property
    def leads(self) -> list[str]:
        """Those with a reference of their own."""
        scored = {lead for _, lead in self.comparisons}
        return [lead for lead in STANDARD_LEADS if lead in scored]


def read_references(
    stored: StoredResults, analyses: Sequence[Analysis], left_out: LeftOut | None = None
) -> References:
    """For the records of one dataset's analyses: `q1c`, or if there is none, the marks of each lead.

    Marks past the end of the signal are dropped. `left_out` hears of the records that have no others.
    """
    everything = _of_all_records(analyses)
    annotated = _annotated_marks(stored, everything, [FIRST_CARDIOLOGIST]) or _annotated_marks(
        stored, everything, [lead.lower() for lead in STANDARD_LEADS]
    )
    if not annotated:
        return {}
    records = stored.records(everything)
    n_samples = (records["fs"] * records["duration_s"]).to_dict()
    inside = {key: np.where(marks > n_samples[key[0]], np.nan, marks) for key, marks in annotated.items()}
    references = {key: marks for key, marks in inside.items() if not np.isnan(marks).all()}
    if left_out:
        for record in sorted(set(everything.records) - {record for record, _ in references}):
            left_out.add_record(record, "without reference wave marks")
    return references


def score_analysis(
    stored: StoredResults, analysis: Analysis, references: References, window_s: float
) -> ScoredMarks:
    """Each lead's reference meets `lead_markers`, unless the analysis has only one answer for a beat."""
    analysis = replace(analysis, records=tuple({name for name, _ in references} & set(analysis.records)))
    rates = stored.records(analysis)["fs"]
    beats = stored.table("beats", analysis)[["record", "beat", "sample", "rr_ms"]]
    beats = beats.merge(stored.table("markers", analysis), on=["record", "beat"], how="left")
    found = _found_marks(stored, analysis, beats, is_by_lead=any(lead for _, lead in references))
    leads = {lead for _, lead in found}
    calibrating = beats[beats["is_calibration"].eq(True)]
    peaks = calibrating["qrs_peak"].fillna(calibrating["sample"]).groupby(calibrating["record"])
    peaks_of = {record: own.to_numpy(dtype=float) for record, own in peaks}
    beats_of = dict(iter(beats[["sample", "rr_ms"]].groupby(beats["record"])))

    comparisons = {}
    for (record, lead), reference in references.items():
        if record in rates.index and lead in leads:
            marks = found.get((record, lead), _NO_MARKS)
            comparisons[record, lead] = compare_marks(
                reference, marks, rates[record], window_s, peaks_of.get(record), beats_of.get(record)
            )

    settings = analysis.settings["markers"]
    named = ("markers.method=", "markers.template=")
    return ScoredMarks(
        settings["method"],
        "" if settings["method"] == "non_syntactic" else settings["template"],
        tuple(change for change in analysis.changes if not change.startswith(named)),
        comparisons,
    )


def score_other_annotators(
    stored: StoredResults, analyses: Sequence[Analysis], references: References, window_s: float
) -> list[ScoredMarks]:
    """Each of `OTHER_ANNOTATORS`, on the records that it marked."""
    everything = _of_all_records(analyses)
    rates = stored.records(everything)["fs"]
    scored = []
    for annotator, name in OTHER_ANNOTATORS.items():
        comparisons = {
            key: compare_marks(references[key], marks, rates[key[0]], window_s)
            for key, marks in _annotated_marks(stored, everything, [annotator]).items()
            if key in references
        }
        if comparisons:
            scored.append(ScoredMarks(name, "", (), comparisons))
    return scored


def _found_marks(
    stored: StoredResults, analysis: Analysis, beats: pd.DataFrame, is_by_lead: bool
) -> References:
    lead = ""
    if is_by_lead:
        by_lead = stored.table("lead_markers", analysis)
        if by_lead["lead"].nunique() > 1:
            return _as_marks(by_lead)
        lead = next(iter(by_lead["lead"]), RHYTHM_LEAD)
    return {(record, lead): _NO_MARKS for record in analysis.records} | _as_marks(beats.assign(lead=lead))


def _annotated_marks(stored: StoredResults, analysis: Analysis, annotators: Sequence[str]) -> References:
    annotations = stored.references(analysis, annotators).fillna({"lead": ""})
    return {
        key: marks_from_annotations(own) for key, own in annotations.groupby(["record", "lead"], sort=False)
    }


def _as_marks(rows: pd.DataFrame) -> References:
    marks = rows[list(MARKS)].to_numpy(dtype=float, na_value=np.nan)
    return {key: marks[own] for key, own in rows.groupby(["record", "lead"]).indices.items()}


def _of_all_records(analyses: Sequence[Analysis]) -> Analysis:
    return replace(analyses[0], records=tuple({name for each in analyses for name in each.records}))
