"""A job is one record under one set of settings. Its cache keys are known before anything runs."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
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

Corrections = tuple[tuple[float, str], ...]  # each one's time in seconds and label, in the order made

# A settings_id covers these, and a later setting only where it is changed. So an upgrade keeps the ids.
_SETTINGS_OF_FORMAT_1 = {
    "read": "fs unit leads verify_checksums",
    "beats": "method",
    "abnormal": "method",
    "markers": "method template calibration_file calibration_beats correlation_interval_s threshold",
    "fragmentation": "method denoiser floor_mv",
    "trials": "method denoiser floor_mv",
}


@dataclass(frozen=True, eq=False)
class Recipe:
    """Settings, and the stages to reach with them."""

    settings: Settings
    goals: tuple[str, ...] | None = None  # None for all that a plain run has
    uncorrected: "Recipe | None" = None  # set where the user's corrections apply

    @cached_property
    def corrected(self) -> "Recipe":
        """The same, for records that have corrections."""
        return replace(self, uncorrected=self)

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
        """The name under which its results are stored."""
        if self.uncorrected:
            return digest(self.uncorrected.settings_id, "corrected")[:12]
        covered = {
            stage: {key: values[key] for key in _SETTINGS_OF_FORMAT_1.get(stage, "").split()}
            | self._changed_values[stage]
            for stage, values in self.values.items()
        }
        return digest({stage: values for stage, values in covered.items() if values})[:12]

    @cached_property
    def changes(self) -> list[str]:
        """The settings that differ from the defaults, as `--set` takes them."""
        return [
            f"{stage.name}.{key}={','.join(value) if isinstance(value, list) else value}"
            for stage in self.stages
            if not stage.settings_of
            for key, value in self._changed_values[stage.name].items()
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

    @cached_property
    def _changed_values(self) -> dict[str, dict[str, Any]]:
        defaults = Recipe(Settings(), self.goals).values
        return {
            stage: {key: value for key, value in values.items() if value != defaults[stage][key]}
            for stage, values in self.values.items()
        }


def _named_files(options: Options) -> list[str]:
    try:
        return [file_digest(value) for _, value in options if isinstance(value, Path)]
    except OSError as error:
        raise SettingsError(
            f"Cannot read {error.filename}, which a setting names: {error.strerror}."
        ) from None


@lru_cache(maxsize=16)
def _digest_of_list(path: Path, modified_ns: int) -> str:
    """Every record of a dataset asks about the same file."""
    return file_digest(path)


@dataclass(frozen=True, eq=False)
class Job:
    files: RecordFiles
    recipe: Recipe
    keys: dict[str, str]  # the cache key of each stage's result
    corrections: Corrections = ()

    @classmethod
    def plan(
        cls, files: RecordFiles, recipe: Recipe, corrections: Corrections = (), read_key: str | None = None
    ) -> "Job":
        """A key covers those of the stages that are needed, so a change reaches only what depends on it.

        With a `read_key`, the job starts from that result and never opens the files.
        """
        names = files.condition_names and _digest_of_list(
            files.condition_names, files.condition_names.stat().st_mtime_ns
        )
        source = digest(files.dataset, files.record, files.sha256, files.annotators, files.labels, names)
        keys = {"read": read_key} if read_key else {}
        for stage in recipe.stages:
            inputs = [keys[need] for need in stage.needs] or source
            applied = corrections if stage.takes_corrections else ()
            keys.setdefault(stage.name, digest(inputs, stage.name, recipe.fingerprints[stage.name], applied))
        return cls(files, recipe.corrected if corrections else recipe, keys, corrections)

    @property
    def name(self) -> tuple[str, str]:
        """Its dataset and record."""
        return self.files.dataset, self.files.record
