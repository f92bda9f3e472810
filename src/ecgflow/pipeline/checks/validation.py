"""Validates a batch's tables.

A validation has a fixed cost, so all records share the one for the row-wise checks. Any other check is about
one record's table, even an empty one, and is validated for each.
"""

import re
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from ecgflow.core.contracts import ALL_REQUIRED, COPIES_OF_KEY, Contract, load_contract
from ecgflow.pipeline.checks.suites import build_suite, quiet_context
from ecgflow.warehouse.quoting import quote_name

# Great Expectations is not thread-safe: unguarded, it silently checks another thread's frame.
_ONE_AT_A_TIME = threading.Lock()
_ROWS_AT_ONCE = 200_000  # bounds the memory of a validation, whatever the length of a recording
BATCH_MEMBER = "batch_member"  # tells apart the results that share one validation


@dataclass(frozen=True)
class Member:
    """One record's rows, with what a contract's derived columns may know of its signal."""

    rows: pa.Table
    fs: float
    n_samples: int


def count_unexpected(table: str, members: Sequence[Member]) -> list[list[int]]:
    """For each member, how many of its rows fail each of the contract's `all_checks`.

    A check that names no rows, such as one of a mean or a row count, counts 1 where it is not met.
    """
    contract = load_contract(table)
    counts = np.zeros((len(members), len(contract.all_checks)), dtype=np.int64)
    by_row = tuple(position for position, check in enumerate(contract.all_checks) if check.is_row_wise)
    by_member = tuple(position for position in range(counts.shape[1]) if position not in by_row)
    if not (by_member and members) and not (by_row and any(member.rows.num_rows for member in members)):
        return counts.tolist()

    rows = _with_derived_columns(contract, members)
    owners = rows[BATCH_MEMBER].to_numpy()
    shared = rows.select(_columns_named(contract, by_row, rows.column_names))
    for first in range(0, len(rows) if by_row else 0, _ROWS_AT_ONCE):
        for position, result in _unmet(table, by_row, shared.slice(first, _ROWS_AT_ONCE).to_pandas()):
            if not (failing := result.result.get("unexpected_index_list")):
                raise RuntimeError(f"a check of {table} could not run: {result.exception_info}")
            counts[:, position] += np.bincount(owners[first:][failing], minlength=len(members))

    named = [*contract.columns, *_columns_named(contract, by_member, rows.column_names)]
    for number in range(len(members) if by_member else 0):
        own = rows.select(list(dict.fromkeys(named))).filter(owners == number).to_pandas()
        for position, result in _unmet(table, by_member, own):
            counts[number, position] = result.result.get("unexpected_count") or 1
    return counts.tolist()


def _with_derived_columns(contract: Contract, members: Sequence[Member]) -> pa.Table:
    owners = np.repeat(np.arange(len(members)), [member.rows.num_rows for member in members])
    rows = pa.concat_tables([member.rows for member in members]).combine_chunks()
    rows = rows.append_column(BATCH_MEMBER, pa.array(owners))
    for fact in ("fs", "n_samples"):
        if fact not in contract.columns:
            rows = rows.append_column(fact, pa.array(np.array([getattr(m, fact) for m in members])[owners]))

    are_present = " AND ".join(f"{quote_name(name)} IS NOT NULL" for name in contract.required) or "true"
    order = ", ".join(map(quote_name, contract.key)) or BATCH_MEMBER
    derived = contract.derived | {ALL_REQUIRED: f"CASE WHEN {are_present} THEN 1 END"}
    if contract.key:
        derived[COPIES_OF_KEY] = f"count(*) OVER (PARTITION BY {BATCH_MEMBER}, {order})"
    selected = ", ".join(f"{sql} AS {quote_name(name)}" for name, sql in derived.items())
    window = f"in_key_order AS (PARTITION BY {BATCH_MEMBER} ORDER BY {order})"
    kept = _columns_named(contract, range(len(contract.all_checks)), [*rows.column_names, *derived])
    if not all(check.is_row_wise for check in contract.all_checks):
        kept += contract.columns
    columns = ", ".join(map(quote_name, dict.fromkeys([BATCH_MEMBER, *kept])))
    with _database().cursor() as connection:
        connection.register("batch", rows)
        extended = f"SELECT *, {selected} FROM batch WINDOW {window}"
        return pa.table(
            connection.sql(f"SELECT {columns} FROM ({extended}) ORDER BY {BATCH_MEMBER}, {order}")
        )


def _columns_named(contract: Contract, positions: Iterable[int], available: Sequence[str]) -> list[str]:
    """Those that these checks' arguments mention."""
    words = set(re.findall(r"\w+", repr([contract.all_checks[position].kwargs for position in positions])))
    return [name for name in available if name in words]


def _unmet(table: str, positions: tuple[int, ...], frame: pd.DataFrame) -> list[tuple[int, Any]]:
    """The position and the result of each of these checks that the frame fails."""
    with _ONE_AT_A_TIME:
        batch = _batch_definition().get_batch({"dataframe": frame})
        outcome = batch.validate(_suite(table, positions), result_format="COMPLETE")
    return [(each.expectation_config.meta["position"], each) for each in outcome.results if not each.success]


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """Empty, and kept, since opening one takes longer than most of its queries."""
    return duckdb.connect(config={"threads": 1, "allocator_bulk_deallocation_flush_threshold": "4MB"})


@cache
def _batch_definition() -> Any:
    asset = quiet_context().data_sources.add_pandas("stages").add_dataframe_asset("output")
    return asset.add_batch_definition_whole_dataframe("batch")


@cache
def _suite(table: str, positions: tuple[int, ...]) -> Any:
    return build_suite(load_contract(table), positions)
