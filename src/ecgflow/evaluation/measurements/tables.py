"""Tables that set axes, ST levels and intervals beside physicians' codes and the carts' own values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecgflow.evaluation.halves import HALVED_DATASETS, is_set_aside
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table

# SNOMED CT.
SINUS_RHYTHMS = ("426783006", "426177001", "427084000", "427393009")
LEFT_AXIS, ST_DEPRESSION = "39732003", "429622005"

LEFT_OF_DEG = -20  # the usual border of -30, less the spread between readers
NORMAL_AXES_DEG = (-30, 100)
CART_VALUES = {
    "pr_ms": "PR, ms",
    "qrs_ms": "QRS, ms",
    "qt_ms": "QT, ms",
    "p_axis_deg": "P axis, °",
    "qrs_axis_deg": "QRS axis, °",
    "t_axis_deg": "T axis, °",
}

_CODES_PROTOCOL = (
    f"Left axis: records so coded whose QRS axis is below {LEFT_OF_DEG}°. Normal: records whose every code "
    f"is a sinus rhythm, with an axis from {NORMAL_AXES_DEG[0]}° to {NORMAL_AXES_DEG[1]}°. ST: how well the "
    "lowest st_60_mv outside aVR tells records coded with ST depression from normal ones. A NULL counts as "
    "wrong."
)
_CARTS_PROTOCOL = (
    "Each value that a recorder stored in its file, beside that of `record_measurements`. "
    "A difference is ours less the cart's; between axes it is taken the short way round."
)

Row = dict[str, object]


def measurement_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """For the datasets that have SNOMED CT codes, and for the files that hold a cart's own measurements."""
    coded, compared = [], []
    for analysis in stored.analyses("measurements"):
        ours = stored.table("record_measurements", analysis).set_index("record")
        heading = {"Dataset": analysis.title, "Settings": analysis.label}
        coded += [heading | row for row in _code_rows(stored, analysis, ours)]
        carts = stored.of_records("reference_measurements", analysis).set_index("record")
        compared += [heading | row for row in _cart_rows(carts, ours)]
    tables = []
    if coded:
        title = "Axes and ST levels against physicians' codes"
        tables.append(Table("measurements_codes", title, _CODES_PROTOCOL, pd.DataFrame(coded)))
    if compared:
        title, rows = "Measurements against the carts' own", pd.DataFrame(compared)
        tables += [
            Table("measurements_carts", title, _CARTS_PROTOCOL, _cart_summary(rows)),
            Table(
                "measurements_carts_by_record", f"{title}, by record", _CARTS_PROTOCOL, rows, is_detail=True
            ),
        ]
    return tables


def _code_rows(stored: StoredResults, analysis: Analysis, ours: pd.DataFrame) -> Iterator[Row]:
    diagnoses = stored.of_records("diagnoses", analysis)
    codes = diagnoses["code"]
    flags = {"normal": codes.isin(SINUS_RHYTHMS), "left": codes.eq(LEFT_AXIS), "st": codes.eq(ST_DEPRESSION)}
    kinds = (
        pd.DataFrame(flags).groupby(diagnoses["record"]).agg({"normal": "all", "left": "any", "st": "any"})
    )
    if not kinds.to_numpy().any():
        return
    leads = stored.table("lead_measurements", analysis)
    records = kinds.assign(
        axis_deg=ours["qrs_axis_deg"], st_mv=leads[leads["lead"] != "aVR"].groupby("record")["st_60_mv"].min()
    )
    parts = {"all": records}
    if analysis.dataset in HALVED_DATASETS:
        parts["set aside"] = records[[is_set_aside(record) for record in records.index]]
    for part, own in parts.items():
        normal, left, depressed = (own[own[kind]] for kind in flags)
        yield {
            "Records": part,
            "Left axis": len(left),
            "Left %": round(100 * (left["axis_deg"] < LEFT_OF_DEG).mean(), 1),
            "Normal": len(normal),
            "In range %": round(100 * normal["axis_deg"].between(*NORMAL_AXES_DEG).mean(), 1),
            "ST depression": len(depressed),
            "ST AUC": round(_share_below(depressed["st_mv"], normal["st_mv"]), 3),
        }


def _share_below(low: pd.Series, high: pd.Series) -> float:
    """Of all pairs, those in which `low` is the lower: the area under the ROC curve. A tie counts half."""
    ranked, known = np.sort(high.dropna()), low.dropna()
    n_above = len(ranked) - (np.searchsorted(ranked, known) + np.searchsorted(ranked, known, "right")) / 2
    return float(n_above.sum()) / (len(low) * len(high)) if len(low) and len(high) else np.nan


def _cart_rows(carts: pd.DataFrame, ours: pd.DataFrame) -> Iterator[Row]:
    ours = ours.reindex(carts.index)
    for column, name in CART_VALUES.items():
        differences = ours[column] - carts[column]
        if column.endswith("_deg"):
            differences = (differences + 180) % 360 - 180
        rows = pd.DataFrame(
            {"Source": carts["source"], "Value": name, "Cart": carts[column], "Ours": ours[column]}
        ).assign(Difference=differences)
        yield from rows.dropna(subset="Cart").round(1).reset_index(names="Record").to_dict("records")


def _cart_summary(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.assign(size=rows["Difference"].abs()).groupby(["Dataset", "Settings", "Value"], sort=False)
    columns = {
        "Records": groups.size(),
        "Measured": groups["Ours"].count(),
        "Mean difference": groups["Difference"].mean(),
        "Mean size": groups["size"].mean(),
        "Largest": groups["size"].max(),
    }
    return pd.DataFrame(columns).round(1).reset_index()
