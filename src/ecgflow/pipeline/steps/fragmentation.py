"""Looks for fragmented QRS."""

from ecgflow.pipeline.steps.interface import Given, Output
from ecgflow.stages.fragmentation.settings import FragmentationSettings
from ecgflow.stages.fragmentation.stage import assess_fragmentation


def compute(given: Given, settings: FragmentationSettings) -> Output:
    spans, beats, markers = map(given.table, ("signal_quality", "beats", "markers"))
    return Output(assess_fragmentation(given.recording(), spans, beats, markers, settings))
