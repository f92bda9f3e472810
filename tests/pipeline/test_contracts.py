"""Every check of every contract passes on real output, and can fail."""

from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest

from ecgflow.core import arrow
from ecgflow.core.contracts import COPIES_OF_KEY, Check, all_contracts, load_contract
from ecgflow.pipeline.checks import validation
from ecgflow.pipeline.checks.suites import build_suite
from ecgflow.pipeline.checks.validation import Member, count_unexpected
from ecgflow.stages import stage_of_table
from ecgflow.warehouse.connection import open_warehouse

FS, N_SAMPLES = 500.0, 50_000
SPAN = {"lead": "II", "kind": "gap", "start_sample": 500, "end_sample": 600, "start_s": 1.0, "end_s": 1.2}
NOT_IN_THE_DEMO = {
    "signal_quality": [SPAN | {"lead": "I"}, SPAN],
    "reference_measurements": [{"source": "GE MUSE XML", "qrs_ms": 78.0, "qt_ms": 364.0}],
}


@pytest.fixture(scope="module")
def valid_rows(demo_workspace):
    """For each table, a few rows of the first simulated record that has any."""
    tables = dict(NOT_IN_THE_DEMO)
    with open_warehouse(demo_workspace) as connection:
        for table in stage_of_table().keys() - tables.keys():
            stored = load_contract("beats" if table == "detections" else table).stored_name
            owner = "record, settings_id" if stored.startswith("all_") else "record"
            first = f"SELECT {owner} FROM {stored} SEMI JOIN records USING ({owner}) ORDER BY ALL LIMIT 1"
            if table == "fragmentation_trials":
                first = f"SELECT {owner} FROM {stored} ORDER BY ALL LIMIT 1"
            found = connection.sql(f"FROM {stored} WHERE ({owner}) IN ({first}) ORDER BY rowid LIMIT 5")
            tables[table] = pa.table(found).select(arrow.schema_of(table).names).to_pylist()
    return tables


def member(table, rows):
    return Member(pa.Table.from_pylist(rows, schema=arrow.schema_of(table)), FS, N_SAMPLES)


@pytest.mark.parametrize("table", stage_of_table())
def test_each_check_fails_the_record_that_breaks_it_and_no_other(table, valid_rows):
    rows, checks = valid_rows[table], load_contract(table).all_checks
    broken = [
        [*rows, rows[-1]]
        if check.kwargs.get("column") == COPIES_OF_KEY
        else [*rows[:-1], rows[-1] | check.broken_by]
        for check in checks
    ]

    valid, *counts = count_unexpected(table, [member(table, each) for each in [rows, *broken]])

    assert checks
    assert valid == [0] * len(checks)
    assert [check.says for position, check in enumerate(checks) if not counts[position][position]] == []


@pytest.mark.parametrize(
    ("expectation", "kwargs", "unexpected"),
    [
        ("expect_table_row_count_to_be_between", {"min_value": 1, "max_value": 3}, [0, 1, 1]),
        ("expect_column_mean_to_be_between", {"column": "rr_ms", "max_value": 900}, [0, 1, 1]),
        ("expect_column_max_to_be_between", {"column": "position", "max_value": 0.05}, [0, 1, 1]),
        ("expect_column_values_to_be_unique", {"column": "rr_ms"}, [0, 3, 0]),
        ("expect_column_values_to_be_increasing", {"column": "sample"}, [0, 0, 0]),
        (
            "expect_column_values_to_be_between",
            {"column": "rr_ms", "min_value": 750, "mostly": 0.7},
            [1, 0, 0],
        ),
        ("expect_table_column_count_to_equal", {"value": 5}, [0, 0, 0]),
    ],
)
def test_any_expectation_is_judged_on_each_records_own_table(monkeypatch, expectation, kwargs, unexpected):
    def rows(intervals_ms):
        return [
            {"beat": beat, "sample": 1000 * beat, "time_s": 2.0 * beat, "rr_ms": rr_ms, "is_trusted": True}
            for beat, rr_ms in enumerate(intervals_ms)
        ]

    check = Check(says="", severity="warning", type=expectation, kwargs=kwargs)
    contract = load_contract("detections")
    changed = type(contract)(**contract.model_dump() | {"checks": [check]})
    monkeypatch.setattr(validation, "load_contract", lambda name: changed)
    members = [member("detections", rows(each)) for each in ([700, 800], [700, 1200, 1200, 1200], [])]
    assert [counts[-1] for counts in count_unexpected(expectation, members)] == unexpected


def test_a_misspelt_expectation_is_refused_rather_than_dropped():
    check = Check(
        says="", severity="critical", type="expect_column_values_to_be_betwen", kwargs={"column": "x"}
    )
    contract = load_contract("detections")
    with pytest.raises(Exception, match="betwen"):
        build_suite(type(contract)(**contract.model_dump() | {"checks": [check]}))


def test_threads_each_get_the_verdict_on_their_own_rows(valid_rows):
    rows = valid_rows["detections"]
    position = [check.says for check in load_contract("detections").all_checks].index(
        "Beats lie inside the signal"
    )

    def count(n_outside):
        moved = [row | {"sample": row["sample"] + N_SAMPLES} for row in rows[len(rows) - n_outside :]]
        return count_unexpected("detections", [member("detections", rows[: len(rows) - n_outside] + moved)])

    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(count, [0, 1, 2, 3] * 2))
    assert [each[0][position] for each in counts] == [0, 1, 2, 3] * 2


def test_every_result_table_has_a_stage_that_makes_it():
    made = {c.name for c in all_contracts() if c.scope in ("analysis", "record", "internal")}
    assert made == set(stage_of_table())
