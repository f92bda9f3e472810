"""Tables of detected beats against reference beats."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
import pandas as pd

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.evaluation.detection.published import KOEHLER_TABLE_1, KOEHLER_WINDOW_S, PEERS
from ecgflow.evaluation.matching import EC57_WINDOW_S, compare_beats, describe_protocol
from ecgflow.evaluation.stored import Analysis, StoredResults
from ecgflow.evaluation.tables import EvaluationOptions, Table

COUNTS = ["tp", "fn", "fp"]
TRUSTED_ONLY = "Only trusted beats count as detections."


def record_errors(stored: StoredResults, analysis: Analysis, window_s: float = EC57_WINDOW_S) -> pd.DataFrame:
    """By EC57, for each record with reference beats: record, tp, fn, fp and first_error_s (or NaN)."""
    rows = []
    references = stored.references(analysis, ["atr"])
    if not references.empty:
        records, beats = stored.records(analysis), stored.table("beats", analysis)
        trusted = {
            name: own.to_numpy() for name, own in beats[beats["is_trusted"]].groupby("record")["sample"]
        }
        for record, annotations in references.groupby("record"):
            if annotations["symbol"].isin(BEAT_SYMBOLS).any():
                fs, duration_s = records.loc[record, ["fs", "duration_s"]]
                found = trusted.get(record, np.empty(0, np.int64))
                result = compare_beats(annotations, found, fs, duration_s, window_s)
                missed = annotations["sample"].to_numpy()[result.missed_references]
                false = found[result.false_detections]
                first_error_s = min([*missed, *false], default=np.nan) / fs
                rows.append((record, len(result.matched_references), len(missed), len(false), first_error_s))
    types = {"record": str, **dict.fromkeys(COUNTS, int), "first_error_s": float}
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
    scored = {a: errors for a in analyses if len(errors := record_errors(stored, a, window_s))}
    if not scored:
        return []
    dataset = analyses[0].dataset
    title = analyses[0].title
    protocol = _protocol(stored, scored, window_s)
    totals = [
        {"Detector": analysis.label, "Records": len(errors)} | _scores(errors[COUNTS].sum())
        for analysis, errors in scored.items()
    ]
    peers = [
        {
            "Detector": f"peer: {name}",
            "Records": size,
            "Se %": se,
            "+P %": ppv,
            "F1 %": 2 / (1 / se + 1 / ppv),
        }
        for (peer_dataset, size), figures in PEERS.items()
        if peer_dataset == dataset
        for name, (se, ppv) in figures.items()
    ]
    notes = (
        "The peers were not run here. Their figures were measured once, within "
        f"{EC57_WINDOW_S * 1000:g} ms, on the first lead of every record of the dataset. "
        "Rows with different numbers of records cannot be compared.",
    )
    by_record = [
        {"Detector": analysis.label, "Record": record} | _scores(counts) | {"First error, s": first_error_s}
        for analysis, errors in scored.items()
        for record, *counts, first_error_s in errors.itertuples(index=False)
    ]
    total_rows = pd.DataFrame(totals + peers).astype(dict.fromkeys(["TP", "FN", "FP"], "Int64")).round(2)
    return [
        Table(
            f"detection_{dataset}", f"Beat detection: {title}", protocol, total_rows, notes if peers else ()
        ),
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
    errors = record_errors(stored, analysis, window_s)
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
    protocol = f"First lead. {_protocol(stored, {analysis: errors}, window_s)}"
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


def _protocol(stored: StoredResults, scored: dict[Analysis, pd.DataFrame], window_s: float) -> str:
    durations_s = [stored.records(a).loc[errors["record"], "duration_s"] for a, errors in scored.items()]
    return f"{describe_protocol(np.concatenate(durations_s), window_s)} {TRUSTED_ONLY}"
