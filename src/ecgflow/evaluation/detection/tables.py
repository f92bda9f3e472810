"""Tables of detected beats against reference beats."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
import pandas as pd

from ecgflow.evaluation.detection.published import KOEHLER_TABLE_1, KOEHLER_WINDOW_S, PEERS
from ecgflow.evaluation.matching import EC57_WINDOW_S, describe_protocol
from ecgflow.evaluation.reference_beats import SET_ASIDE_NOTE, compare_records, set_aside_half
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, LeftOut, Table

COUNTS = ["tp", "fn", "fp"]
TRUSTED_ONLY = "Only trusted beats count as detections."


def record_errors(stored: StoredResults, analysis: Analysis, window_s: float = EC57_WINDOW_S) -> pd.DataFrame:
    """By EC57, for each record with reference beats: record, tp, fn, fp and first_error_s (or NaN)."""
    return _errors(stored, analysis, window_s, LeftOut()).drop(columns="length_s")


def _errors(stored: StoredResults, analysis: Analysis, window_s: float, left_out: LeftOut) -> pd.DataFrame:
    rows = []
    for record in compare_records(stored, analysis, window_s, left_out, only_trusted=True):
        result = record.comparison
        missed = record.annotations["sample"].to_numpy()[result.missed_references]
        false = record.beats["sample"].to_numpy()[result.false_detections]
        counts = len(result.matched_references), len(missed), len(false)
        rows.append(
            (record.name, *counts, min([*missed, *false], default=np.nan) / record.fs, result.length_s)
        )
    types = {"record": str, **dict.fromkeys(COUNTS, int), "first_error_s": float, "length_s": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def detection_tables(stored: StoredResults, options: EvaluationOptions) -> list[Table]:
    """For each dataset with reference beats: totals and records by EC57, and on MIT-BIH Köhler's table."""
    detecting = [a for a in stored.analyses("beats") if a.settings["beats"]["method"] != "reference"]
    tables = []
    for _, group in groupby(detecting, lambda analysis: analysis.dataset):
        analyses = list(group)
        tables += _ec57_tables(stored, analyses, options.window_s or EC57_WINDOW_S)
        tables += _koehler_tables(stored, analyses, options.window_s or KOEHLER_WINDOW_S)
    return tables


def _ec57_tables(stored: StoredResults, analyses: list[Analysis], window_s: float) -> list[Table]:
    dataset, title, left_out = analyses[0].dataset, analyses[0].title, LeftOut()
    scored = {a: errors for a in analyses if len(errors := _errors(stored, a, window_s, left_out))}
    if not scored:
        return left_out.in_place_of("beats", title)
    protocol = _protocol(scored.values(), window_s)
    totals = [
        {"Detector": analysis.label, "Set": subset, "Records": len(records)}
        | _scores(errors.loc[errors["record"].isin(records), COUNTS].sum())
        for analysis, errors in scored.items()
        for subset, records in (
            set_aside_half(dataset, list(errors["record"])) | {"all": errors["record"]}
        ).items()
    ]
    peers = [
        {
            "Detector": f"peer: {name}",
            "Set": "all",
            "Records": size,
            "Se %": se,
            "+P %": ppv,
            "F1 %": 2 / (1 / se + 1 / ppv),
        }
        for (peer_dataset, size), figures in PEERS.items()
        if peer_dataset == dataset
        for name, (se, ppv) in figures.items()
    ]
    peers_note = (
        "The peers were not run here. Their figures were measured once, within "
        f"{EC57_WINDOW_S * 1000:g} ms, on the first lead of every record of the dataset. "
        "Rows with different numbers of records cannot be compared."
    )
    by_record = [
        {"Detector": analysis.label, "Record": record} | _scores(counts) | {"First error, s": first_error_s}
        for analysis, errors in scored.items()
        for record, *counts, first_error_s, _ in errors.itertuples(index=False)
    ]
    total_rows = pd.DataFrame(totals + peers).astype(dict.fromkeys(["TP", "FN", "FP"], "Int64")).round(2)
    is_halved = total_rows["Set"].nunique() > 1
    notes = (*[peers_note] * bool(peers), *[SET_ASIDE_NOTE] * is_halved, *left_out.notes)
    total_rows = total_rows if is_halved else total_rows.drop(columns="Set")
    return [
        Table(f"detection_{dataset}", f"Beat detection: {title}", protocol, total_rows, notes),
        Table(
            f"detection_by_record_{dataset}",
            f"Beat detection by record: {title}",
            protocol,
            pd.DataFrame(by_record).round(2),
            is_detail=True,
        ),
    ]


def _koehler_tables(stored: StoredResults, analyses: list[Analysis], window_s: float) -> list[Table]:
    faithful = [
        a for a in analyses if a.dataset == "mitdb" and a.settings["beats"]["method"] == "zero_crossing"
    ]
    if not faithful:
        return []
    analysis = max(faithful, key=lambda each: len(each.records))
    errors = _errors(stored, analysis, window_s, LeftOut())
    errors = errors[errors["record"].isin(list(KOEHLER_TABLE_1))]
    if errors.empty:
        return []
    ours, published = errors[COUNTS].to_numpy(), np.array([KOEHLER_TABLE_1[r] for r in errors["record"]])
    rows = [
        _beside_published(*row)
        for row in [
            *zip(errors["record"], ours, published, strict=True),
            ("Total", ours.sum(0), published.sum(0)),
        ]
    ]
    notes = (
        f"Settings: {analysis.label}. The published total is that of the {len(errors)} records shown.",
        "The paper does not say how it scores record 207's flutter. Here detections in it do not count, "
        "which favours our +P.",
    )
    protocol = f"First lead. {_protocol([errors], window_s)}"
    title = "Köhler 2003, Table 1: zero crossings on MIT-BIH"
    return [Table("koehler_table_1", title, protocol, pd.DataFrame(rows).round(2), notes)]


def _beside_published(record: str, ours: Iterable[int], published: Iterable[int]) -> dict[str, object]:
    own, theirs = _scores(ours), _scores(published)
    return (
        {"Record": record}
        | {heading: own[heading] for heading in ("TP", "FN", "FP", "Se %", "+P %")}
        | {f"published {heading}": theirs[heading] for heading in ("FN", "FP", "Se %", "+P %")}
    )


def _scores(counts: Iterable[int]) -> dict[str, float]:
    tp, fn, fp = map(int, counts)
    shares = {"Se %": (tp, fn), "+P %": (tp, fp), "F1 %": (2 * tp, fn + fp)}
    return {"TP": tp, "FN": fn, "FP": fp} | {
        heading: 100 * right / (right + wrong) if right + wrong else np.nan
        for heading, (right, wrong) in shares.items()
    }


def _protocol(errors: Iterable[pd.DataFrame], window_s: float) -> str:
    return (
        f"{describe_protocol(np.concatenate([each['length_s'] for each in errors]), window_s)} {TRUSTED_ONLY}"
    )
