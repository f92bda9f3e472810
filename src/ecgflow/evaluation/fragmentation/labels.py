"""Maheshwari's lead-level table, from a reviewer's labels."""

from pathlib import Path

import numpy as np
import pandas as pd

from ecgflow.evaluation.fragmentation.labels_file import read_labels
from ecgflow.evaluation.fragmentation.prevalence import diagnoses_of, heading
from ecgflow.evaluation.stored import StoredResults
from ecgflow.evaluation.tables import Table

_ALL, _BLOCK = "all", "BBB"
_BLOCK_DIAGNOSIS = r"bundle[- ]branch block|\b[LR]?BBB\b"
_PAPER = {"Dataset": "ptbdb", "Settings": "published"}
_PUBLISHED = (
    _PAPER | {"Group": _ALL, "Leads": 372, "Se": 0.897, "Sp": 0.899, "Agreement": 0.898},
    _PAPER | {"Group": _BLOCK, "Leads": 60, "Se": 0.932, "Sp": 0.933},
)
_UNREPRODUCIBLE = (
    "The published figures cannot be reproduced: the paper names neither its 31 patients nor its "
    "cardiologists' labels. Nothing here stands in for them."
)
_ADVICE = (
    "To score your own: `ecgflow export review`, fill in the sheet, then `ecgflow evaluate --labels FILE`."
)
_NAME, _TITLE = "fragmentation_labels", "Fragmented QRS against labels (Maheshwari 2013)"


def label_tables(stored: StoredResults, path: Path | None) -> list[Table]:
    """Without a file, only the paper's figures, and those only beside results that have a verdict."""
    analyses = stored.analyses("fragmentation")
    if path is None:
        if not any(
            stored.table("fragmentation_verdicts", each)["is_fragmented"].count() for each in analyses
        ):
            return []
        protocol = "Lead by lead, against the consensus of two cardiologists. BBB is bundle-branch block."
        return [Table(_NAME, _TITLE, protocol, pd.DataFrame(_PUBLISHED), (_UNREPRODUCIBLE, _ADVICE))]

    labels, n_foreign = read_labels(path, stored)
    rows, notes = [], [_UNREPRODUCIBLE]
    for analysis in analyses:
        leads = labels.merge(stored.table("fragmentation", analysis), on=["dataset", "record", "lead"])
        names = diagnoses_of(stored, analysis)["name"]
        by_header = leads["record"].isin(names.index[names.str.contains(_BLOCK_DIAGNOSIS, case=False)])
        has_block = np.where(leads["has_block"].isna(), by_header, leads["has_block"].fillna(False)).astype(
            bool
        )
        for group, chosen in ((_ALL, leads), (_BLOCK, leads[has_block])):
            if len(chosen):
                rows.append(heading(analysis) | {"Group": group} | lead_scores(chosen))
    if n_foreign:
        notes.append(f"Labels left out, as their records are not among these results: {n_foreign}.")
    protocol = (
        "Lead by lead, against the given labels; n/a counts labelled leads that were not assessable and "
        "are not scored. BBB is bundle-branch block, as marked on the sheet or else in the diagnosis. "
        "AUC is the area under the ROC curve of `score`, which `haar` lacks."
    )
    table = pd.DataFrame([*rows, *_PUBLISHED]).astype(dict.fromkeys(("n/a", "TP", "FN", "FP", "TN"), "Int64"))
    return [Table(_NAME, _TITLE, protocol, table, tuple(notes))]


def lead_scores(leads: pd.DataFrame) -> dict[str, float]:
    """Equations 3.2 and 3.3, Cohen's kappa and the score's AUC, from `label`, `is_fragmented` and `score`."""
    judged = leads.dropna(subset="is_fragmented")
    label, found = judged["label"].to_numpy(bool), judged["is_fragmented"].to_numpy(bool)
    tn, fp, fn, tp = np.bincount(2 * label + found, minlength=4).tolist()
    return {
        "Leads": len(judged),
        "n/a": len(leads) - len(judged),
        "TP": tp,
        "FN": fn,
        "FP": fp,
        "TN": tn,
        "Se": _ratio(tp, tp + fn),
        "Sp": _ratio(tn, tn + fp),
        "Agreement": _ratio(tp + tn, len(judged)),
        "Kappa": _ratio(2 * (tp * tn - fn * fp), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)),
        "AUC": _area_under_roc(judged.dropna(subset="score")),
    }


def _area_under_roc(leads: pd.DataFrame) -> float:
    """Of all pairs of a fragmented and a plain lead, those in which it scores more. A tie counts half."""
    label = leads["label"].to_numpy(bool)
    n_fragmented = int(label.sum())
    n_pairs_won = float(leads["score"].rank()[label].sum()) - n_fragmented * (n_fragmented + 1) / 2
    return _ratio(n_pairs_won, n_fragmented * (len(label) - n_fragmented))


def _ratio(numerator: float, denominator: int) -> float:
    return round(numerator / denominator, 3) if denominator else np.nan
