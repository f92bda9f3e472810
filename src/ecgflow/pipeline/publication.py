"""Moves finished records from the cache into the warehouse, in one transaction."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow.core.contracts import all_contracts, load_contract
from ecgflow.core.naming import printable
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.cache.packs import CachedResults, Checked
from ecgflow.pipeline.code_version import code_version
from ecgflow.pipeline.folders import Folders
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import Failure, RunSummary
from ecgflow.pipeline.run_log import write_run, write_settings
from ecgflow.stages import stage_of_table
from ecgflow.warehouse.connection import rewrite_warehouse
from ecgflow.warehouse.rows import delete_matching, insert_rows, insert_tables, replace_rows

_ANALYSIS = ("dataset", "record", "settings_id")
_RECORD = ("dataset", "record")


@dataclass
class Wave:
    """All that one publication holds."""

    folders: Folders
    jobs: list[Job] = field(default_factory=list)  # these become the records' current results
    paper_jobs: list[Job] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    paper_failures: list[Failure] = field(default_factory=list)
    packs: dict[str, str] = field(default_factory=dict)  # where each result lies, by cache key


def publish(workspace: Workspace, wave: Wave, summary: RunSummary) -> None:
    """Writes what the warehouse does not hold yet, and adds to the summary what that was."""
    with rewrite_warehouse(workspace) as connection:
        published = write_wave(connection, workspace, wave, summary)
    summary.n_updated, summary.n_warned = published.n_updated, published.n_warned


def write_wave(
    connection: DuckDBPyConnection, workspace: Workspace, wave: Wave, summary: RunSummary
) -> RunSummary:
    """Into an open transaction. Returns the summary as it stands if that commits."""
    new_jobs = _not_stored(connection, wave.jobs + wave.paper_jobs)
    renewed = _needing_a_records_row(connection, wave.jobs, new_jobs)
    with CachedResults(workspace.cache, wave.packs) as cache:
        _write_analyses(connection, cache, new_jobs, summary.run_id)
        _write_records(connection, cache, renewed, summary.run_id)
    _write_failures(connection, wave, summary.run_id)
    _write_folders(connection, wave.folders)
    recipes = [job.recipe for job in new_jobs] + [f.recipe for f in wave.failures + wave.paper_failures]
    write_settings(connection, [summary.recipe, *recipes])
    _drop_outdated_analyses(connection)
    published = replace(
        summary,
        n_updated=summary.n_updated + len({job.name for job in new_jobs + renewed}),
        n_warned=summary.n_warned + _count_warned(connection, wave.jobs),
    )
    write_run(connection, published)
    return published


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
    connection: DuckDBPyConnection, cache: CachedResults, jobs: Sequence[Job], run_id: str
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
    checked = [(_owner(job), cache.checked(key)) for job in jobs for key in job.keys.values()]
    _write_checks(connection, checked)


def _cached_tables(
    cache: CachedResults, jobs: Sequence[Job], table: str
) -> Iterator[tuple[dict[str, str], pa.Table]]:
    owners = defaultdict(list)  # sets of settings share the results of the stages in which they agree
    for job in jobs:
        if key := job.keys.get(load_contract(table).stage or ""):
            owners[key].append(_owner(job))
    return ((owner, rows) for key, rows in cache.tables(owners, table) for owner in owners[key])


def _write_checks(
    connection: DuckDBPyConnection, results: Sequence[tuple[dict[str, str], Mapping[str, Checked]]]
) -> None:
    """Each result is its owner, and its tables' outcomes. DuckDB spreads them into a row for each check."""
    for table, stage in stage_of_table().items():
        rows = [owner | tables[table]._asdict() for owner, tables in results if table in tables]
        checks = load_contract(table).all_checks
        if rows and checks:
            connection.register("outcomes", pa.Table.from_pylist(rows))
            connection.execute(
                "INSERT INTO quality_results BY NAME SELECT *, n_unexpected = 0 AS is_met FROM ("
                "SELECT * REPLACE (unnest(n_unexpected) AS n_unexpected), ? AS stage, ? AS table_name, "
                "unnest(?) AS says, unnest(?) AS severity FROM outcomes)",
                [stage, table, [check.says for check in checks], [check.severity for check in checks]],
            )


def _write_records(
    connection: DuckDBPyConnection, cache: CachedResults, jobs: Sequence[Job], run_id: str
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


def _drop_outdated_analyses(connection: DuckDBPyConnection) -> None:
    """Those under other settings that cannot be compared: of files that have changed since, or corrected."""
    outdated = connection.execute(
        "SELECT DISTINCT dataset, record, x.settings_id FROM stage_results x "
        "JOIN records r USING (dataset, record) JOIN settings s ON s.settings_id = x.settings_id "
        "WHERE x.input_sha256 != r.input_sha256 "
        "OR (uncorrected_id NOT NULL AND x.settings_id != r.settings_id)"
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
    _write_checks(connection, [(owner(failure), failure.checked) for failure in rejected])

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


def _write_folders(connection: DuckDBPyConnection, folders: Folders) -> None:
    delete_matching(connection, ["dataset_folders"], [{"folder": printable(old)} for old in folders.vacated])
    rows = [
        {"dataset": dataset, "folder": printable(folder), "is_named": is_named}
        for folder, (dataset, is_named) in folders.of_run.items()
    ]
    replace_rows(connection, "dataset_folders", ["folder"], rows)
    gone = [
        dict(zip(_RECORD, name, strict=True)) | {"status": "quarantined"}
        for name in folders.deleted_failures()
    ]
    delete_matching(connection, ["records"], gone)


def _count_warned(connection: DuckDBPyConnection, jobs: Sequence[Job]) -> int:
    warned = connection.execute(
        "SELECT DISTINCT dataset, record FROM quality_results "
        "SEMI JOIN records USING (dataset, record, settings_id) WHERE NOT is_met"
    ).fetchall()
    return len(set(warned) & {job.name for job in jobs})
