"""All settings: their groups, and how they are read from a file and from `--set`."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import yaml
from pydantic import Field, ValidationError, create_model
from pydantic.fields import FieldInfo

from ecgflow.core.options import Options
from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import SettingsError, suggest
from ecgflow.io.encoding import decode
from ecgflow.io.fetch.settings import FetchSettings
from ecgflow.stages import STAGES
from ecgflow.stages.interface import Stage


class RunSettings(Options):
    papers: Literal["none", "referenced", "all"] = Field(
        "referenced",
        description="Which of the papers' methods run beside yours. `referenced`: Köhler's, Lee's and "
        "Last's, on records with the reference annotations to score them. `all`: also single-lead "
        "analyses, Maheshwari's method and the fragmentation trials.",
    )
    workers: int | None = Field(
        None, ge=1, le=1024, description="Tasks that run at once. Unset: one per core, at most 8."
    )
    dask_address: str | None = Field(
        None,
        description="A Dask scheduler, such as `tcp://127.0.0.1:8786`, whose workers run the stages. "
        "They must see the workspace and the sources under the same paths.",
    )
    publish_every: int = Field(
        10_000,
        ge=1,
        description="Records to finish between two writes of the warehouse. "
        "Unless you set it, it grows to half of those that the run has finished.",
    )

    @property
    def n_workers(self) -> int:
        """`workers`, or its default on this machine."""
        return self.workers or min(os.cpu_count() or 1, 8)


class _FixedGroups(Options):
    fetch: FetchSettings = FetchSettings()
    read: ReadSettings = ReadSettings()
    run: RunSettings = RunSettings()

    def of(self, stage: Stage) -> Any:
        """The only settings that `stage` sees."""
        return getattr(self, stage.settings_group)


if TYPE_CHECKING:
    Settings = _FixedGroups
else:
    _STAGE_GROUPS = {stage.settings_group: (stage.settings, stage.settings()) for stage in STAGES.values()}
    Settings = create_model("Settings", __base__=_FixedGroups, **_STAGE_GROUPS)


@cache
def setting_fields() -> Mapping[str, FieldInfo]:
    """Every setting's declaration, by its `group.key` name."""
    return {
        f"{group}.{key}": field
        for group, options in Settings()
        for key, field in type(options).model_fields.items()
    }


def load_settings(file: str | os.PathLike[str] | None = None, overrides: Sequence[str] = ()) -> Settings:
    """The defaults, then a TOML or YAML file, then each `group.key=value`."""
    values = _read_file(Path(file)) if file else {}
    for override in overrides:
        name, equals, text = override.partition("=")
        if not equals:
            raise SettingsError(
                f"--set takes stage.key=value, such as beats.method=default, not {override!r}."
            )
        values[name.strip()] = None if text.strip() in ("", "null") else text.strip()
    return make_settings(values)


def make_settings(values: Mapping[str, Any]) -> Settings:
    """Settings from values by `group.key` name. Lists may be given as text with commas."""
    fields = setting_fields()
    groups: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        if name not in fields:
            raise SettingsError(f"There is no setting {name!r}. {suggest(name, fields)}")
        group, _, key = name.partition(".")
        groups.setdefault(group, {})[key] = _as_declared(value, fields[name])
    try:
        return Settings.model_validate(groups)
    except ValidationError as error:
        raise SettingsError(_explain(error, fields)) from None


def _as_declared(value: Any, field: FieldInfo) -> Any:
    if value is None or "tuple" not in str(field.annotation):
        return value
    items = value if isinstance(value, list | tuple) else str(value).strip("[]").split(",")
    return tuple(str(item).strip() for item in items)


def _explain(error: ValidationError, fields: Mapping[str, FieldInfo]) -> str:
    problem = error.errors()[0]
    name = ".".join(map(str, problem["loc"][:2]))
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if name not in fields:
        return f"Bad {name} settings: {reason}."
    if problem["type"] == "literal_error":
        advice = suggest(str(problem["input"]), choices_of(fields[name].annotation))
        return f"{name} cannot be {problem['input']!r}. {advice}"
    default = "unset" if fields[name].default is None else fields[name].default
    return (
        f"{name} cannot be {problem['input']!r}: {reason[0].lower()}{reason[1:]}. The default is {default}."
    )


def choices_of(annotation: Any) -> list[str]:
    """The words of a Literal, also one inside a union."""
    return [
        word
        for part in get_args(annotation)
        for word in ([part] if isinstance(part, str) else choices_of(part))
    ]


def _read_file(path: Path) -> dict[str, Any]:
    try:
        text = decode(path.read_bytes())
        content = tomllib.loads(text) if path.suffix.lower() == ".toml" else yaml.safe_load(text) or {}
    except OSError as error:
        raise SettingsError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    except (ValueError, yaml.YAMLError) as error:
        raise SettingsError(f"Cannot read the settings file {path}: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict) or not all(isinstance(keys, dict | None) for keys in content.values()):
        raise SettingsError(
            f"{path} should hold a section of keys per stage: `[beats]` in a .toml file, `beats:` in YAML."
        )
    return {f"{group}.{key}": value for group, keys in content.items() for key, value in (keys or {}).items()}
