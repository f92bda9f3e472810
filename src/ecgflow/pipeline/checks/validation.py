"""Validates many records' rows of a table at once, since a validation has a fixed cost."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from ecgflow.core.contracts import ALL_REQUIRED, BATCH_MEMBER, Contract, load_contract
from ecgflow.pipeline.checks.suites import build_suite, quiet_context
from ecgflow.warehouse.quoting import quote_name

# Great Expectations is not thread-safe: unguarded, it silently checks another thread's frame.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Member:
    """One record's rows, with what a contract's derived columns may know of its signal."""

    rows: pa.Table
    fs: float
    n_samples: int


def count_unexpected(table: str, members: Sequence[Member]) -> list[list[int]]:
    """For each member, how many of its rows fail each of the contract's `all_checks`."""
    contract = load_contract(table)
    counts = np.zeros((len(members), len(contract.all_checks)), dtype=np.int64)
    if contract.all_checks and any(member.rows.num_rows for member in members):
        frame = _checked_columns(contract, members)
        owners = frame[BATCH_MEMBER].to_numpy()
        for position, failing_rows in _validate(table, frame).items():
            counts[:, position] = np.bincount(owners[failing_rows], minlength=len(members))
    return counts.tolist()


def _checked_columns(contract: Contract, members: Sequence[Member]) -> pd.DataFrame:
    owners = np.repeat(np.arange(len(members)), [member.rows.num_rows for member in members])
    rows = pa.concat_tables([member.rows for member in members]).combine_chunks()
    rows = rows.append_column(BATCH_MEMBER, pa.array(owners))
    for fact in ("fs", "n_samples"):
        if fact not in contract.columns:
            rows = rows.append_column(fact, pa.array(np.array([getattr(m, fact) for m in members])[owners]))

    are_present = " AND ".join(f"{quote_name(name)} IS NOT NULL" for name in contract.required) or "true"
    derived = contract.derived | {ALL_REQUIRED: f"CASE WHEN {are_present} THEN 1 END"}
    selected = ", ".join(f"{sql} AS {quote_name(name)}" for name, sql in derived.items())
    order = ", ".join(map(quote_name, contract.key)) or BATCH_MEMBER
    window = f"in_key_order AS (PARTITION BY {BATCH_MEMBER} ORDER BY {order})"
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.register("batch", rows)
        extended = pa.table(connection.sql(f"SELECT *, {selected} FROM batch WINDOW {window}"))
    return extended.select(_columns_named(contract, extended.column_names)).to_pandas()


def _columns_named(contract: Contract, available: Sequence[str]) -> list[str]:
    named = {BATCH_MEMBER}
    for check in contract.all_checks:
        named.update(check.kwargs.get("column_list", ()))
        named.update(check.kwargs.get(argument, "") for argument in ("column", "column_A", "column_B"))
    return [name for name in available if name in named]


def _validate(table: str, frame: pd.DataFrame) -> dict[int, list[int]]:
    """The failing rows of each check that has any."""
    with _ONE_AT_A_TIME:
        batch = _batch_definition().get_batch({"dataframe": frame})
        outcome = batch.validate(_suite(table), result_format="COMPLETE")
    failing = {}
    for result in outcome.results:
        if result.success:
            continue
        if not result.result.get("unexpected_index_list"):
            raise RuntimeError(f"a check of {table} could not run: {result.exception_info}")
        failing[result.expectation_config.meta["position"]] = result.result["unexpected_index_list"]
    return failing


@cache
def _batch_definition() -> Any:
    asset = quiet_context().data_sources.add_pandas("stages").add_dataframe_asset("output")
    return asset.add_batch_definition_whole_dataframe("batch")


@cache
def _suite(table: str) -> Any:
    return build_suite(load_contract(table))
