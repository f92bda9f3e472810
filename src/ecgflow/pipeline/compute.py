"""One stage on one batch: load, call, check, save."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from ecgflow.core import arrow
from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.contracts import load_contract
from ecgflow.core.record import Record
from ecgflow.core.recording import Recording
from ecgflow.core.workspace import writing
from ecgflow.errors import WorkspaceError
from ecgflow.io.marked_beats import read_marked_beats
from ecgflow.pipeline.batches import Batch
from ecgflow.pipeline.cache.packs import CachedResults, Checked, RecordOutline, Result, write_pack
from ecgflow.pipeline.cache.signal_coding import write_signal
from ecgflow.pipeline.cache.spilling import MOST_BYTES_IN_MEMORY, allocate
from ecgflow.pipeline.checks.validation import Member, count_unexpected
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import Rejection, StageOutcome, explain
from ecgflow.stages import STAGES
from ecgflow.stages.interface import Stage, StageInput


def compute_stage(name: str, batch: Batch, earlier: Mapping[str, str]) -> StageOutcome:
    """Makes the results that the cache lacks. Only those that pass their critical checks are saved.

    `earlier` has the packs that the needed stages have just made. A job that one rejected is left out.
    """
    stage, packs, outcome = STAGES[name], batch.packs | dict(earlier), StageOutcome()
    jobs = [job for job in batch.due(name) if all(job.keys[need] in packs for need in stage.needs)]
    results = []
    with CachedResults(batch.cache, packs) as cached:
        inputs = _Inputs(stage, jobs, cached, outcome)
        for job in jobs:
            try:
                results.append(_compute(stage, job, inputs, batch.cache))
            except WorkspaceError:
                raise
            except Exception as error:  # whatever one record does, the others go on
                outcome.rejections[job.keys[name]] = Rejection(job.files.record, explain(error), {})
            if batch.on_result:
                batch.on_result(name)

    del inputs
    release_memory()
    started = time.perf_counter()
    check_results(stage, results)
    outcome.check_s = time.perf_counter() - started
    for result in results:
        if broken := _broken_invariants(result.checked):
            outcome.rejections[result.key] = Rejection(
                result.outline.record, " ".join(broken), result.checked
            )
    if passed := [result for result in results if result.key not in outcome.rejections]:
        pack = write_pack(batch.cache, name, passed)
        outcome.packs = {result.key: pack for result in passed}
    outcome.n_computed = len(passed)
    return outcome


def release_memory() -> None:
    """Hands back what a step has freed. The allocator would keep it, in pieces too small for the next."""
    pa.system_memory_pool().release_unused()


def check_results(stage: Stage, results: Sequence[Result]) -> None:
    """Fills in each result's `checked`."""
    for table in stage.tables:
        members = [Member(r.tables[table], r.outline.fs, r.outline.n_samples) for r in results]
        for result, counts in zip(results, count_unexpected(table, members), strict=True):
            result.checked[table] = Checked(result.tables[table].num_rows, counts)


def result_with_signal(
    key: str, name: tuple[str, str], tables: dict[str, pa.Table], recording: Recording, folder: Path
) -> Result:
    """The signal is coded at once, so that a batch does not hold its signals in memory."""
    references = tables["reference_annotations"]
    marks = zip(references["annotator"].to_pylist(), references["symbol"].to_pylist(), strict=True)
    annotators = sorted({annotator for annotator, symbol in marks if symbol in BEAT_SYMBOLS})
    outline = RecordOutline(*name, float(recording.fs), recording.n_samples, recording.leads, annotators)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        coded: IO[bytes] = SpooledTemporaryFile(MOST_BYTES_IN_MEMORY, dir=str(folder))  # noqa: SIM115
        write_signal(recording.signal, coded)
    return Result(key, outline, tables, coded)


class _Inputs:
    """The earlier results of a batch's jobs. A table is read for all of them when one first asks."""

    def __init__(
        self, stage: Stage, jobs: Sequence[Job], cached: CachedResults, outcome: StageOutcome
    ) -> None:
        self.cached = cached
        self._stage = stage
        self._jobs = jobs
        self._outcome = outcome
        self._tables: dict[str, dict[str, pd.DataFrame]] = {}
        self._latest_recording: dict[str, Recording] = {}

    @contextmanager
    def timed(self, sign: int) -> Iterator[None]:
        """Adds to the time in the stage's methods, or with -1 takes the time of loading out of it."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self._outcome.compute_s += sign * (time.perf_counter() - started)

    def table(self, job: Job, name: str) -> pd.DataFrame:
        maker = self._needed(load_contract(name).stage)
        with self.timed(-1):
            if name not in self._tables:
                rows = dict(self.cached.tables((each.keys[maker] for each in self._jobs), name))
                self._tables[name] = dict(zip(rows, arrow.to_frames(name, list(rows.values())), strict=True))
            return self._tables[name][job.keys[maker]]

    def recording(self, job: Job) -> Recording:
        """The latest is kept: a record's jobs follow each other, and Lee's methods share work on it."""
        key = job.keys[self._needed("read")]
        if key not in self._latest_recording:
            self._latest_recording.clear()
            with self.timed(-1):
                self._latest_recording[key] = self.cached.recording(key)
        return self._latest_recording[key]

    def _needed(self, stage: str | None) -> str:
        """The key would not cover any other stage, and a change in that would go unseen."""
        if stage not in self._stage.needs:
            raise LookupError(f"{self._stage.name} reads from {stage}, which is not among its needs")
        return stage


def _compute(stage: Stage, job: Job, inputs: _Inputs, folder: Path) -> Result:
    corrections = pd.DataFrame(job.corrections, columns=["time_s", "label"]) if job.corrections else None
    given = StageInput(
        partial(_source, job, folder),
        partial(inputs.recording, job),
        partial(inputs.table, job),
        partial(_marked_beats, job),
        corrections if stage.takes_corrections else None,
    )
    with inputs.timed(+1):
        output = stage.compute(given, job.recipe.settings.of(stage))
    tables = {name: arrow.from_frame(name, output.tables[name]) for name in stage.tables}
    if output.recording:
        return result_with_signal(job.keys[stage.name], job.name, tables, output.recording, folder)
    return Result(job.keys[stage.name], inputs.cached.outline(job.keys[stage.needs[0]]), tables)


def _source(job: Job, folder: Path) -> Record:
    from ecgflow.io.read import read_record  # only the first stage needs the readers

    files = job.files
    return read_record(
        files.path,
        job.recipe.settings.read,
        files.annotators,
        np.float32,
        labels=files.labels,
        condition_names=files.condition_names,
        allocate=partial(allocate, folder),
    )


def _marked_beats(job: Job) -> pd.DataFrame | None:
    path = job.recipe.settings.of(STAGES["markers"]).calibration_file
    return read_marked_beats(path, *job.name) if path else None


def _broken_invariants(tables: dict[str, Checked]) -> list[str]:
    return [
        f'{count} of {checked.n_rows} rows of {table} break the check "{check.says}".'
        if check.is_row_wise
        else f'The table {table} breaks the check "{check.says}".'
        for table, checked in tables.items()
        for check, count in zip(load_contract(table).all_checks, checked.n_unexpected, strict=True)
        if count and check.severity == "critical"
    ]
