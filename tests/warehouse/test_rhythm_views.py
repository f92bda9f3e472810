"""What the views make of episodes, on rows small enough to work by hand."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from ecgflow.core.contracts import load_contract
from ecgflow.warehouse.schema import create_schema

AF = "atrial_fibrillation"
SINUS_MS, IRREGULAR_MS = [800, 820, 780, 800, 840, 800], [400, 900, 500, 1100]
RHYTHM_COLUMNS = [
    "af_burden_pct",
    "longest_pause_s",
    "n_pauses",
    "n_ventricular_runs",
    "n_supraventricular_runs",
]


def add(connection, record, rr_ms, rhythms, episodes=(), judged_s=(10, 10), first_s=0, **facts):
    """`judged_s` is None for a record that was analysed before episodes were stored."""
    owner = {"dataset": "d", "record": record, "settings_id": "s"}

    def append(table, rows):
        connection.append(table, pd.DataFrame(rows).assign(**owner), by_name=True)

    append("records", [{"status": "ok", "fs": 1000.0, "duration_s": 10.0, "n_leads": 2} | facts])
    beats = {"beat": range(len(rr_ms))}
    append("all_markers", beats | {"p_on": 0, "qrs_on": 160, "qrs_off": 250, "t_off": 560})
    beats |= {"time_s": first_s + np.cumsum(rr_ms) / 1000, "rr_ms": rr_ms, "label": "N", "is_trusted": True}
    if judged_s:
        beats |= {"rhythm": pd.array(rhythms, "str"), "is_reconciled": True}
        append("all_rhythm_coverage", [dict(zip(["judged_s", "atrial_judged_s"], judged_s, strict=True))])
    append("all_beats", beats)
    if episodes:
        append("all_episodes", pd.DataFrame(episodes, columns=["kind", "duration_s"]))


@pytest.fixture(scope="module")
def warehouse():
    mixed = SINUS_MS + IRREGULAR_MS, [None] * 6 + [AF] * 3 + ["unknown"]
    events = [(AF, 2), ("pause", 2.5), ("pause", 3), ("ventricular_tachycardia", 1)]
    with duckdb.connect() as connection:
        create_schema(connection)
        add(connection, "sinus", SINUS_MS, [None] * 6)
        add(connection, "paroxysm", *mixed, events, judged_s=(9, 8))
        add(connection, "remnant", SINUS_MS + 7 * IRREGULAR_MS, [None] * 6 + [AF] * 28)
        add(connection, "few", SINUS_MS[:4], [None] * 4)
        add(connection, "unjudged", SINUS_MS, ["unknown"] * 6, judged_s=(0, 0))
        add(connection, "older", IRREGULAR_MS[:3], None, judged_s=None)
        clock = {"start_time": pd.Timestamp("2024-02-29 23:59:00"), "start_time_of_day_s": 86_340.0}
        add(connection, "night", *mixed, first_s=55, duration_s=3700.0, **clock)
        connection.execute("""
            INSERT INTO all_signal_quality
                (dataset, record, settings_id, lead, kind, start_sample, start_s, end_s)
            VALUES ('d', 'night', 's', 'I', 'noisy', 30000, 30, 96),
                ('d', 'night', 's', 'I', 'clipped', 40000, 40, 50)
        """)
        yield connection


@pytest.fixture(scope="module")
def summary(warehouse):
    return warehouse.sql("FROM record_summary").df().set_index("record")


def test_variability_comes_from_the_sinus_stretch_alone(summary):
    for record in ("sinus", "paroxysm"):
        assert summary.loc[record, "sdnn_ms"] == pytest.approx(np.std(SINUS_MS[1:], ddof=1))
        assert summary.loc[record, "rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(SINUS_MS[1:]) ** 2)))


def test_too_little_sinus_rhythm_gives_null(summary):
    assert summary.loc[["remnant", "unjudged"], "sdnn_ms":"qtc_fridericia_ms"].isna().all(axis=None)
    assert summary.loc["few", ["sdnn_ms", "rmssd_ms"]].isna().all() and summary.loc["few", "pr_ms"] == 160


def test_burden_pauses_and_runs(summary):
    assert summary.loc["paroxysm", RHYTHM_COLUMNS].tolist() == [25, 3, 2, 1, 0]
    assert summary.loc["sinus", RHYTHM_COLUMNS].tolist() == [0] * 5
    assert summary.loc[["unjudged", "older"], RHYTHM_COLUMNS].isna().all(axis=None)


def test_a_record_analysed_before_episodes_keeps_its_values(summary):
    assert summary.loc["older", ["rmssd_ms", "qt_ms"]].tolist() == [400, 400]


def test_hours_follow_the_clock(warehouse):
    hours = warehouse.sql("FROM hourly_summary WHERE record = 'night'").df()
    assert hours["hour_start"].astype(str).str[5:13].tolist() == ["02-29 23", "03-01 00", "03-01 01"]
    assert hours["clock_hour"].tolist() == [23, 0, 1]
    assert hours[["start_s", "duration_s", "n_beats"]].to_numpy().tolist() == [
        [0, 60, 6],
        [60, 3600, 4],
        [3660, 40, 0],
    ]
    assert hours["poor_signal_pct"].tolist() == [25, 0.5, 0]
    assert hours["af_burden_pct"].tolist() == pytest.approx([0, 100, np.nan], nan_ok=True)
    assert hours["sdnn_ms"].notna().tolist() == [True, False, False]


def test_hours_count_from_the_start_without_a_clock(warehouse):
    query = "FROM hourly_summary SELECT hour, hour_start, clock_hour, duration_s, af_burden_pct"
    assert warehouse.sql(f"{query} WHERE record = 'older'").fetchall() == [(0, None, None, 10, None)]


def test_the_hourly_view_has_the_columns_of_its_contract(warehouse):
    described = [row[:2] for row in warehouse.sql("DESCRIBE hourly_summary").fetchall()]
    assert described == [
        (name, column.type) for name, column in load_contract("hourly_summary").columns.items()
    ]
