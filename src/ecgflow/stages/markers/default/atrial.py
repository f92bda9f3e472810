"""The P waves of a block: from a template for each atrial focus, and singly for premature beats."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.marks import P_WAVE
from ecgflow.core.recording import Floats, Integers
from ecgflow.stages.markers.default import p_wave
from ecgflow.stages.markers.default.block import (
    ECTOPIC,
    PACED,
    SINUS,
    VENTRICULAR,
    Block,
    Complexes,
    follow_wave,
    median,
    members,
)
from ecgflow.stages.markers.default.presence import height_of, is_tall_enough, p_wave_fit
from ecgflow.stages.markers.default.stretch import RATE_HZ, smooth
from ecgflow.stages.markers.default.templates import average_wave

# Chosen on QTDB, MIT-BIH and simulated beats.
T_TAIL_S = 0.03  # after a T wave's end: a wave that begins by then may be only its tail
MIN_OTHER_P_BEATS = 6  # that fit the usual P wave badly, to be searched for one of another shape
FIT_MARGIN = 0.1  # a difference in correlation that is more than chance

# A single beat's bump is believed only if a sinus beat this near fits its template this well, which shows
# that the atria are not fibrillating and the noise is low, and if it has this share of that P wave's height.
NEAR_BEATS, CLEAR_FIT, MIN_LONE_HEIGHT_SHARE = 2, 0.9, 0.5


def mark_p_waves(block: Block, slow: Floats, complexes: Complexes, t_ends: Integers) -> Floats:
    """Steps of (beats, 1 + leads, 3), in a stretch whose QRS and T waves are erased up to `t_ends`."""
    search = _Search(
        block,
        complexes,
        slopes=smooth(block.stretch.slopes, p_wave.SMOOTHING_S),
        slow=slow,
        room_s=np.concatenate([[np.inf], complexes.onsets[1:] - t_ends[:-1]]) / RATE_HZ,
        marks=np.full((len(t_ends), 1 + len(slow), 3), np.nan),
        fits=np.zeros(len(t_ends)),
    )
    for group, beats in members(np.where(block.lacks_p, VENTRICULAR, block.atrial_groups)):
        if group != VENTRICULAR:
            search.mark_together(group, beats)
            others = beats[search.fits[beats] < search.fits[beats].max() - FIT_MARGIN]
            if len(others) >= MIN_OTHER_P_BEATS:  # another focus may have taken over
                search.mark_together(-group, others)
    has_own_template = (block.atrial_groups == ECTOPIC) & (search.fits > 0)
    for beat in np.flatnonzero(block.is_supraventricular & ~has_own_template & ~block.lacks_p).tolist():
        search.mark_alone(beat)
    return search.marks


@dataclass(frozen=True, eq=False)
class _Search:
    """Fills in `marks`, and in `fits` how well each beat fits the template that marked it.

    Bounds are sought on the lightly smoothed `slopes`. The `slow` ones, which still hold the T waves, decide
    whether there is a wave. `room_s` is the time from the last T wave's end to each QRS complex.
    """

    block: Block
    complexes: Complexes
    slopes: Floats
    slow: Floats
    room_s: Floats
    marks: Floats
    fits: Floats

    def mark_together(self, group: int, beats: Integers) -> None:
        """Mark those of `beats` that fit their average clearly better than any template so far."""
        block, complexes, room_s = self.block, self.complexes, median(self.room_s[beats])
        onsets, irregularity = complexes.onsets[beats], complexes.irregularity[beats]
        template = average_wave(block.stretch, self.slopes, onsets, p_wave.WINDOW, p_wave.CORE)
        found = p_wave.mark_p(template.slopes, room_s)
        block.calibrate(found, P_WAVE, group, beats, template)
        known = found[0, ~np.isnan(found[0])]
        if not len(known):
            return
        lags = follow_wave(block.stretch, template, known)
        middles = template.starts + round((known[0] + known[-1]) / 2)
        fits = p_wave_fit(self.slow, template.weights, middles, lags, irregularity)
        is_crowded = room_s + (known[0] + p_wave.WINDOW.start) / RATE_HZ < T_TAIL_S
        doubt = np.maximum(irregularity, is_crowded | (block.atrial_groups[beats] == PACED))
        fits *= is_tall_enough(template, known, complexes.heights[:, beats], doubt)
        is_better = fits > self.fits[beats] + FIT_MARGIN
        self.marks[beats[is_better]] = template.place(found, lags)[is_better]
        self.fits[beats[is_better]] = fits[is_better]

    def mark_alone(self, beat: int) -> None:
        """Mark an ectopic beat's own wave, whose shape and PR interval need not be those of any template."""
        near = np.arange(max(beat - NEAR_BEATS, 0), min(beat + NEAR_BEATS + 1, len(self.fits)))
        is_sinus = (self.block.atrial_groups[near] == SINUS) & ~self.block.is_supraventricular[near]
        clear = near[is_sinus & (self.fits[near] >= CLEAR_FIT)]
        if not len(clear):
            return
        start = self.complexes.onsets[beat] + p_wave.WINDOW.start
        window = self.slopes[:, start : start + len(p_wave.WINDOW)].astype(np.float64)
        found = start + p_wave.mark_p(window, self.room_s[beat] - T_TAIL_S)
        least = MIN_LONE_HEIGHT_SHARE * height_of(self.slow, self.marks[clear[0], 0])
        if not np.isnan(found[0, 0]) and height_of(self.slopes, found[0]) > least:
            self.marks[beat] = found
