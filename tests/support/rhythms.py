"""Simulated two-lead rhythms, written beat by beat, for the cases that the cohort simulator does not make."""

import numpy as np
import pandas as pd

from ecgflow.core.recording import Recording
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.stage import analyse_beats
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.quality.stage import find_bad_spans

# Each wave is a bell: (time from the beat in s, width in s, mV in the two leads).
SINUS_P = [(-0.16, 0.022, (0.12, 0.06))]
LOW_ATRIAL_P = [(-0.13, 0.018, (-0.08, 0.05))]
NARROW = [(-0.022, 0.007, (-0.1, 0.15)), (0, 0.009, (1.1, -0.3)), (0.024, 0.009, (-0.25, -0.7))]
NORMAL_T = [(0.24, 0.045, (0.25, 0.12))]
BLOCKED = [*NARROW, (0.065, 0.018, (-0.45, 0.9))]
WIDE = [(0, 0.028, (-1.3, 1.0)), (0.05, 0.02, (-0.4, 0.1)), (0.26, 0.06, (0.5, -0.4))]
OTHER_WIDE = [(0, 0.026, (1.6, 1.3)), (0.07, 0.025, (-0.7, -0.2)), (0.27, 0.06, (-0.5, -0.4))]


def scaled(waves, by):
    return [(time_s, width_s, by * np.array(heights)) for time_s, width_s, heights in waves]


def delayed_p(by_s):
    return [(time_s - by_s, width_s, heights) for time_s, width_s, heights in SINUS_P] + NARROW + NORMAL_T


KINDS = {
    "sinus": SINUS_P + NARROW + NORMAL_T,
    "atrial": LOW_ATRIAL_P + NARROW + NORMAL_T,
    "no_p": NARROW + NORMAL_T,
    "tall_t": SINUS_P + NARROW + [(0.2, 0.045, (2.5, 1.5))],
    "long_pr": delayed_p(0.04),
    "longer_pr": delayed_p(0.06),
    "bundle_block": SINUS_P + BLOCKED + NORMAL_T,
    "strained": [*scaled(NARROW, 1.2), (0.09, 0.04, (-0.5, 0.3)), (0.2, 0.03, (0.3, 0))],
    "fascicular": [*NARROW, (-0.03, 0.015, (0.5, 0.4)), (0.24, 0.045, (0.05, -0.05))],
    "aberrant": LOW_ATRIAL_P + BLOCKED + NORMAL_T,
    "ventricular": WIDE,
    "other_ventricular": OTHER_WIDE,
    "fusion": SINUS_P
    + scaled(NARROW + NORMAL_T, 0.6)
    + scaled([(time_s + 0.04, *rest) for time_s, *rest in WIDE], 0.3),
    "paced": [(-0.075, 0.002, (1.5, 1.0)), *WIDE],
}


def draw(beats, fs=250.0, noise_mv=0.01, fibrillation_mv=0.0):
    """A recording of (seconds since the beat before, kind) pairs, and each beat's sample."""
    times_s = np.cumsum([rr_s for rr_s, _ in beats])
    clock_s = np.arange(round((times_s[-1] + 0.6) * fs)) / fs
    signal = np.random.default_rng(0).normal(0, noise_mv, (len(clock_s), 2))
    signal += fibrillation_mv * np.sin(2 * np.pi * 6.3 * clock_s + 3 * np.sin(2.9 * clock_s))[:, None]
    for beat_s, (_, kind) in zip(times_s, beats, strict=True):
        near = slice(max(round((beat_s - 0.4) * fs), 0), round((beat_s + 0.5) * fs))
        for time_s, width_s, heights in KINDS[kind]:
            signal[near] += np.outer(
                np.exp(-0.5 * ((clock_s[near] - beat_s - time_s) / width_s) ** 2), heights
            )
    return Recording(signal, fs, ["II", "V1"]), np.round(times_s * fs).astype(np.int64)


def sinus(count, rr_s=0.8, kind="sinus"):
    """Beats with the mild variation that breathing gives."""
    return [(rr_s * (1 + 0.02 * np.sin(1.3 * beat)), kind) for beat in range(count)]


def label_at(recording, samples, method="default", **settings):
    """The beats table for beats at known samples."""
    spans = find_bad_spans(recording)
    annotations = pd.DataFrame({"annotator": "atr", "sample": samples, "symbol": "N"})
    detections = find_beats(recording, spans, BeatSettings(method="reference"), annotations)
    return analyse_beats(recording, spans, detections, AbnormalSettings(method=method, **settings))["beats"]
