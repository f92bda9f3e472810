"""The one list of stages. Flows, tasks, cache keys, settings, `analyze` and progress all come from it."""

from collections.abc import Iterable

from ecgflow.core.read_settings import ReadSettings
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.interface import Stage
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.measurements.settings import MeasurementSettings

# Each stands after those that it needs, and may read their tables and no others.
_LISTED = (
    Stage("read", "ecgflow.stages.quality.stage", ReadSettings),
    Stage("beats", "ecgflow.stages.beats.stage", BeatSettings, needs=("read",)),
    Stage(
        "abnormal",
        "ecgflow.stages.abnormal.stage",
        AbnormalSettings,
        needs=("read", "beats"),
        takes_corrections=True,
    ),
    Stage("markers", "ecgflow.stages.markers.stage", MarkerSettings, needs=("read", "abnormal")),
    Stage(
        "measurements",
        "ecgflow.stages.measurements.stage",
        MeasurementSettings,
        needs=("read", "abnormal", "markers"),
    ),
    Stage(
        "fragmentation",
        "ecgflow.stages.fragmentation.stage",
        FragmentationSettings,
        needs=("read", "abnormal", "markers"),
    ),
    Stage(
        "trials",
        "ecgflow.stages.fragmentation.trials.stage",
        FragmentationSettings,
        needs=("read", "abnormal", "markers"),
        settings_of="fragmentation",
        is_optional=True,
    ),
)
STAGES = {stage.name: stage for stage in _LISTED}


def stages_for(goals: Iterable[str] | None = None) -> list[Stage]:
    """`goals` and all that they need, in running order. Without goals, every stage that is not optional."""
    wanted = {name for name, stage in STAGES.items() if not stage.is_optional} if goals is None else {*goals}
    for stage in reversed(STAGES.values()):
        if stage.name in wanted:
            wanted.update(stage.needs)
    return [stage for stage in STAGES.values() if stage.name in wanted]


def stage_of_table() -> dict[str, str]:
    """The name of the stage that makes each table, in running order."""
    return {table: stage.name for stage in STAGES.values() for table in stage.tables}
