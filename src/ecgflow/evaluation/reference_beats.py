"""An analysis's beats beside the reference beats, for the records whose reference can judge them."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.evaluation.halves import HALVED_DATASETS, is_set_aside
from ecgflow.evaluation.matching import BeatComparison, compare_beats
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import LeftOut

SET_ASIDE = "set aside"
SET_ASIDE_NOTE = f"Constants were chosen on the half that is not {SET_ASIDE}; the manual names exceptions."
UNCLASSIFIED = "whose reference does not tell the classes of beats apart"

# Their documentation says that every beat was classified, which a few records of only N would not show.
_CLASSIFIED_DATASETS = ("mitdb", "qtdb", "svdb", "nstdb")
_TELLING_SYMBOLS = BEAT_SYMBOLS - {"N", "Q", "?"}  # none of these stands in for "any beat"


@dataclass(frozen=True, eq=False)
class ComparedRecord:
    """One record's annotations and beats, and how they pair up."""

    name: str
    fs: float
    annotations: pd.DataFrame
    beats: pd.DataFrame
    comparison: BeatComparison


def compare_records(
    stored: StoredResults, analysis: Analysis, window_s: float, left_out: LeftOut, only_trusted: bool = False
) -> Iterator[ComparedRecord]:
    """By EC57 against `atr`. `left_out` hears of each record, and of the time, that cannot be scored."""
    references = stored.references(analysis, ["atr"])
    if references.empty:
        return
    records, beats = stored.records(analysis), stored.table("beats", analysis)
    beats = beats[beats["is_trusted"]] if only_trusted else beats
    annotations_of, beats_of = (dict(iter(rows.groupby("record"))) for rows in (references, beats))
    no_beats = beats[:0]
    for name, fs, duration_s in records[["fs", "duration_s"]].itertuples():
        if (annotations := annotations_of.get(name)) is None:
            left_out.add_record(name, "without a reference")
            continue
        if BEAT_SYMBOLS.isdisjoint(annotations["symbol"].tolist()):
            left_out.add_record(name, "whose reference marks no beats, only rhythms or notes")
            continue
        found = beats_of.get(name, no_beats)
        comparison = compare_beats(annotations, found["sample"], fs, duration_s, window_s)
        if len(comparison.matched_references) + len(comparison.missed_references):
            left_out.add_time(name, comparison.unmarked_s)
            yield ComparedRecord(name, fs, annotations, found, comparison)
        else:
            left_out.add_record(name, "with no reference beat in the scored time")


def is_classified(stored: StoredResults, analysis: Analysis, record: ComparedRecord) -> bool:
    """Whether the reference gives each beat its class. Some call every beat N, whatever it is."""
    symbols = set(record.annotations["symbol"].tolist())
    if symbols & _TELLING_SYMBOLS or analysis.is_simulated or analysis.dataset in _CLASSIFIED_DATASETS:
        return True
    may_be_all_normal = "N" in symbols and "[" not in symbols  # no heart fibrillates without an ectopic beat
    return may_be_all_normal and bool(stored.reference_symbols(analysis.dataset) & _TELLING_SYMBOLS)


def set_aside_half(dataset: str, records: list[str]) -> dict[str, list[str]]:
    """The records that are set aside, under their heading, if the dataset is halved and there are any."""
    half = [record for record in records if is_set_aside(record)] if dataset in HALVED_DATASETS else []
    return {SET_ASIDE: half} if half else {}
