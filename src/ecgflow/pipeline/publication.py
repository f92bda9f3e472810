"""Moves finished records from the cache into the warehouse, in one transaction."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow import __version__
from ecgflow.core.contracts import all_contracts, load_contract
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.cache import Checked, ResultCache
from ecgflow.pipeline.code_version import code_version
from ecgflow.pipeline.jobs import Job, Recipe
from ecgflow.pipeline.outcomes import Failure, RunSummary, StageOutcome, now
from ecgflow.stages import STAGES, stage_of_table
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.rows import delete_matching, insert_rows, insert_tables, replace_rows

_ANALYSIS = ("dataset", "record", "settings_id")
_RECORD = ("dataset", "record")


@dataclass(frozen=True)
class Wave:
    jobs: list[Job]  # these become the records' current results
    paper_jobs: list[Job]
    failures: list[Failure]
    paper_failures: list[Failure]


def publish(workspace: Workspace, wave: Wave, summary: RunSummary) -> None:
    """Writes what the warehouse does not hold yet, and adds to the summary what that was."""
    cache = ResultCache(workspace.cache)
    with rewrite_warehouse(workspace) as connection:
        new_jobs = _not_stored(connection, wave.jobs + wave.paper_jobs)
        renewed = _needing_a_records_row(connection, wave.jobs, new_jobs)
        _write_analyses(connection, cache, new_jobs, summary.run_id)
        _write_records(connection, cache, renewed, summary.run_id)
        _drop_analyses_of_replaced_input(connection)
        _write_failures(connection, wave, summary.run_id)
        recipes = [job.recipe for job in new_jobs] + [failure.recipe for failure in wave.paper_failures]
        _write_settings(connection, [summary.recipe, *recipes])
        summary.n_updated += len({job.name for job in new_jobs + renewed})
        summary.n_warned += _count_warned(connection, wave.jobs)
        _write_run(connection, summary)


def _owner(job: Job) -> dict[str, str]:
    return {"dataset": job.files.dataset, "record": job.files.record, "settings_id": job.recipe.settings_id}


def _not_stored(connection: DuckDBPyConnection, jobs: Sequence[Job]) -> list[Job]:
    connection.register("planned", pa.table({"result_key": pa.array(_keys_of(jobs), pa.string())}))
    query = "SELECT settings_id, result_key FROM stage_results SEMI JOIN planned USING (result_key)"
    stored = set(connection.execute(query).fetchall())
    return [job for job in jobs if any((job.recipe.settings_id, k) not in stored for k in job.keys.values())]


def _keys_of(jobs: Sequence[Job]) -> list[str]:
    return [key for job in jobs for key in job.keys.values()]


def _needing_a_records_row(
    connection: DuckDBPyConnection, jobs: Sequence[Job], new: Sequence[Job]
) -> list[Job]:
    rows = connection.execute("SELECT dataset, record, settings_id, dataset_version FROM records").fetchall()
    current, changed = set(rows), set(new)
    return [
        job
        for job in jobs
        if job in changed or (*job.name, job.recipe.settings_id, job.files.version) not in current
    ]


def _analysis_tables() -> list[str]:
    results = [contract.stored_name for contract in all_contracts() if contract.scope == "analysis"]
    return [*results, "stage_results", "quality_results"]


def _write_analyses(
    connection: DuckDBPyConnection, cache: ResultCache, jobs: Sequence[Job], run_id: str
) -> None:
    delete_matching(connection, _analysis_tables(), [_owner(job) for job in jobs])
    for table in stage_of_table():
        if load_contract(table).scope == "analysis":
            insert_tables(connection, table, _cached_tables(cache, jobs, table))
    provenance = [
        _owner(job)
        | {
            "stage": stage,
            "method": job.recipe.values[stage].get("method"),
            "code_version": code_version(stage),
            "input_sha256": job.files.sha256,
            "result_key": key,
            "run_id": run_id,
        }
        for job in jobs
        for stage, key in job.keys.items()
    ]
    insert_rows(connection, "stage_results", provenance)
    checks = (
        row
        for job in jobs
        for key in job.keys.values()
        for row in _quality_rows(_owner(job), cache.checked(key))
    )
    insert_rows(connection, "quality_results", checks)


def _cached_tables(
    cache: ResultCache, jobs: Sequence[Job], table: str
) -> Iterator[tuple[dict[str, str], pa.Table]]:
    owners = defaultdict(list)  # sets of settings share the results of the stages in which they agree
    for job in jobs:
        if key := job.keys.get(load_contract(table).stage or ""):
            owners[key].append(_owner(job))
    return ((owner, rows) for key, rows in cache.tables(owners, table) for owner in owners[key])


def _quality_rows(owner: Mapping[str, str], tables: Mapping[str, Checked]) -> Iterator[dict[str, Any]]:
    for table, checked in tables.items():
        for check, n_unexpected in zip(load_contract(table).all_checks, checked.n_unexpected, strict=True):
            yield {
                **owner,
                "stage": load_contract(table).stage,
                "table_name": table,
                "says": check.says,
                "severity": check.severity,
                "n_rows": checked.n_rows,
                "n_unexpected": n_unexpected,
                "is_met": n_unexpected == 0,
            }


def _write_records(
    connection: DuckDBPyConnection, cache: ResultCache, jobs: Sequence[Job], run_id: str
) -> None:
    tables = [table for table in stage_of_table() if load_contract(table).scope == "record"]
    names = [dict(zip(_RECORD, job.name, strict=True)) for job in jobs]
    delete_matching(connection, tables, names)
    described = dict(cache.tables((job.keys["read"] for job in jobs), "records"))
    rows = [
        described[job.keys["read"]].to_pylist()[0]
        | _owner(job)
        | {"dataset_version": job.files.version, "input_sha256": job.files.sha256, "run_id": run_id}
        for job in jobs
    ]
    insert_rows(connection, "records", rows)
    for table in tables:
        if table != "records":
            insert_tables(connection, table, _cached_tables(cache, jobs, table))


def _drop_analyses_of_replaced_input(connection: DuckDBPyConnection) -> None:
    """Results under other settings describe files that have changed since, and cannot be compared."""
    outdated = connection.execute(
        "SELECT DISTINCT dataset, record, x.settings_id FROM stage_results x "
        "JOIN records r USING (dataset, record) WHERE x.input_sha256 != r.input_sha256"
    ).fetchall()
    delete_matching(
        connection, _analysis_tables(), [dict(zip(_ANALYSIS, row, strict=True)) for row in outdated]
    )


def _write_failures(connection: DuckDBPyConnection, wave: Wave, run_id: str) -> None:
    def owner(failure: Failure) -> dict[str, str]:
        return {
            "dataset": failure.dataset,
            "record": failure.record,
            "settings_id": failure.recipe.settings_id,
        }

    everything = wave.failures + wave.paper_failures
    history = [owner(f) | {"run_id": run_id, "stage": f.stage, "reason": f.reason} for f in everything]
    insert_rows(connection, "failures", history)

    rejected = [failure for failure in everything if failure.checked]
    delete_matching(connection, _analysis_tables(), [owner(failure) for failure in rejected])
    insert_rows(
        connection, "quality_results", (row for f in rejected for row in _quality_rows(owner(f), f.checked))
    )

    # A quarantined record's earlier rows stay in the all_ tables; without a settings_id they are not current.
    stored = connection.execute("SELECT * FROM records")
    columns = [description[0] for description in stored.description]
    failed = {(failure.dataset, failure.record) for failure in wave.failures}
    before = {row[:2]: dict(zip(columns, row, strict=True)) for row in stored.fetchall() if row[:2] in failed}
    quarantined = [
        before.get((f.dataset, f.record), {})
        | owner(f)
        | {"status": "quarantined", "reason": f.reason, "settings_id": None, "run_id": run_id}
        for f in wave.failures
        if not (f.is_transient and (f.dataset, f.record) in before)
    ]
    replace_rows(connection, "records", _RECORD, quarantined)


def _write_settings(connection: DuckDBPyConnection, recipes: Sequence[Recipe]) -> None:
    rows = [
        {
            "settings_id": settings_id,
            "changes": recipe.changes,
            "settings": json.dumps(recipe.values),
        }
        for settings_id, recipe in {recipe.settings_id: recipe for recipe in recipes}.items()
    ]
    replace_rows(connection, "settings", ["settings_id"], rows)


def _count_warned(connection: DuckDBPyConnection, jobs: Sequence[Job]) -> int:
    warned = connection.execute(
        "SELECT DISTINCT dataset, record FROM quality_results "
        "SEMI JOIN records USING (dataset, record, settings_id) WHERE NOT is_met"
    ).fetchall()
    return len(set(warned) & {job.name for job in jobs})


def _write_run(connection: DuckDBPyConnection, summary: RunSummary) -> None:
    run = {
        "run_id": summary.run_id,
        "started_at": summary.started_at,
        "published_at": now(),
        "status": summary.status,
        "datasets": summary.datasets,
        "settings_id": summary.recipe.settings_id,
        "ecgflow_version": __version__,
        "n_records": summary.n_records,
        "n_updated": summary.n_updated,
        "n_failed": len(summary.failures),
    }
    replace_rows(connection, "runs", ["run_id"], [run])
    work = []
    for stage in STAGES:
        total = StageOutcome()
        for totals in (summary.stages, summary.paper_stages):
            total.add(totals.get(stage, StageOutcome()))
        if total != StageOutcome():
            work.append({"run_id": summary.run_id, "stage": stage, **vars(total)})
    replace_rows(connection, "run_stages", ["run_id"], work)
