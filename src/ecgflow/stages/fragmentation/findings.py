"""What either method finds in a set of waveforms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.fragmentation.morphology import Morphologies, identify
from ecgflow.stages.fragmentation.points import Points
from ecgflow.stages.fragmentation.waveforms import Waveforms

MIN_FS = 350.0  # holds the 150 Hz band of a diagnostic ECG

# Texts are carried as their positions in these lists, since a long record has millions of verdicts.
NONE = -1
REASONS = (  # why something is not assessable
    LOW_RATE := f"sampling rate under {MIN_FS:g} Hz",
    FEW_BEATS := "too few normal beats",
    NO_BOUNDS := "beat is not trusted or has no QRS bounds",
    DAMAGED := "signal is missing, flat or clipped",
    NOISY := "too noisy",
    SMALL := "QRS is too small",
)
BENIGN_VARIANTS = (
    TINY_POLYPHASIC := "tiny polyphasic complex",
    BUNDLE_BRANCH := "bundle-branch pattern",
    TERMINAL_HUMP := "terminal slur or hump",
)


@dataclass(frozen=True, eq=False)
class Findings:
    """An entry per waveform. Where there is a `reason`, the rest means nothing."""

    waveforms: Waveforms
    points: Points
    morphologies: Morphologies
    is_fragmented: Booleans
    reason: Integers

    @property
    def is_assessable(self) -> Booleans:
        """Whether there is no `reason`."""
        return self.reason == NONE

    @property
    def verdicts(self) -> pd.arrays.BooleanArray:
        """`is_fragmented`, missing where not assessable."""
        return pd.arrays.BooleanArray(self.is_fragmented, ~self.is_assessable)

    def part(self, first: int, end: int) -> "Findings":
        """Those of a run of waveforms."""
        own, all_of = slice(first, end), self.waveforms
        waveforms = Waveforms(all_of.values[own], all_of.qrs_ms[own], all_of.origin[own])
        morphologies = Morphologies(self.morphologies.row[own])
        return Findings(
            waveforms, self.points.part(first, end), morphologies, self.is_fragmented[own], self.reason[own]
        )


@dataclass(frozen=True, eq=False)
class LeadFindings:
    """An entry per lead. The last three are NaN for a method that has none."""

    findings: Findings
    n_beats: Integers
    benign_variant: Integers
    score: Floats
    noise_mv: Floats
    floor_mv: Floats


def findings_of(
    waveforms: Waveforms,
    points: Points,
    obstacles: dict[str, Booleans],
    is_fragmented: Booleans | None = None,
    st_elevation_mv: float = 0.0,
) -> Findings:
    """Names each complex. The first obstacle that applies is the reason.

    The defaults are the paper's: every morphology is fragmented, and any height at the end is ST elevation.
    """
    reason = np.full(points.n_waveforms, NONE)
    for text, applies in reversed(obstacles.items()):
        reason[applies] = REASONS.index(text)
    morphologies = identify(points, waveforms.qrs_ms, waveforms.end_mv > st_elevation_mv, waveforms.origin)
    if is_fragmented is None:
        return Findings(waveforms, points, morphologies, morphologies.is_found, reason)
    named = morphologies.or_unspecific(is_fragmented, waveforms.qrs_ms, waveforms.origin)
    return Findings(waveforms, points, named, is_fragmented, reason)


def unassessable_leads(n_leads: int, reason: str) -> LeadFindings:
    """The same reason for every lead."""
    zeros, none, unknown = np.zeros(n_leads, int), np.full(n_leads, NONE), np.full(n_leads, np.nan)
    waveforms = Waveforms(np.zeros((n_leads, 0)), unknown, zeros)
    points = Points.from_rows(n_leads, np.empty((0, 5)))
    findings = Findings(waveforms, points, Morphologies(none), zeros > 0, zeros + REASONS.index(reason))
    return LeadFindings(findings, zeros, none, unknown, unknown, unknown)
