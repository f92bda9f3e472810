"""The papers' methods, which run beside the user's so that evaluation can show both."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.pipeline.cache import Facts
from ecgflow.pipeline.jobs import Recipe
from ecgflow.settings import Settings, make_settings
from ecgflow.stages import STAGES


def _has_reference_beats(facts: Facts) -> bool:
    return "atr" in facts["beat_annotators"]


def _has_reference_waves(facts: Facts) -> bool:
    return "q1c" in facts["beat_annotators"]


def _has_reference_waves_of_lead_ii(facts: Facts) -> bool:
    return "ii" in facts["beat_annotators"] and "II" in facts["leads"]


def _has_twelve_leads(facts: Facts) -> bool:
    return set(STANDARD_LEADS) <= set(facts["leads"])


@dataclass(frozen=True, eq=False)
class _Study:
    suits: Callable[[Facts], bool]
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
        _Study(_has_reference_waves_of_lead_ii, "markers", {"read.leads": "II"}),
        _Study(_has_twelve_leads, "trials", {}),
        _Study(_has_twelve_leads, "trials", {"fragmentation.method": "haar"}),
    ],
}


def paper_recipes(settings: Settings, facts: Facts) -> list[Recipe]:
    """Those that `run.papers` asks for and that a record with these facts can be scored on."""
    return [_recipe(study, settings) for study in _STUDIES[settings.run.papers] if study.suits(facts)]


@cache
def _recipe(study: _Study, settings: Settings) -> Recipe:
    """Only the user's way of reading carries over: a paper's row must not move with their other settings."""
    reading = {f"read.{key}": value for key, value in settings.read}
    goal = STAGES[study.goal]
    return Recipe(make_settings(reading | study.changes), (goal.settings_group, goal.name))
