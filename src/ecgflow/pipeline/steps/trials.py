"""Tries the fragmentation verdict on altered copies of the signal, which evaluation never sees."""

from ecgflow.pipeline.steps.interface import Given, Output
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.trials.stage import run_trials


def compute(given: Given, settings: FragmentationSettings) -> Output:
    spans, beats, markers = map(given.table, ("signal_quality", "beats", "markers"))
    return Output(run_trials(given.recording(), spans, beats, markers, settings))
