"""Runs stored records again from their cached signals, without their files and without Prefect."""

import json
import uuid
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ecgflow.core import arrow
from ecgflow.core.digest import digest
from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError, WorkspaceError
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.pipeline.cache.index import CacheIndex
from ecgflow.pipeline.cache.packs import write_pack
from ecgflow.pipeline.code_version import code_version
from ecgflow.pipeline.compute import check_results, result_with_signal
from ecgflow.pipeline.direct import through_stages
from ecgflow.pipeline.ingestion import Ingestion
from ecgflow.pipeline.intake import Intake, stored_corrections
from ecgflow.pipeline.jobs import Job, Recipe
from ecgflow.pipeline.publication import write_wave
from ecgflow.pipeline.signals import stored_recording
from ecgflow.settings import make_settings
from ecgflow.stages import STAGES


def revise(
    connection: DuckDBPyConnection, workspace: Workspace, records: Sequence[tuple[str, str]]
) -> list[tuple[str, str]]:
    """Under their current settings, with the corrections as they stand in this open transaction.

    Returns the (dataset, record) whose signal is not cached, which are left as they were.
    """
    corrections, index = stored_corrections(connection), CacheIndex(workspace.cache, "read")
    by_settings: dict[str, list[tuple[RecordFiles, str]]] = defaultdict(list)
    waiting = []
    for name in records:
        stored = connection.execute(
            "SELECT settings, dataset_version, r.input_sha256, 2 * n_samples * n_leads, result_key, "
            "code_version FROM records r JOIN stage_results USING (dataset, record, settings_id) "
            "JOIN settings USING (settings_id) WHERE dataset = ? AND record = ? AND stage = 'read'",
            name,
        ).fetchall()
        for values, version, sha256, n_bytes, key, code in stored:  # none for a quarantined record
            is_usable = code == code_version("read") and index.find([key])
            if read_key := key if is_usable else _restore(connection, workspace, name, key):
                by_settings[values].append(
                    (RecordFiles(*name, Path(), (), version, sha256, n_bytes), read_key)
                )
            else:
                waiting.append(name)

    for values, starts in by_settings.items():
        named = {f"{stage}.{key}": v for stage, keys in json.loads(values).items() for key, v in keys.items()}
        recipe = Recipe(make_settings(named | {"run.workers": 1}))
        run = Ingestion(Intake(workspace, recipe), str(uuid.uuid4()))
        run.summary.datasets, run.summary.n_records = sorted({f.dataset for f, _ in starts}), len(starts)
        jobs = [Job.plan(f, recipe, corrections.get((f.dataset, f.record), ()), key) for f, key in starts]
        uncorrected = [Job.plan(job.files, recipe, (), job.keys["read"]) for job in jobs if job.corrections]
        for some in (jobs, uncorrected):
            batches = run.batches_of(some)
            run.take(batches, through_stages(batches), are_papers=some is uncorrected)
        for failure in run.summary.failures:
            raise InputError(f"Nothing was changed, since {failure.record} would then fail: {failure.reason}")
        write_wave(connection, workspace, run.wave, run.summary)
    return waiting


def _restore(
    connection: DuckDBPyConnection, workspace: Workspace, name: tuple[str, str], old_key: str
) -> str | None:
    """Caches what an earlier release read, in today's form: its signal, and its tables from the warehouse."""
    try:
        recording = stored_recording(workspace, connection, *name)
    except WorkspaceError:
        return None
    tables = {}
    for table in STAGES["read"].tables:
        schema = arrow.schema_of(table)
        rows = connection.sql(f"FROM {table} WHERE dataset = ? AND record = ?", params=name)
        tables[table] = pa.table(rows).select(schema.names).cast(schema)
    key = digest(old_key, code_version("read"))
    results = [result_with_signal(key, name, tables, recording, workspace.cache)]
    check_results(STAGES["read"], results)
    write_pack(workspace.cache, "read", results)
    return key
