"""Rows for short records that have a diagnosis or a label as a whole."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecgflow.evaluation.measurements.tables import SINUS_RHYTHMS
from ecgflow.evaluation.rhythm.annotated import ATRIAL, VENTRICULAR
from ecgflow.evaluation.rhythm.scoring import percent
from ecgflow.evaluation.stored import Analysis, StoredResults

LONGEST_STRIP_S = 120.0  # in a longer record, a diagnosis need not hold for half the time
COVERED = 0.5  # of a strip, by episodes
POOR_PCT = 30.0

NORMAL, FIBRILLATION, FLUTTER, OTHER, NOISY = (
    "normal",
    "atrial fibrillation",
    "atrial flutter",
    "other",
    "too noisy",
)
ECTOPIC = "with a ventricular beat"
GROUP_OF_LABEL = {"N": NORMAL, "A": FIBRILLATION, "O": OTHER, "~": NOISY}  # of the 2017 challenge
# SNOMED CT.
FIBRILLATION_CODE, FLUTTER_CODE, VENTRICULAR_BEAT_CODE = "164889003", "164890007", "17338001"
# Each class's share of the whole dataset, in percent (Clifford et al. 2017).
CLASS_SHARES = {"challenge-2017": {NORMAL: 59, FIBRILLATION: 9, OTHER: 29, NOISY: 3}}


def find_strips(stored: StoredResults, analysis: Analysis, episodes: pd.DataFrame) -> pd.DataFrame:
    """By record: its `group`, whether it `is_ectopic` by its codes, and what was found in it."""
    durations_s = stored.records(analysis)["duration_s"]
    diagnoses = stored.of_records("diagnoses", analysis)
    diagnoses = diagnoses[diagnoses["record"].isin(durations_s.index[durations_s <= LONGEST_STRIP_S])]
    found: dict[str, set[str]] = {}
    for record, code, name in zip(diagnoses["record"], diagnoses["code"], diagnoses["name"], strict=True):
        found.setdefault(record, set()).add(name.lower() if pd.isna(code) else code)
    strips = pd.DataFrame({"group": [_group(each) for each in found.values()]}, index=list(found))
    if not strips["group"].isin([NORMAL, FIBRILLATION, FLUTTER, NOISY]).any():
        return strips[:0]
    strips["is_ectopic"] = [VENTRICULAR_BEAT_CODE in each for each in found.values()]
    for name, kind in zip(("is_fibrillation", "is_flutter"), ATRIAL, strict=True):
        covered_s = episodes[episodes["kind"] == kind].groupby("record")["duration_s"].sum()
        strips[name] = covered_s.reindex(strips.index, fill_value=0) >= COVERED * durations_s[strips.index]
    strips["has_run"] = strips.index.isin(episodes["record"][episodes["kind"].isin(VENTRICULAR)])
    summaries = stored.summaries(analysis)
    strips["lacks_rmssd"] = summaries["rmssd_ms"].isna().astype(float)
    strips["has_v"] = (summaries["n_ventricular"] > 0).astype(float)
    strips["is_poor"] = (summaries["poor_signal_pct"] > POOR_PCT).astype(float)
    return strips


def _group(diagnoses: set[str]) -> str:
    """From codes, and from the words of the diagnoses that have none."""
    if len(diagnoses) == 1 and (label := next(iter(diagnoses))) in GROUP_OF_LABEL:
        return GROUP_OF_LABEL[label]
    for code, group in ((FIBRILLATION_CODE, FIBRILLATION), (FLUTTER_CODE, FLUTTER)):
        if code in diagnoses or any(each.startswith(group) for each in diagnoses):
            return group
    return NORMAL if diagnoses <= set(SINUS_RHYTHMS) else OTHER


def group_rows(strips: pd.DataFrame) -> Iterator[dict[str, object]]:
    """The share of each group's strips in which something was found."""
    groups = {name: strips["group"] == name for name in (NORMAL, FIBRILLATION, FLUTTER, OTHER, NOISY)}
    headings = {
        "is_fibrillation": "Fibrillation %",
        "is_flutter": "Flutter %",
        "lacks_rmssd": "RMSSD NULL %",
        "has_v": "V beat %",
        "has_run": "Ventricular episode %",
        "is_poor": "Poor signal %",
    }
    for name, is_member in (groups | {ECTOPIC: strips["is_ectopic"]}).items():
        if len(members := strips[is_member]):
            shares = {heading: round(100 * members[column].mean(), 1) for column, heading in headings.items()}
            yield {"Diagnosis": name, "Strips": len(members)} | shares


def fibrillation_rows(dataset: str, strips: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Se, +P and F1 of fibrillation, if any strip has it. Strips of flutter count neither way."""
    strips = strips[strips["group"] != FLUTTER]
    is_true, is_found = (strips["group"] == FIBRILLATION).to_numpy(), strips["is_fibrillation"].to_numpy()
    if not is_true.any():
        return
    shares = CLASS_SHARES.get(dataset, {})
    is_weighted = set(strips["group"]) == shares.keys()
    weights = np.ones(len(strips))
    if is_weighted:
        weights = (
            strips["group"].map(shares) / strips["group"].map(strips["group"].value_counts())
        ).to_numpy()
    hit, true, found = (weights[each].sum() for each in (is_true & is_found, is_true, is_found))
    yield {
        "Classes": "as in the whole dataset" if is_weighted else "as stored",
        "Strips": len(strips),
        "TP": int((is_true & is_found).sum()),
        "FN": int((is_true & ~is_found).sum()),
        "FP": int((~is_true & is_found).sum()),
        "Se %": percent(hit, true),
        "+P %": percent(hit, found),
        "F1": round(2 * hit / (true + found), 3),
    }
