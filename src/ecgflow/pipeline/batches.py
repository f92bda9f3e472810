"""A batch is a range of records that go through the stages together, one task for each stage."""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ecgflow.pipeline.jobs import Job

# A batch shares out the fixed cost of a task and a validation, but holds its tables in memory.
BATCH_BYTES = 64_000_000
BATCH_RECORDS = 500


class Batch:
    """Not a dataclass, which Prefect would walk item by item as a parameter."""

    def __init__(
        self, jobs: Sequence[Job], cache: Path, packs: Mapping[str, str], made: Collection[str] = ()
    ) -> None:
        """`packs` says where the cached results lie. Those that the run has `made` are not its work."""
        self.jobs = jobs
        self.cache = cache
        self.packs = {key: packs[key] for job in jobs for key in job.keys.values() if key in packs}
        self.work: dict[str, dict[str, Job]] = {}  # by stage, one job for each distinct key
        for job in jobs:
            for stage, key in job.keys.items():
                if key not in made:
                    self.work.setdefault(stage, {}).setdefault(key, job)
        self.on_result: Callable[[str], None] | None = None  # hears the stage's name
        self.pool: Executor | None = None  # of processes, to work in instead of the task's thread

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"on_result": None, "pool": None}

    @property
    def label(self) -> str:
        """Its record, or its first and last."""
        return range_label([job.files.record for job in self.jobs])

    def due(self, stage: str) -> list[Job]:
        """The jobs whose result of this stage is not cached."""
        return [job for key, job in self.work.get(stage, {}).items() if key not in self.packs]


def range_label(records: Sequence[str]) -> str:
    """Such as "100" or "100 to 119", without the records' folders."""
    ends = dict.fromkeys([*records[:1], *records[-1:]])
    return " to ".join(record.rpartition("/")[2] for record in ends)


def split_jobs(jobs: Sequence[Job], n_workers: int) -> list[list[Job]]:
    """Ranges of about equal work that keep every worker busy. A record's jobs stay together."""
    groups = [list(group) for _, group in groupby(jobs, lambda job: job.name)]
    loads = np.array([max(group[0].files.n_bytes / BATCH_BYTES, 1 / BATCH_RECORDS) for group in groups])
    n_batches = n_workers * (int(loads.sum() / n_workers) + 1)
    batch_numbers = ((loads.cumsum() - loads / 2) / (loads.sum() or 1) * n_batches).astype(int)
    batches: dict[int, list[Job]] = {}
    for number, group in zip(batch_numbers.tolist(), groups, strict=True):
        batches.setdefault(number, []).extend(group)
    return list(batches.values())
