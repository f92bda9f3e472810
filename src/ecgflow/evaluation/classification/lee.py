"""Lee and Park's tables of abnormal-beat detection, with the published figures beside ours."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.evaluation.classification import lee_published as published
from ecgflow.evaluation.classification.lee_timing import timing_table
from ecgflow.evaluation.matching import match
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table
from ecgflow.stages.abnormal.settings import AbnormalSettings

PROTOCOL = (
    "Features are taken at the reference beats of the first lead. Every beat but the first is scored, and is "
    "abnormal if its symbol is not the record's commonest. One set of weights serves every method and record."
)


class Counts(NamedTuple):
    """Abnormal is positive."""

    tp: int
    tn: int
    fp: int
    fn: int

    @property
    def fnr(self) -> float:
        """Equation 7. A record without abnormal beats has 0, as in the paper's Table 5."""
        return 100 * self.fn / max(self.tp + self.fn, 1)

    @property
    def fpr(self) -> float:
        """Equation 7."""
        return 100 * self.fp / max(self.tn + self.fp, 1)


Scores = dict[str, dict[str, Counts]]  # by method, then record


def count_flags(annotations: pd.DataFrame, beats: pd.DataFrame) -> Counts:
    """Score one record's `is_abnormal`, found at its reference beats, by the paper's protocol."""
    references = annotations[annotations["symbol"].isin(BEAT_SYMBOLS)]
    if references.empty:
        return Counts(0, 0, 0, 0)
    is_abnormal = (references["symbol"] != references["symbol"].mode()[0]).to_numpy(bool)
    rows, columns = match(references["sample"], beats["sample"], 0)
    is_flagged = np.zeros(len(references), bool)
    is_flagged[rows] = beats["is_abnormal"].to_numpy(bool)[columns]
    tn, fp, fn, tp = np.bincount((2 * is_abnormal + is_flagged)[1:], minlength=4).tolist()
    return Counts(tp, tn, fp, fn)


def lee_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """For whichever of the paper's methods and records are stored."""
    analyses = _paper_analyses(stored)
    scores = {method: _score(stored, analysis) for method, analysis in analyses.items()}
    scores = {method: by_record for method, by_record in scores.items() if by_record}
    if not scores:
        return []
    notes = tuple(dict.fromkeys(_weights_note(analyses[method]) for method in scores))
    beside_paper = [
        _count_table(number, record, scores) for number, record in enumerate(published.COUNTS, start=2)
    ]
    tables = [replace(table, notes=(*table.notes, *notes)) for table in (*beside_paper, _rate_table(scores))]
    tables += [_total_table(scores), _record_table(scores)]
    if options.timing:
        rr_ms = stored.table("beats", next(iter(analyses.values())))["rr_ms"].dropna().to_numpy(np.float64)
        tables = [timing_table(rr_ms), *tables] if len(rr_ms) else tables
    return [table for table in tables if not table.rows.empty]


def _paper_analyses(stored: StoredResults) -> dict[str, Analysis]:
    """Each method's run on the reference beats. Of several, the one with the fewest settings changed."""
    found: dict[str, Analysis] = {}
    for analysis in stored.analyses("abnormal"):
        if analysis.dataset == published.DATASET and analysis.settings["beats"]["method"] == "reference":
            found.setdefault(analysis.settings["abnormal"]["method"], analysis)
    return {method: found[method] for method in published.METHODS if method in found}


def _weights_note(analysis: Analysis) -> str:
    ours, usual = (
        f"{each.amplitude_weight:g} for amplitude, {each.curvature_weight:g} for curvature "
        f"and {each.rr_weight:g} for RR"
        for each in (AbnormalSettings(**analysis.settings["abnormal"]), AbnormalSettings())
    )
    if ours != usual:
        return f"The weights of {analysis.settings['abnormal']['method']} were set to {ours}."
    return f"The paper gives no weights. Ours, {ours}, were chosen on the 14 records of its Tables 2 to 5."


def _score(stored: StoredResults, analysis: Analysis) -> dict[str, Counts]:
    beats = stored.table("beats", analysis)
    beats_of = dict(list(beats.groupby("record")))
    return {
        record: count_flags(annotations, beats_of.get(record, beats[:0]))
        for record, annotations in stored.references(analysis, ["atr"]).groupby("record")
    }


def _columns(counts: Counts) -> dict[str, float]:
    return {
        "Beats": sum(counts),
        "Abnormal": counts.tp + counts.fn,
        "Flagged": counts.tp + counts.fp,
        **dict(zip(("TP", "TN", "FP", "FN"), counts, strict=True)),
        "FNR %": round(counts.fnr, 2),
        "FPR %": round(counts.fpr, 2),
    }


def _count_table(number: int, record: str, scores: Scores) -> Table:
    rows = [
        {"Method": name} | _columns(counts)
        for method, by_record in scores.items()
        if record in by_record
        for name, counts in [
            (method, by_record[record]),
            (f"{method}, published", Counts(*published.COUNTS[record][method])),
        ]
    ]
    title = f"Lee 2021, Table {number}: abnormal beats of record {record}"
    return Table(f"lee_table_{number}", title, PROTOCOL, pd.DataFrame(rows))


def _rate_table(scores: Scores) -> Table:
    """The average stands only where all of the paper's records were scored."""
    rows = []
    for method, by_record in scores.items():
        ours = {
            name: (by_record[name].fnr, by_record[name].fpr)
            for name in published.RATE_RECORDS
            if name in by_record
        }
        if len(ours) == len(published.RATE_RECORDS):
            ours["average"] = tuple(np.mean(list(ours.values()), axis=0))
        theirs = dict(
            zip([*published.RATE_RECORDS, "average"], zip(*published.RATES[method], strict=True), strict=True)
        )
        rows += [
            {
                "Method": method,
                "Record": record,
                "FNR %": round(fnr, 2),
                "published FNR %": theirs[record][0],
                "FPR %": round(fpr, 2),
                "published FPR %": theirs[record][1],
            }
            for record, (fnr, fpr) in ours.items()
        ]
    title = "Lee 2021, Table 5: missed and over-detected beats"
    note = "A record with no abnormal beats has an FNR of 0, as in the paper."
    return Table("lee_table_5", title, PROTOCOL, pd.DataFrame(rows), (note,))


def _total_table(scores: Scores) -> Table:
    rows = [
        {"Method": method, "Records": len(by_record)}
        | _columns(Counts(*np.sum(list(by_record.values()), axis=0)))
        for method, by_record in scores.items()
    ]
    title = "Lee's methods on every stored record, with the same weights"
    note = "The paper reports 14 of the 48. Its Table 1, of times, comes with `ecgflow evaluate --timing`."
    return Table("lee_all_records", title, PROTOCOL, pd.DataFrame(rows), (note,))


def _record_table(scores: Scores) -> Table:
    rows = [
        {"Method": method, "Record": record} | _columns(counts)
        for method, by_record in scores.items()
        for record, counts in by_record.items()
    ]
    return Table("lee_by_record", "Lee's methods by record", PROTOCOL, pd.DataFrame(rows), is_detail=True)
