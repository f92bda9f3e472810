"""Constructed QRS complexes, and recordings of them with their true beats and bounds."""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from ecgflow.core.recording import Recording
from ecgflow.stages.fragmentation.morphology import CONDUCTED, ROW_NAMES, SUBTYPES
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.stage import assess_fragmentation
from ecgflow.stages.fragmentation.waveforms import MARGIN_MS, Waveforms

# Corners of a complex, as ms from its onset: mV.
PLAIN = {15: -0.15, 40: 1.2, 65: -0.4}
NOTCHED = {15: -0.15, 35: 1.2, 45: 0.6, 51: 0.75, 70: -0.4}
NO_SPANS = pd.DataFrame(columns=["lead", "kind", "start_sample", "end_sample"])


def waveform(corners, qrs_ms=100, origin=CONDUCTED):
    """Straight lines from the PQ level through the corners, and back to it unless one lies at the end."""
    corners = {0: 0, qrs_ms: 0} | corners
    times = sorted(corners)
    values = np.interp(np.arange(-MARGIN_MS, qrs_ms + MARGIN_MS + 1), times, [corners[t] for t in times])
    return Waveforms(values[None], np.array([float(qrs_ms)]), np.array([origin]))


def names(findings):
    """The name and subtype of the only waveform."""
    [row] = findings.morphologies.row
    return (ROW_NAMES[row] if row >= 0 else None, SUBTYPES[row] if 0 <= row < len(SUBTYPES) else None)


def smooth_complex(corners, times_ms, qrs_ms):
    corners = {-1: 0, 0: 0, **dict(sorted(corners.items())), qrs_ms: 0, qrs_ms + 1: 0}
    return PchipInterpolator(list(corners), list(corners.values()))(np.clip(times_ms, 0, qrs_ms))


def train(leads, fs=1000.0, n_beats=12, qrs_ms=90, noise_mv=0.002, labels=None, jitter_ms=0):
    """The stage's inputs. `leads` gives each lead's corners, or a list with those of each beat.

    A label of "/" is a paced beat. `jitter_ms` moves the marks, but not the beats.
    """
    random = np.random.default_rng(0)
    onsets_s = 0.5 + 0.8 * np.arange(n_beats) + random.uniform(0, 0.05, n_beats)
    times_s = np.arange(round((0.8 * n_beats + 0.5) * fs)) / fs
    signal = random.normal(0, noise_mv, (len(times_s), len(leads)))
    for column, shapes in enumerate(leads.values()):
        for beat, onset_s in enumerate(onsets_s):
            near = slice(int(onset_s * fs), int((onset_s + 0.3) * fs))
            corners = shapes[beat] if isinstance(shapes, list) else shapes
            signal[near, column] += smooth_complex(corners, 1000 * (times_s[near] - onset_s), qrs_ms)
    onsets = np.rint((onsets_s + random.uniform(-1, 1, n_beats) * jitter_ms / 1000) * fs).astype(int)
    symbols = np.array(list(labels or "N" * n_beats), str)
    beats = pd.DataFrame(
        {
            "beat": np.arange(n_beats),
            "sample": onsets + round(0.04 * fs),
            "label": np.where(symbols == "/", "Q", symbols),
            "is_trusted": symbols != "Q",
            "is_paced": symbols == "/",
            "shape_group": (symbols == "V").astype(int),
        }
    )
    markers = pd.DataFrame(
        {"beat": beats["beat"], "qrs_on": onsets, "qrs_off": onsets + round(qrs_ms * fs / 1000)}
    )
    return Recording(signal, fs, list(leads)), NO_SPANS, beats, markers


def tables_of(inputs):
    """The recording, and the earlier stages' tables by name. No lead has bounds of its own."""
    recording, spans, beats, markers = inputs
    lead_markers = markers.assign(lead="none")
    return recording, {
        "signal_quality": spans,
        "beats": beats,
        "markers": markers,
        "lead_markers": lead_markers,
    }.get


def assess(inputs, **settings):
    """The stage's tables, with `fragmentation` indexed by lead."""
    tables = assess_fragmentation(*tables_of(inputs), FragmentationSettings(**settings))
    return tables | {"fragmentation": tables["fragmentation"].set_index("lead")}
