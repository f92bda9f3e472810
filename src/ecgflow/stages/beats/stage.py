"""The beat detection stage."""

import logging

import numpy as np
import pandas as pd

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.frames import column_of, frame_of
from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.dsp.chunks import chunks_of
from ecgflow.errors import InputError
from ecgflow.stages.beats.default.detector import detect_in_all_leads
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.zero_crossing import detect_zero_crossing
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.quality.channels.choice import choose_channels
from ecgflow.stages.quality.dead import bridged_leads, find_gaps_and_flats
from ecgflow.stages.quality.noisy import NOISE, NOT_ECG, find_noisy
from ecgflow.stages.quality.runs import contains, covered_before, intersection, union
from ecgflow.stages.quality.spans import DEAD, POOR, runs_by_lead

LONGEST_UNSEEN_S = 2.0  # an interval that spans more noise than this has lost beats, and is no pause

logger = logging.getLogger(__name__)


def compute(inputs: StageInput, settings: BeatSettings) -> StageOutput:
    """Finds the beats."""
    annotations = inputs.table("reference_annotations") if settings.method == "reference" else None
    detections = find_beats(inputs.recording(), inputs.table("signal_quality"), settings, annotations)
    return StageOutput({"detections": detections})


def find_beats(
    recording: Recording, spans: pd.DataFrame, settings: BeatSettings, annotations: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The `detections` table. `annotations` are read by the method `reference` alone."""
    dead = runs_by_lead(spans, recording.leads, DEAD)[: _leads_used(recording, settings)]
    has_ecg = "reason" not in spans or NOT_ECG not in column_of(spans, "reason", object)
    if has_ecg or settings.method == "reference":
        samples, is_trusted = _detect(recording, dead, settings, annotations)
    else:
        samples, is_trusted = np.empty(0, np.int64), np.empty(0, bool)
    is_unbroken = np.diff(np.searchsorted(intersection(dead)[:, 0], samples)) == 0
    if settings.method == "default":
        unseen = np.diff(covered_before(intersection(runs_by_lead(spans, recording.leads, POOR)), samples))
        is_unbroken &= unseen <= LONGEST_UNSEEN_S * recording.fs
    return _detections(samples, is_trusted, is_unbroken, recording.fs)


def detect_beat_samples(recording: Recording, settings: BeatSettings) -> Integers:
    """The samples of the beats that a run trusts. If there are none, a logged warning says why."""
    choice = choose_channels(recording)
    if not choice.has_ecg:
        return np.empty(0, np.int64)
    recording = choice.recording
    dead = [union(both) for both in zip(*find_gaps_and_flats(recording), strict=True)]
    used = dead[: _leads_used(recording, settings)]
    samples, is_trusted = _detect(recording, used, settings, None)
    if not is_trusted.any():
        logger.warning("No trusted beats: %s.", _why_no_beats(recording, dead, intersection(used)))
    return samples[is_trusted]


def _why_no_beats(recording: Recording, dead: list[Integers], dead_in_all: Integers) -> str:
    if np.diff(dead_in_all).sum() > recording.n_samples / 2:
        return "the signal is flat or missing"
    found = {reason for of_lead in find_noisy(recording, dead) for reason in of_lead} - {NOISE}
    return f"the signal holds {' and '.join(sorted(found))}" if found else "no beats stand clear of the noise"


def _leads_used(recording: Recording, settings: BeatSettings) -> int:
    return 1 if settings.method == "zero_crossing" else len(recording.leads)


def _detect(
    recording: Recording, dead: list[Integers], settings: BeatSettings, annotations: pd.DataFrame | None
) -> tuple[Integers, Booleans]:
    if settings.method == "default":
        samples, is_trusted = detect_in_all_leads(recording, dead)
        is_live = ~contains(intersection(dead), samples)
        return samples[is_live], is_trusted[is_live]
    if settings.method == "zero_crossing":
        samples = _zero_crossing_beats(recording, dead[0])
    else:
        samples = _reference_beats(recording, annotations)
    return samples, np.ones(len(samples), bool)


def _zero_crossing_beats(recording: Recording, dead: Integers) -> Integers:
    found: list[Integers] = []
    for chunk in chunks_of(recording):
        samples = chunk.start + detect_zero_crossing(bridged_leads(chunk, slice(1), [dead])[0], recording.fs)
        found.append(samples[chunk.owns(samples / recording.fs) & ~contains(dead, samples)])
    return np.concatenate(found)


def _reference_beats(recording: Recording, annotations: pd.DataFrame | None) -> Integers:
    if annotations is not None and len(annotations):
        is_beat = (annotations["annotator"] == "atr") & annotations["symbol"].isin(BEAT_SYMBOLS)
        samples = np.unique(annotations["sample"][is_beat].to_numpy(dtype=np.int64))
        if len(samples):
            return samples[(samples >= 0) & (samples < recording.n_samples)]
    raise InputError(
        "beats.method=reference takes the beats from the record's atr annotations, and there are none. "
        "Use default or zero_crossing."
    )


def _detections(samples: Integers, is_trusted: Booleans, is_unbroken: Booleans, fs: float) -> pd.DataFrame:
    """An interval is given only between two trusted beats with no break between them."""
    rr_ms = np.full(len(samples), np.nan)
    rr_ms[1:] = np.where(is_unbroken & is_trusted[1:] & is_trusted[:-1], np.diff(samples) * 1000 / fs, np.nan)
    return frame_of(
        {
            "beat": np.arange(len(samples)),
            "sample": samples,
            "time_s": samples / fs,
            "rr_ms": rr_ms,
            "is_trusted": is_trusted,
        }
    )
