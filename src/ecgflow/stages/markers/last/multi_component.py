"""The paper's own method (Figure 4): a template each for the QRS complex, the P wave and the T wave.

A wave is found where its template correlates best, and takes that template's marks with no search.

Left open by the paper, and chosen here: the correlation interval of a P or T wave is centred on the
wave's distance from the QRS complex in training, and ends where it would run into a neighbouring wave.

Departure: marked beats of different QRS shapes are not averaged together. Each shape has its own three
templates, and a beat takes those whose QRS complex fits it best.
"""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.marks import MARKS, P_WAVE, QRS_COMPLEX, QRS_OFF, QRS_ON, QRS_PEAK, T_WAVE
from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.markers.last.correlation import (
    best_matches,
    between_samples,
    correlate_along,
    find_matches,
)
from ecgflow.stages.markers.last.templates import Template, TrainingBeats, make_template

# Shares of the coefficient in training. The paper lowers its 85% to 60% for the sake of the faint P wave.
P_THRESHOLD = 0.6
QRS_T_THRESHOLD = 0.8


@dataclass(frozen=True, eq=False)
class WaveTemplates:
    p: Template | None
    qrs: Template
    t: Template | None


def make_templates(shapes: list[TrainingBeats]) -> list[WaveTemplates]:
    """The three templates of each shape of beat whose QRS complex is marked."""
    return [
        WaveTemplates(make_template(shape, P_WAVE), qrs, make_template(shape, T_WAVE))
        for shape in shapes
        if (qrs := make_template(shape, QRS_COMPLEX))
    ]


def mark_beats(
    signal: Floats, fs: float, shapes: list[WaveTemplates], interval_s: float, threshold: float | None
) -> Floats:
    """(beats, 8) marks in a clean signal (leads, samples). A `threshold` holds for all three waves."""
    if not shapes:
        return np.empty((0, len(MARKS)))
    interval = interval_s * fs
    p_threshold, threshold = threshold or P_THRESHOLD, threshold or QRS_T_THRESHOLD
    marks, shape_of_beat = _find_complexes(signal, [shape.qrs for shape in shapes], interval, threshold)

    def find_wave(
        wave: slice, templates: list[Template | None], share: float, after: Floats, before: Floats
    ) -> None:
        """Fill in the wave's marks, which must all lie from `after` to `before`."""
        for shape, template in enumerate(templates):
            rows = np.flatnonzero(shape_of_beat == shape)
            if template is None or len(rows) == 0:
                continue
            own = template.marks[wave]
            expected = marks[rows, QRS_PEAK] - template.marks[QRS_PEAK]
            reach = max(interval - (own[-1] - own[0]), 1) / 2
            firsts = np.ceil(np.maximum(expected - reach, after[rows] - own[0])).astype(np.int64)
            lasts = np.floor(np.minimum(expected + reach, before[rows] - own[-1])).astype(np.int64)
            starts, coefficients = best_matches(signal, template.waveform, firsts, lasts)
            is_found = coefficients >= share * template.training_coefficient
            marks[rows[is_found], wave] = starts[is_found, np.newaxis] + own

    previous_offsets = np.append(-np.inf, marks[:, QRS_OFF])[:-1]
    next_onsets = np.append(marks[:, QRS_ON], np.inf)[1:]
    find_wave(P_WAVE, [shape.p for shape in shapes], p_threshold, previous_offsets, marks[:, QRS_ON])
    find_wave(T_WAVE, [shape.t for shape in shapes], threshold, marks[:, QRS_OFF], next_onsets)
    return marks


def _find_complexes(
    signal: Floats, templates: list[Template], interval: float, threshold: float
) -> tuple[Floats, Integers]:
    """(beats, 8) with the QRS marks filled in, and the template that matched each beat best."""
    best, winners = np.zeros(signal.shape[1]), np.zeros(signal.shape[1], dtype=np.int64)
    for shape, template in enumerate(templates):
        coefficients = correlate_along(signal, template.waveform, round(template.marks[QRS_PEAK]))
        is_better = coefficients > best
        best[is_better], winners[is_better] = coefficients[is_better], shape
    lowest = threshold * np.array([template.training_coefficient for template in templates])
    peaks = find_matches(best, interval, lowest[winners])
    distances = np.array([each.marks[QRS_COMPLEX] - round(each.marks[QRS_PEAK]) for each in templates])
    marks = np.full((len(peaks), len(MARKS)), np.nan)
    marks[:, QRS_COMPLEX] = between_samples(best, peaks)[:, np.newaxis] + distances[winners[peaks]]
    return marks, winners[peaks]
