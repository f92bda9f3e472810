"""Runs the default method on beats that are known, so that its tests depend on no other stage."""

import numpy as np
import pandas as pd

from ecgflow.core.marks import MARKS
from ecgflow.core.recording import Recording
from ecgflow.stages.markers.settings import MarkerSettings
from ecgflow.stages.markers.stage import place_markers
from ecgflow.stages.quality.stage import find_bad_spans

FS = 500.0

# A beat is a list of arches: (start, end) in seconds from its fiducial point, and a height in mV.
P = [(-0.2, -0.1, 0.15)]
QRS = [(-0.045, 0.02, 1.2), (0.01, 0.045, -0.3)]
T = [(0.15, 0.35, 0.3)]
NORMAL = P + QRS + T


def as_array(markers):
    return markers[list(MARKS)].to_numpy(dtype=float, na_value=np.nan)


def beats_table(samples, fs, labels=None, is_paced=False, is_trusted=True):
    labels = np.full(len(samples), "N") if labels is None else np.asarray(labels)
    return pd.DataFrame(
        {
            "beat": np.arange(len(samples)),
            "sample": np.asarray(samples, dtype=np.int64),
            "rr_ms": np.diff(np.asarray(samples, dtype=float), prepend=np.nan) * 1000 / fs,
            "is_trusted": is_trusted,
            "label": labels,
            "is_paced": is_paced,
            "shape_group": (labels == "V").astype(int),
        }
    )


def tables_of(recording, samples, labels=None, marked_beats=None, episodes=None, **flags):
    beats = beats_table(samples, recording.fs, labels, **flags)
    settings = MarkerSettings(template="automatic" if marked_beats is None else "calibrated")
    return place_markers(recording, find_bad_spans(recording), beats, settings, marked_beats, episodes)


def mark_simulation(simulation, signal=None, **options):
    """Both tables for a simulation, or for a changed copy of its signal."""
    recording = simulation.recording
    if signal is not None:
        recording = Recording(signal, recording.fs, recording.leads)
    return tables_of(recording, simulation.beats["sample"], simulation.beats["label"], **options)


def errors_ms(simulation, markers):
    errors = (as_array(markers) - as_array(simulation.markers)) * 1000 / simulation.recording.fs
    return pd.DataFrame(errors, columns=list(MARKS))


def mark_drawn(beats, rr_s=0.9, added=None, **options):
    """Draw one lead of `beats`, and return their marks in ms from each one's fiducial point."""
    centres_s = 0.2 + np.cumsum(np.broadcast_to(rr_s, len(beats)))
    times_s = np.arange(round((centres_s[-1] + 0.8) * FS)) / FS
    signal = np.random.default_rng(0).normal(0, 0.004, len(times_s))
    for centre_s, arches in zip(centres_s, beats, strict=True):
        for start_s, end_s, height_mv in arches:
            phase = (times_s - centre_s - start_s) / (end_s - start_s)
            is_inside = (phase > 0) & (phase < 1)
            signal[is_inside] += height_mv * np.sin(np.pi * phase[is_inside]) ** 1.5
    if added is not None:
        signal += added(times_s)
    samples = np.rint(centres_s * FS)
    markers = tables_of(Recording(signal[:, None], FS, ["II"]), samples, **options)["markers"]
    return pd.DataFrame((as_array(markers) - samples[:, None]) * 1000 / FS, columns=list(MARKS))
