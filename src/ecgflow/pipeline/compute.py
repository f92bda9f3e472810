"""One stage on one batch: load, call, check, save."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from ecgflow.core import arrow
from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.contracts import load_contract
from ecgflow.core.record import Record
from ecgflow.core.recording import Recording
from ecgflow.errors import WorkspaceError
from ecgflow.io.marked_beats import read_marked_beats
from ecgflow.pipeline.cache import Checked, Facts, Result, ResultCache
from ecgflow.pipeline.checks.validation import Member, count_unexpected
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import Rejection, StageOutcome, explain
from ecgflow.stages import STAGES
from ecgflow.stages.interface import StageInput


def compute_stage(
    stage: str, jobs: Sequence[Job], cache: ResultCache, on_result: Callable[[], None] | None = None
) -> StageOutcome:
    """Makes the results that the cache lacks. Only those that pass their critical checks are saved."""
    outcome = StageOutcome()
    is_cached = [cache.has(job.keys[stage]) for job in jobs]
    inputs = _Inputs(cache, [job for job, cached in zip(jobs, is_cached, strict=True) if not cached])
    results = []
    for job, cached in zip(jobs, is_cached, strict=True):
        if cached:
            outcome.n_cached += 1
        else:
            try:
                results.append(_compute(stage, job, inputs, outcome))
            except WorkspaceError:
                raise
            except Exception as error:  # whatever one record does, the others go on
                outcome.rejections[job.keys[stage]] = Rejection(explain(error), {})
        if on_result:
            on_result()
    outcome.compute_s -= inputs.loading_s

    started = time.perf_counter()
    _check(stage, results)
    outcome.check_s = time.perf_counter() - started
    for result in results:
        if broken := _broken_invariants(result.checked):
            outcome.rejections[result.key] = Rejection(" ".join(broken), result.checked)
    passed = [result for result in results if result.key not in outcome.rejections]
    cache.save(passed)
    outcome.n_computed = len(passed)
    return outcome


class _Inputs:
    """The earlier results of a batch's jobs. A table is read for all of them when one first asks."""

    def __init__(self, cache: ResultCache, jobs: Sequence[Job]) -> None:
        self.cache = cache
        self.loading_s = 0.0
        self._jobs = jobs
        self._tables: dict[str, dict[str, pa.Table]] = {}

    def table(self, job: Job, name: str) -> pd.DataFrame:
        started, stage = time.perf_counter(), load_contract(name).stage or ""
        if name not in self._tables:
            self._tables[name] = dict(self.cache.tables((each.keys[stage] for each in self._jobs), name))
        frame = arrow.to_frame(name, self._tables[name][job.keys[stage]])
        self.loading_s += time.perf_counter() - started
        return frame

    def recording(self, job: Job) -> Recording:
        started = time.perf_counter()
        recording = self.cache.recording(job.keys["read"])
        self.loading_s += time.perf_counter() - started
        return recording


def _source(job: Job) -> Record:
    from ecgflow.io.read import read_record  # wfdb is slow to import

    return read_record(job.files.path, job.recipe.settings.read, job.files.annotators, dtype=np.float32)


def _marked_beats(job: Job) -> pd.DataFrame | None:
    path = job.recipe.settings.of(STAGES["markers"]).calibration_file
    return read_marked_beats(path, *job.name) if path else None


def _compute(stage: str, job: Job, inputs: _Inputs, outcome: StageOutcome) -> Result:
    key, settings = job.keys[stage], job.recipe.settings.of(STAGES[stage])
    loaders = (_source, inputs.recording, inputs.table, _marked_beats)
    given = StageInput(*(partial(load, job) for load in loaders))
    started = time.perf_counter()
    try:
        output = STAGES[stage].compute(given, settings)
    finally:
        outcome.compute_s += time.perf_counter() - started

    tables = {name: arrow.from_frame(name, output.tables[name]) for name in STAGES[stage].tables}
    if output.recording is None:
        return Result(key, tables, inputs.cache.facts(job.keys["read"]))
    inputs.cache.save_signal(key, output.recording)
    return Result(key, tables, _facts(output.recording, tables["reference_annotations"]), has_signal=True)


def _facts(recording: Recording, references: pa.Table) -> Facts:
    marks = zip(references["annotator"].to_pylist(), references["symbol"].to_pylist(), strict=True)
    return {
        "fs": float(recording.fs),
        "n_samples": recording.n_samples,
        "leads": recording.leads,
        "beat_annotators": sorted({annotator for annotator, symbol in marks if symbol in BEAT_SYMBOLS}),
    }


def _check(stage: str, results: Sequence[Result]) -> None:
    """Fills in each result's `checked`."""
    for table in STAGES[stage].tables:
        members = [Member(r.tables[table], r.facts["fs"], r.facts["n_samples"]) for r in results]
        for result, counts in zip(results, count_unexpected(table, members), strict=True):
            result.checked[table] = Checked(result.tables[table].num_rows, counts)


def _broken_invariants(tables: dict[str, Checked]) -> list[str]:
    return [
        f'{count} of {checked.n_rows} rows of {table} break the check "{check.says}".'
        for table, checked in tables.items()
        for check, count in zip(load_contract(table).all_checks, checked.n_unexpected, strict=True)
        if count and check.severity == "critical"
    ]
