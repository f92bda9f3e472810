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
from ecgflow.stages import stages_for
from ecgflow.stages.interface import Stage

# A batch shares out the fixed cost of a task and a validation, but holds its tables in memory.
BATCH_BYTES = 64_000_000
BATCH_RECORDS = 250


@dataclass(frozen=True, eq=False)
class Recipe:
    """Settings, and the stages to reach with them."""

    settings: Settings
    goals: tuple[str, ...] | None = None  # None for all that a plain run has

    @cached_property
    def stages(self) -> list[Stage]:
        """In running order."""
        return stages_for(self.goals)

    @cached_property
    def values(self) -> dict[str, dict[str, Any]]:
        """Each stage's settings, as JSON holds them."""
        return {stage.name: self.settings.of(stage).model_dump(mode="json") for stage in self.stages}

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
            stage.name: digest(
                self.values[stage.name], _named_files(self.settings.of(stage)), code_version(stage.name)
            )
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
        """A key covers those of the stages that are needed, so a change reaches only what depends on it."""
        source = digest(files.dataset, files.record, files.sha256, files.annotators)
        keys: dict[str, str] = {}
        for stage in recipe.stages:
            inputs = [keys[need] for need in stage.needs] or source
            keys[stage.name] = digest(inputs, stage.name, recipe.fingerprints[stage.name])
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
