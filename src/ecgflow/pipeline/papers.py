"""The papers' methods, which run beside the user's so that evaluation can show both."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.pipeline.cache.packs import RecordOutline
from ecgflow.pipeline.jobs import Recipe
from ecgflow.settings import Settings, make_settings
from ecgflow.stages import STAGES


def _has_reference_beats(record: RecordOutline) -> bool:
    return "atr" in record.beat_annotators


def _has_reference_waves(record: RecordOutline) -> bool:
    return "q1c" in record.beat_annotators


def _has_reference_waves_of_lead_ii(record: RecordOutline) -> bool:
    return "ii" in record.beat_annotators and "II" in record.leads


def _has_twelve_leads(record: RecordOutline) -> bool:
    return set(STANDARD_LEADS) <= set(record.leads)


@dataclass(frozen=True, eq=False)
class _Study:
    suits: Callable[[RecordOutline], bool]
    goal: str
    changes: dict[str, str]


_LAST_VARIANTS = [
    ("non_syntactic", "automatic"),
    ("cross_correlation", "automatic"),
    ("cross_correlation", "calibrated"),
    ("multi_component", "automatic"),
    ("multi_component", "calibrated"),
]
_REFERENCED = [
    _Study(_has_reference_beats, "abnormal", {"beats.method": "zero_crossing", "abnormal.method": "hmad"}),
    *(
        _Study(_has_reference_beats, "abnormal", {"beats.method": "reference", "abnormal.method": method})
        for method in ("std", "mad", "hmad")
    ),
    *(
        _Study(_has_reference_waves, "markers", {"markers.method": method, "markers.template": template})
        for method, template in _LAST_VARIANTS
    ),
]
_STUDIES = {
    "none": [],
    "referenced": _REFERENCED,
    "all": [
        *_REFERENCED,
        _Study(_has_reference_beats, "abnormal", {"read.leads": "1"}),
        _Study(_has_reference_waves, "markers", {"read.leads": "1"}),
        _Study(_has_reference_waves_of_lead_ii, "markers", {"read.leads": "II"}),
        _Study(_has_twelve_leads, "trials", {}),
        _Study(_has_twelve_leads, "trials", {"fragmentation.method": "haar"}),
    ],
}


def paper_recipes(settings: Settings, record: RecordOutline) -> list[Recipe]:
    """Those that `run.papers` asks for and that this record can be scored on."""
    return [_recipe(study, settings) for study in _STUDIES[settings.run.papers] if study.suits(record)]


@cache
def _recipe(study: _Study, settings: Settings) -> Recipe:
    """Only the user's way of reading carries over: a paper's row must not move with their other settings."""
    reading = {f"read.{key}": value for key, value in settings.read}
    goal = STAGES[study.goal]
    return Recipe(make_settings(reading | study.changes), (goal.settings_group, goal.name))
