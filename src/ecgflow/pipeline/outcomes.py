"""What came of a stage, and of a run."""

import logging
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ecgflow.core.clock import now
from ecgflow.core.naming import some_names
from ecgflow.errors import EcgflowError
from ecgflow.pipeline.cache.packs import Checked
from ecgflow.pipeline.jobs import Recipe

logger = logging.getLogger(__name__)

PAPERS_TITLE = "{} (papers)"


def explain(error: Exception) -> str:
    """A record's reason for failing. The traceback of an unforeseen error is logged for `--verbose`."""
    if isinstance(error, EcgflowError):
        return str(error)
    logger.debug("A record failed unexpectedly", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}"


class Rejection(NamedTuple):
    """Why a stage gave no result."""

    record: str
    reason: str
    checked: dict[str, Checked]  # empty if it failed before its checks


@dataclass
class StageOutcome:
    n_computed: int = 0
    n_cached: int = 0
    compute_s: float = 0.0
    check_s: float = 0.0
    rejections: dict[str, Rejection] = field(default_factory=dict)  # by cache key
    packs: dict[str, str] = field(default_factory=dict)  # where the new results lie, by cache key

    def add_counts(self, other: "StageOutcome") -> None:
        """Of results and seconds."""
        self.n_computed += other.n_computed
        self.n_cached += other.n_cached
        self.compute_s += other.compute_s
        self.check_s += other.check_s


@dataclass(frozen=True)
class Failure:
    dataset: str
    record: str
    recipe: Recipe
    stage: str
    reason: str
    checked: dict[str, Checked] = field(default_factory=dict)
    is_transient: bool = False  # the source was out of reach, which leaves stored results current


@dataclass
class RunSummary:
    run_id: str
    recipe: Recipe
    datasets: list[str]
    n_records: int
    started_at: datetime = field(default_factory=now)
    n_finished: int = 0
    n_updated: int = 0
    n_warned: int = 0
    stages: dict[str, StageOutcome] = field(default_factory=dict)
    paper_stages: dict[str, StageOutcome] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    paper_failures: list[Failure] = field(default_factory=list)  # these quarantine nothing
    passed_over: list[tuple[str, str]] = field(default_factory=list)  # each record, and why

    @property
    def status(self) -> str:
        """As `runs` stores it."""
        if self.n_finished + len(self.failures) < self.n_records:
            return "unfinished"
        return "failed" if self.failures else "completed"

    def work(self) -> list[tuple[str, StageOutcome]]:
        """Each stage's title and counts, the papers' methods last."""
        papers = [(PAPERS_TITLE.format(stage), outcome) for stage, outcome in self.paper_stages.items()]
        return [*self.stages.items(), *papers]

    @property
    def headline(self) -> str:
        """The run in one line."""
        by_reason: dict[str, list[str]] = {}
        for record, why in self.passed_over:
            by_reason.setdefault(why, []).append(record)
        return (
            f"{self.n_finished} of {self.n_records} records done: {self.n_updated} updated, "
            f"{self.n_finished - self.n_updated} unchanged, {len(self.failures)} failed."
        ) + "".join(f" Passed over {some_names(records, 1)}: {why}." for why, records in by_reason.items())
