"""The bookkeeping of a run: what is due, and what came of it. A flow, or `direct`, does the work."""

from collections.abc import Iterable, Iterator, Sequence

from ecgflow.pipeline.batches import Batch, split_jobs
from ecgflow.pipeline.cache.index import CacheIndex
from ecgflow.pipeline.cache.packs import CachedResults
from ecgflow.pipeline.intake import Fetching, Intake
from ecgflow.pipeline.jobs import Job
from ecgflow.pipeline.outcomes import Failure, Rejection, RunSummary, StageOutcome
from ecgflow.pipeline.papers import paper_recipes
from ecgflow.pipeline.publication import Wave

Outcomes = Iterable[tuple[str, StageOutcome]]  # each with its stage's name, in running order


class Ingestion:
    """Not a dataclass, which Prefect would walk item by item as a parameter."""

    def __init__(self, intake: Intake, run_id: str) -> None:
        self.intake = intake
        datasets = sorted({wanted.dataset for wanted in intake.wanted})
        self.summary = RunSummary(run_id, intake.recipe, datasets, len(intake.wanted))
        self.wave = Wave(intake.folders)  # all that the next publication holds
        self._index = CacheIndex(intake.workspace.cache)

    def waves(self) -> Iterator[Fetching]:
        """The records to finish between two publications. A run without records still publishes once."""
        wanted, run = self.intake.wanted, self.intake.settings.run
        first = 0
        while first < max(len(wanted), 1):
            # Each publication copies the warehouse, so waves of one size would cost with the square of a run.
            size = (
                run.publish_every
                if "publish_every" in run.model_fields_set
                else max(run.publish_every, first // 2)
            )
            self.wave = Wave(self.intake.folders)
            yield Fetching(self.intake, wanted[first : first + size])
            first += size

    def main_batches(self, fetching: Fetching) -> list[Batch]:
        """The fetched records under the user's settings and corrections."""
        self.wave.failures += fetching.failures
        self.summary.failures += fetching.failures
        self.summary.passed_over += fetching.passed_over
        self.summary.n_records -= len(fetching.passed_over)
        corrections = self.intake.corrections
        return self.batches_of(
            [
                Job.plan(files, self.intake.recipe, corrections.get((files.dataset, files.record), ()))
                for files in fetching.files
            ]
        )

    def paper_batches(self) -> list[Batch]:
        """What evaluation needs beside the current results: the papers' methods, and no corrections."""
        recipe, jobs = self.intake.recipe, []
        with CachedResults(self.intake.workspace.cache, self.wave.packs) as cached:
            for job in self.wave.jobs:
                papers = paper_recipes(recipe.settings, cached.outline(job.keys["read"]))
                others = [paper for paper in papers if paper.settings_id != recipe.settings_id]
                jobs += [Job.plan(job.files, each) for each in [*others, *[recipe] * bool(job.corrections)]]
        return self.batches_of(jobs)

    def batches_of(self, jobs: Sequence[Job]) -> list[Batch]:
        """Each knows which of its results are cached, and which this wave has made already."""
        made = set(self.wave.packs)
        self.wave.packs |= self._index.find(key for job in jobs for key in job.keys.values())
        return [
            Batch(some, self.intake.workspace.cache, self.wave.packs, made)
            for some in split_jobs(jobs, self.intake.settings.run.n_workers)
        ]

    def take(self, batches: Sequence[Batch], outcomes: Outcomes, are_papers: bool = False) -> None:
        """Adds the jobs that passed every stage to the wave, and the others to its failures."""
        summary, wave = self.summary, self.wave
        rejections: dict[str, Rejection] = {}
        for stage, outcome in outcomes:
            totals = summary.paper_stages if are_papers else summary.stages
            totals.setdefault(stage, StageOutcome()).add_counts(outcome)
            wave.packs |= outcome.packs
            rejections |= outcome.rejections
        passed, failures = [], []
        for job in (job for batch in batches for job in batch.jobs):
            if failed := next((stage for stage, key in job.keys.items() if key in rejections), None):
                _, reason, checked = rejections[job.keys[failed]]
                failures.append(Failure(*job.name, job.recipe, failed, reason, checked))
            else:
                passed.append(job)
        if are_papers:
            wave.paper_jobs += passed
            wave.paper_failures += failures
            summary.paper_failures += failures
        else:
            wave.jobs += passed
            wave.failures += failures
            summary.failures += failures
            summary.n_finished += len(passed)
