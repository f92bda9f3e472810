"""Simulated hearts with episodes, and what the abnormal-beat stage makes of them."""

from functools import cache

import pandas as pd

from ecgflow.simulation.heart import simulate
from ecgflow.stages.abnormal.settings import AbnormalSettings
from ecgflow.stages.abnormal.stage import analyse_beats
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.stage import find_beats
from ecgflow.stages.quality.stage import find_bad_spans

LEADS = ("II", "V1", "V5")


@cache
def heart(*episodes, duration_s=60, fs=250, leads=LEADS):
    """Each episode is (kind, start in s, duration in s). Copy the signal to change it."""
    return simulate(1, duration_s, fs, leads, episodes=episodes).recording


def analysed(recording, method="default", corrections=None):
    """The stage's tables. `corrections` are (time in s, label) pairs."""
    spans = find_bad_spans(recording)
    detections = find_beats(recording, spans, BeatSettings())
    given = None if corrections is None else pd.DataFrame(corrections, columns=["time_s", "label"])
    return analyse_beats(recording, spans, detections, AbnormalSettings(method=method), given)


def of_kind(tables, kind):
    episodes = tables["episodes"]
    return episodes[episodes["kind"] == kind]


def beats_between(tables, start_s, end_s):
    return tables["beats"][tables["beats"]["time_s"].between(start_s, end_s)]
