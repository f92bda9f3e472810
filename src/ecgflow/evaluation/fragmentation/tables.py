"""Fragmented QRS: what can be measured without labels, and the paper's table for those who have some."""

import pandas as pd

from ecgflow.evaluation.fragmentation.groups import group_table
from ecgflow.evaluation.fragmentation.labels import label_tables
from ecgflow.evaluation.fragmentation.prevalence import heading, percent, prevalence_tables
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table

CLEAR_NOTCH_MV = 0.1  # a millimetre on paper
_STABILITY = {
    "halves": "Leads that agree between halves",
    "noise": "Leads that agree with 20 µV added",
    "rate": "Leads that agree at 500 Hz",
}
_SIMULATED = {
    "reversal": "Simulated notches found, ≥ 0.1 mV",
    "bump": "Simulated bumps found, ≥ 0.1 mV",
    "narrow": "Simulated spikes found, narrow QRS",
    "wide": "Simulated spikes found, wide QRS",
}
_SPIKES = (
    "Spikes are simulated too, from 1 kHz: three of 0.04 mV and 8 ms, 8 to 16 ms apart, up or down, that end "
    "with the QRS complex of an unfragmented lead."
)
_SIMULATION = (
    "This is a simulation: one dent is cut into the R or S wave of every beat of an unfragmented lead with "
    "a narrow QRS, on a flank or at the peak. A notch (reversal) makes the wave turn back by its depth, "
    "and is not cut where the wave is too narrow to hold it. "
    "A bump is a dent of that height, which on a steep flank only slurs the wave. A slur is not fQRS."
)
Row = dict[str, object]


def fragmentation_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """Those that the stored results have rows for."""
    tables = [
        *label_tables(stored, options.labels),
        group_table(stored),
        _measures_table(stored),
        _notch_table(stored),
        _denoiser_table(stored),
        *prevalence_tables(stored),
    ]
    return [table for table in tables if len(table.rows)]


def notch_detection(stored: StoredResults) -> pd.DataFrame:
    """The share of simulated notches that were found, by dataset and settings, shape, depth and width."""
    rows = [
        (", ".join(heading(analysis).values()), *key, len(cuts), _n_found(cuts) / len(cuts))
        for analysis, trials in _trials(stored, "notch")
        for key, cuts in trials.groupby(["variant", "depth_mv", "width_ms"])
    ]
    return pd.DataFrame(rows, columns=["label", "shape", "depth_mv", "width_ms", "n", "detected_share"])


def _trials(stored: StoredResults, *kinds: str) -> list[tuple[Analysis, pd.DataFrame]]:
    tables = [(each, stored.table("fragmentation_trials", each)) for each in stored.analyses("trials")]
    return [(analysis, trials[trials["trial"].isin(kinds)]) for analysis, trials in tables]


def _n_found(cuts: pd.DataFrame) -> int:
    return int(cuts["is_fragmented_after"].sum())


def _measures_table(stored: StoredResults) -> Table:
    rows = []
    for analysis, trials in _trials(stored, *_STABILITY, "notch", "spikes"):
        for trial, name in _STABILITY.items():
            pairs = trials.loc[trials["trial"] == trial, ["is_fragmented_before", "is_fragmented_after"]]
            before, after = (column.astype("boolean") for _, column in pairs.items())
            n_judged, n_open = (before.notna() | after.notna()).sum(), (before.isna() | after.isna()).sum()
            rows.append(_measure(analysis, name, int((before == after).sum()), int(n_judged), int(n_open)))
        clear = trials[(trials["trial"] == "spikes") | (trials["depth_mv"] >= CLEAR_NOTCH_MV)]
        for variant, name in _SIMULATED.items():
            cuts = clear[clear["variant"] == variant]
            n_open = cuts["is_fragmented_after"].isna().sum()
            rows.append(_measure(analysis, name, _n_found(cuts), len(cuts), int(n_open)))
    rows = sorted((row for row in rows if row["Of"]), key=lambda row: (row["Dataset"], row["Settings"]))
    protocol = (
        "No labels are used, so none of this is a sensitivity or specificity. Halves and altered copies go "
        "through every stage afresh. A lead that is assessable in only one of the two counts as a "
        "disagreement, and an unassessable simulation as missed."
    )
    short = "Half of a 10 s record leaves a median of about five beats, which varies more than one of sixty."
    notes = (short, _SIMULATION, _SPIKES)
    return Table(
        "fragmentation_measures", "Fragmented QRS without labels", protocol, pd.DataFrame(rows), notes
    )


def _measure(analysis: Analysis, name: str, count: int, total: int, n_open: int) -> Row:
    return heading(analysis) | {
        "Measure": name,
        "Count": count,
        "Of": total,
        "%": percent(count, total),
        "Not assessable": n_open,
    }


def _notch_table(stored: StoredResults) -> Table:
    rows = [
        heading(analysis)
        | {"Shape": shape, "Depth mV": depth_mv, "Width ms": width_ms, "Cuts": len(cuts)}
        | {"Found %": percent(_n_found(cuts), len(cuts))}
        for analysis, trials in _trials(stored, "notch")
        for (shape, depth_mv, width_ms), cuts in trials.groupby(["variant", "depth_mv", "width_ms"])
    ]
    title = "Simulated notches by depth and width"
    return Table("fragmentation_notches", title, _SIMULATION, pd.DataFrame(rows), is_detail=True)


def _denoiser_table(stored: StoredResults) -> Table:
    rows = []
    for analysis, trials in _trials(stored, "denoiser"):
        totals = trials.groupby("variant", sort=False)[["n_beats", "n_added", "n_removed"]].sum()
        rows += [
            {"Dataset": heading(analysis)["Dataset"], "Denoiser": denoiser, "Complexes": int(n_beats)}
            | {"Notch added %": percent(n_added, n_beats), "Notch removed %": percent(n_removed, n_beats)}
            for denoiser, n_beats, n_added, n_removed in totals.itertuples()
        ]
    protocol = (
        "Each lead's normal complexes in a record's first 10 s, denoised, against the same with only the "
        "baseline removed. Counted are the complexes that then have more, or fewer, notches of at least "
        "25 µV. Removed notches include those that noise made."
    )
    note = "The paper, by eye: swt adds notches, dwt rarely does, and uwt and tiwt never did."
    title = "What Maheshwari's four denoisers do to notches"
    return Table("fragmentation_denoisers", title, protocol, pd.DataFrame(rows), (note,))
