"""The order of a run's work. Who does each piece, Prefect's tasks or plain calls, is left to an executor."""

from collections.abc import Sequence
from typing import Protocol

from ecgflow.io.fetch.files import RecordFiles
from ecgflow.pipeline.cache import ResultCache
from ecgflow.pipeline.intake import Intake, Wanted
from ecgflow.pipeline.jobs import Job, batches_for
from ecgflow.pipeline.outcomes import PAPERS_TITLE, Failure, RunSummary, StageOutcome
from ecgflow.pipeline.papers import paper_recipes
from ecgflow.pipeline.publication import Wave
from ecgflow.stages import STAGES


class Executor(Protocol):
    def fetch(self, wanted: Sequence[Wanted]) -> tuple[list[RecordFiles], list[Failure]]: ...

    def run_stage(self, stage: str, batches: Sequence[Sequence[Job]], title: str) -> StageOutcome: ...

    def publish(self, wave: Wave, summary: RunSummary) -> None: ...


def run_ingestion(intake: Intake, executor: Executor, run_id: str) -> RunSummary:
    """Takes the records through fetch, the stages and publish, in waves of `run.publish_every`."""
    datasets = sorted({wanted.dataset for wanted in intake.wanted})
    summary = RunSummary(run_id, intake.recipe, datasets, len(intake.wanted))
    wave_size = intake.settings.run.publish_every
    for first in range(0, len(intake.wanted), wave_size):
        files, fetch_failures = executor.fetch(intake.wanted[first : first + wave_size])
        jobs = [Job.plan(record, intake.recipe) for record in files]
        jobs, failures = _run_stages(jobs, intake, executor, summary.stages, "{}")
        paper_jobs, paper_failures = _run_stages(
            _paper_jobs(jobs, intake), intake, executor, summary.paper_stages, PAPERS_TITLE, done=jobs
        )
        summary.n_finished += len(jobs)
        summary.failures += fetch_failures + failures
        summary.paper_failures += paper_failures
        executor.publish(Wave(jobs, paper_jobs, fetch_failures + failures, paper_failures), summary)
    return summary


def _paper_jobs(jobs: Sequence[Job], intake: Intake) -> list[Job]:
    cache = ResultCache(intake.workspace.cache)
    return [
        Job.plan(job.files, recipe)
        for job in jobs
        for recipe in paper_recipes(intake.settings, cache.facts(job.keys["read"]))
        if recipe.settings_id != intake.recipe.settings_id
    ]


def _run_stages(
    jobs: list[Job],
    intake: Intake,
    executor: Executor,
    totals: dict[str, StageOutcome],
    title: str,
    done: Sequence[Job] = (),
) -> tuple[list[Job], list[Failure]]:
    """The jobs that passed every stage, and the failures. Results shared with `done` need no work."""
    made = {key for job in done for key in job.keys.values()}
    failures = []
    for stage in STAGES:
        due = [job for job in jobs if stage in job.keys and job.keys[stage] not in made]
        if not due:
            continue
        outcome = executor.run_stage(
            stage, batches_for(stage, due, intake.settings.run.n_workers), title.format(stage)
        )
        totals.setdefault(stage, StageOutcome()).add(outcome)
        for job in due:
            if rejection := outcome.rejections.get(job.keys[stage]):
                failures.append(Failure(*job.name, job.recipe, stage, rejection.reason, rejection.checked))
        jobs = [job for job in jobs if job.keys.get(stage) not in outcome.rejections]
    return jobs, failures
