"""What either method finds in a set of waveforms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgflow.core.recording import Booleans, Floats, Integers
from ecgflow.stages.fragmentation.morphology import Morphologies, identify
from ecgflow.stages.fragmentation.points import Points
from ecgflow.stages.fragmentation.waveforms import Waveforms

MIN_FS = 350.0  # holds the 150 Hz band of a diagnostic ECG

# Why something is not assessable.
LOW_RATE = f"sampling rate under {MIN_FS:g} Hz"
FEW_BEATS = "too few normal beats"
NO_BOUNDS = "beat is not trusted or has no QRS bounds"
DAMAGED = "signal is missing, flat or clipped"
NOISY = "too noisy"
SMALL = "QRS is too small"


@dataclass(frozen=True, eq=False)
class Findings:
    """An entry per waveform. Where there is a `reason`, the rest means nothing."""

    waveforms: Waveforms
    points: Points
    morphologies: Morphologies
    is_fragmented: Booleans
    reason: np.ndarray

    @property
    def is_assessable(self) -> Booleans:
        return pd.isna(self.reason)

    @property
    def verdicts(self) -> pd.arrays.BooleanArray:
        return pd.arrays.BooleanArray(self.is_fragmented, ~self.is_assessable)


@dataclass(frozen=True, eq=False)
class LeadFindings:
    """An entry per lead. The measures of noise are NaN for a method that takes none."""

    findings: Findings
    n_beats: Integers
    noise_mv: Floats
    floor_mv: Floats
    beat_noise_mv: Floats


def findings_of(
    waveforms: Waveforms, points: Points, obstacles: dict[str, Booleans], st_elevation_mv: float = 0.0
) -> Findings:
    """Every morphology counts as fragmented. The first obstacle that applies is the reason.

    A complex that ends above `st_elevation_mv` has ST elevation. For the paper, any height is enough.
    """
    reason = np.full(points.n_waveforms, None, object)
    for text, applies in reversed(obstacles.items()):
        reason[applies] = text
    morphologies = identify(points, waveforms.qrs_ms, waveforms.end_mv > st_elevation_mv, waveforms.origin)
    return Findings(waveforms, points, morphologies, morphologies.is_found, reason)


def unassessable_leads(n_leads: int, reason: str) -> LeadFindings:
    none, unknown = np.zeros(n_leads, int), np.full(n_leads, np.nan)
    waveforms = Waveforms(np.zeros((n_leads, 0)), unknown, none)
    names = np.full(n_leads, None, object)
    nameless = Morphologies(names, names, none > 0)
    points = Points.from_rows(n_leads, np.empty((0, 5)))
    findings = Findings(waveforms, points, nameless, none > 0, np.full(n_leads, reason, object))
    return LeadFindings(findings, none, unknown, unknown, unknown)
