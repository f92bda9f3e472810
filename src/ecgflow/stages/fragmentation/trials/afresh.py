"""Verdicts on a copy of a record that goes through every stage, so that wavering beats and bounds count."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from ecgflow.core.record import Record
from ecgflow.core.recording import Floats, Recording
from ecgflow.stages import STAGES, stages_for
from ecgflow.stages.fragmentation.complexes import Complexes
from ecgflow.stages.fragmentation.findings import Findings
from ecgflow.stages.fragmentation.methods import complexes_of, judge_leads
from ecgflow.stages.fragmentation.morphology import WIDE_MS
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.trials.deflections import with_spikes
from ecgflow.stages.interface import StageInput

Row = dict[str, object]

ADDED_NOISE_MV = 0.02  # ordinary muscle noise in a resting ECG
LOWER_FS = 500.0  # of most ECG carts
# The smallest spikes that are plain on an enlarged trace, at a rate that holds them.
SPIKE_MV, SPIKE_MS, SPIKE_FS = 0.04, 8.0, 1000.0
SPIKE_SPACINGS_MS = (8.0, 12.0, 16.0)


def stability(
    recording: Recording, original: Findings | None, settings: FragmentationSettings
) -> Iterator[Row]:
    """Half against half, and the record against itself with noise and at a lower rate."""
    signal, middle = recording.signal, recording.n_samples // 2
    if not middle:
        return

    def verdicts(changed: Floats, fs: float = recording.fs) -> pd.arrays.BooleanArray:
        return _verdicts(Recording(changed, fs, recording.leads), settings)

    unchanged = original.verdicts if original else verdicts(signal)
    noise = ADDED_NOISE_MV * np.random.default_rng(0).standard_normal(signal.shape, np.float32)
    pairs = {
        "halves": (verdicts(signal[:middle]), verdicts(signal[middle:])),
        "noise": (unchanged, verdicts(signal + noise)),
    }
    ratio = Fraction(LOWER_FS / recording.fs).limit_denominator(64)
    if 0 < ratio < 1:  # not by our own resampler, since this stands for another recorder
        slower = resample_poly(signal, ratio.numerator, ratio.denominator, padtype="edge")
        pairs["rate"] = (unchanged, verdicts(slower, recording.fs * float(ratio)))
    for trial, pair in pairs.items():
        for lead, before, after in zip(recording.leads, *pair, strict=True):
            yield {"trial": trial, "lead": lead, "is_fragmented_before": before, "is_fragmented_after": after}


def spike_trains(
    recording: Recording, aligned: Complexes, before: Findings, settings: FragmentationSettings
) -> Iterator[Row]:
    """Three spikes at the end of every complex, upwards and downwards, judged in the unfragmented leads."""
    plain, qrs_ms = np.flatnonzero(before.is_assessable & ~before.is_fragmented), before.waveforms.qrs_ms[0]
    if recording.fs < SPIKE_FS or not len(plain):
        return
    ends = aligned.onset + qrs_ms * recording.fs / 1000
    for spacing_ms, sign in product(SPIKE_SPACINGS_MS, (1, -1)):
        after = _verdicts(with_spikes(recording, ends, sign * SPIKE_MV, SPIKE_MS, spacing_ms), settings)
        for lead in plain:
            yield {
                "trial": "spikes",
                "variant": "wide" if qrs_ms >= WIDE_MS else "narrow",
                "lead": recording.leads[lead],
                "depth_mv": SPIKE_MV,
                "width_ms": SPIKE_MS,
                "is_fragmented_before": False,
                "is_fragmented_after": after[lead],
            }


def _verdicts(copy: Recording, settings: FragmentationSettings) -> pd.arrays.BooleanArray:
    """The earlier stages run with their default settings."""
    tables: dict[str, pd.DataFrame] = {}
    recordings = [copy]
    inputs = StageInput(lambda: Record(copy), lambda: recordings[-1], tables.__getitem__, lambda: None)
    for stage in stages_for(STAGES["fragmentation"].needs):
        output = stage.compute(inputs, stage.settings())
        tables |= output.tables
        recordings.append(output.recording or recordings[-1])
    passed_on = recordings[-1]
    verdicts = judge_leads(
        passed_on, complexes_of(passed_on, tables.__getitem__, settings), settings
    ).verdicts
    return pd.Series(verdicts, passed_on.leads).reindex(copy.leads).array
