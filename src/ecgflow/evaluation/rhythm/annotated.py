"""Rows for the datasets whose annotations mark rhythms."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ecgflow.evaluation.matching import LEARNING_PERIOD_S, SHORTEST_WITH_LEARNING_S
from ecgflow.evaluation.rhythm.scoring import Reference, count_episodes, percent
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.stages.abnormal.rhythm import kinds

ATRIAL = (kinds.ATRIAL_FIBRILLATION, kinds.ATRIAL_FLUTTER)
VENTRICULAR = (kinds.VENTRICULAR_TACHYCARDIA, kinds.VENTRICULAR_FIBRILLATION)
SCORED = {
    "atrial fibrillation and flutter": ATRIAL,
    "atrial fibrillation": ATRIAL[:1],
    "atrial flutter": ATRIAL[1:],
    "supraventricular tachycardia": (kinds.SUPRAVENTRICULAR_TACHYCARDIA,),
    "ventricular tachycardia and fibrillation": VENTRICULAR,
    "ventricular tachycardia": VENTRICULAR[:1],
    "ventricular fibrillation": VENTRICULAR[1:],
    "bigeminy": (kinds.BIGEMINY,),
    "trigeminy": (kinds.TRIGEMINY,),
}

Counts = dict[str, dict[str, dict[str, float]]]  # by rhythm, record and name


def count_records(stored: StoredResults, analysis: Analysis, episodes: pd.DataFrame) -> Counts:
    """Each annotated record's counts, for the rhythms that its reference can judge. Lengths are in s."""
    annotations = stored.references(analysis, ["atr"])
    marks_fibrillation = "[" in stored.reference_symbols(analysis.dataset)
    if annotations.empty:
        return {}
    records = stored.records(analysis)
    counts: Counts = {name: {} for name in SCORED}
    episodes_of, beats = dict(iter(episodes.groupby("record"))), stored.table("beats", analysis)
    beats_of = dict(iter(beats[["record", "sample", "label"]].groupby("record")))
    for record, own in annotations.groupby("record"):
        fs, n_samples = records.at[record, "fs"], records.at[record, "n_samples"]
        reference = Reference.of(own, n_samples)
        found = (episodes_of.get(record, episodes[:0]), beats_of.get(record, beats[:0]))
        learning = round(LEARNING_PERIOD_S * fs) * (n_samples >= SHORTEST_WITH_LEARNING_S * fs)
        for name, scored in SCORED.items():
            if reference.has_notes or (marks_fibrillation and scored == VENTRICULAR[1:]):
                whole, late = (count_episodes(reference, *found, scored, start) for start in (0, learning))
                both = {**whole, **{f"late_{key}": value for key, value in late.items()}}
                counts[name][str(record)] = {
                    key: value / fs if "length" in key else value for key, value in both.items()
                }
    return counts


def episode_rows(counts: Counts, records: list[str]) -> Iterator[dict[str, object]]:
    """Gross statistics of these records, for each rhythm that is in their references or was found."""
    for name, by_record in counts.items():
        chosen, total = [by_record[record] for record in records if record in by_record], Counter[str]()
        for each in chosen:
            total.update(each)
        if total["reference"] or total["found"]:
            yield {
                "Rhythm": name,
                "Records": len(chosen),
                "Episodes": total["reference"],
                "Found": total["found"],
                "Episode Se %": percent(total["reference_matched"], total["reference"]),
                "Episode +P %": percent(total["found_matched"], total["found"]),
                "Duration, s": round(total["reference_length"]),
                "Duration Se %": percent(total["shared_length"], total["reference_length"]),
                "Duration +P %": percent(total["shared_length"], total["found_length"]),
                "After 5 min, Se %": percent(total["late_shared_length"], total["late_reference_length"]),
                "After 5 min, +P %": percent(total["late_shared_length"], total["late_found_length"]),
                "Beats N %": percent(total["normal_beats"], total["beats"] * name.startswith("ventricular")),
            }
