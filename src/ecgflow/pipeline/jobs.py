"""A job is one record under one set of settings. Its cache keys are known before anything runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ecgflow.core.digest import digest, file_digest
from ecgflow.core.options import Options
from ecgflow.errors import SettingsError
from ecgflow.io.fetch.files import RecordFiles
from ecgflow.pipeline.code_version import code_version
from ecgflow.settings import Settings
from ecgflow.stage_names import stages_through

# A batch shares out the fixed cost of a task and a validation, but holds its tables in memory.
BATCH_BYTES = 64_000_000
BATCH_RECORDS = 250


@dataclass(frozen=True, eq=False)
class Recipe:
    """Settings, and how far through the stages to go with them."""

    settings: Settings
    last_stage: str = "fragmentation"

    @property
    def stages(self) -> tuple[str, ...]:
        return stages_through(self.last_stage)

    def options(self, stage: str) -> Options:
        """The only settings that `stage` sees."""
        return getattr(self.settings, "fragmentation" if stage == "trials" else stage)

    @cached_property
    def values(self) -> dict[str, dict[str, Any]]:
        return {stage: self.options(stage).model_dump(mode="json") for stage in self.stages}

    @cached_property
    def settings_id(self) -> str:
        return digest(self.values)[:12]

    @cached_property
    def changes(self) -> list[str]:
        """The settings that differ from the defaults, as `--set` takes them."""
        defaults = Settings().model_dump(mode="json")
        return [
            f"{stage}.{key}={','.join(value) if isinstance(value, list) else value}"
            for stage, values in self.values.items()
            for key, value in values.items()
            if stage in defaults and value != defaults[stage][key]
        ]

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """Per stage: its settings, the content of the files that they name, and its code."""
        return {
            stage: digest(self.values[stage], _named_files(self.options(stage)), code_version(stage))
            for stage in self.stages
        }


def _named_files(options: Options) -> list[str]:
    try:
        return [file_digest(value) for _, value in options if isinstance(value, Path)]
    except OSError as error:
        raise SettingsError(
            f"Cannot read {error.filename}, which a setting names: {error.strerror}."
        ) from None


@dataclass(frozen=True, eq=False)
class Job:
    files: RecordFiles
    recipe: Recipe
    keys: dict[str, str]  # the cache key of each stage's result

    @classmethod
    def plan(cls, files: RecordFiles, recipe: Recipe) -> "Job":
        """Each key covers the one before, so a change reaches the later stages and no others."""
        key = digest(files.dataset, files.record, files.sha256, files.annotators)
        keys = {}
        for stage, fingerprint in recipe.fingerprints.items():
            key = keys[stage] = digest(key, stage, fingerprint)
        return cls(files, recipe, keys)

    @property
    def name(self) -> tuple[str, str]:
        return self.files.dataset, self.files.record


def batches_for(stage: str, jobs: Sequence[Job], n_workers: int) -> list[list[Job]]:
    """One job for each distinct result, in batches of about equal size that keep every worker busy."""
    by_record: dict[tuple[str, str], dict[str, Job]] = {}
    for job in jobs:
        by_record.setdefault(job.name, {}).setdefault(job.keys[stage], job)
    groups = [list(distinct.values()) for distinct in by_record.values()]
    groups.sort(key=lambda group: -group[0].files.n_bytes)
    load = max(sum(group[0].files.n_bytes for group in groups) / BATCH_BYTES, len(groups) / BATCH_RECORDS)
    n_batches = min(len(groups), n_workers * (int(load / n_workers) + 1))
    return [[job for group in groups[first::n_batches] for job in group] for first in range(n_batches)]
