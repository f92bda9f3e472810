"""Calibration: marks that a user gave for a few beats replace those found on the templates."""

from dataclasses import dataclass, field

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.stages.markers.default.stretch import steps
from ecgflow.stages.markers.default.templates import Template

DRIFT_S = 0.04  # of a wave between the marked beats and any later template
MARGIN_S = 0.02


@dataclass(eq=False)
class Calibration:
    """Remembers each template that had marked beats, to pass its marks on to the other blocks."""

    _known: dict[tuple[int, int], tuple[Template, Floats]] = field(default_factory=dict)

    def marks_for(self, wave: slice, group: int, template: Template, given: Floats) -> Floats:
        """Steps of the wave's marks in `template`, or NaN for a mark that no beat of this group was given.

        `given` (beats, marks) holds the steps at which the template's own beats were marked, or NaN.
        """
        key = (wave.start, group)
        counts = np.count_nonzero(~np.isnan(given), axis=0)
        if counts.any():
            marks = np.nansum(given, axis=0) / np.where(counts, counts, np.nan)
            self._known.setdefault(key, (template, marks))
            return marks
        if key not in self._known:
            return np.full(given.shape[1], np.nan)
        marked, marks = self._known[key]
        first, last = float(np.nanmin(marks)) - steps(MARGIN_S), float(np.nanmax(marks)) + steps(MARGIN_S)
        return marks + float(marked.follow(first, last, DRIFT_S, template.slopes[None])[0])
