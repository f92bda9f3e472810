"""The beat detection stage."""

import logging

import numpy as np
import pandas as pd

from ecgflow.core.aami import BEAT_SYMBOLS
from ecgflow.core.frames import frame_of
from ecgflow.core.recording import Booleans, Integers, Recording
from ecgflow.dsp.chunks import chunks_of
from ecgflow.errors import InputError
from ecgflow.stages.beats.default.detector import detect_in_all_leads
from ecgflow.stages.beats.settings import BeatSettings
from ecgflow.stages.beats.zero_crossing import detect_zero_crossing
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.quality.dead import bridged_leads, find_gaps_and_flats
from ecgflow.stages.quality.runs import contains, covered_before, intersection, union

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
    used = _leads_used(recording, settings)
    dead = _runs_by_lead(recording, spans, ("gap", "flat"))[:used]
    samples, is_trusted = _detect(recording, dead, settings, annotations)
    is_unbroken = np.diff(np.searchsorted(intersection(dead)[:, 0], samples)) == 0
    if settings.method == "default":
        unreadable = intersection(_runs_by_lead(recording, spans, ("gap", "flat", "noisy")))
        is_unbroken &= np.diff(covered_before(unreadable, samples)) <= LONGEST_UNSEEN_S * recording.fs
    return _detections(samples, is_trusted, is_unbroken, recording.fs)


def detect_beat_samples(recording: Recording, settings: BeatSettings) -> Integers:
    """The samples of the beats that `find_beats` trusts. If there are none, a logged warning says why."""
    dead = [union(both) for both in zip(*find_gaps_and_flats(recording), strict=True)]
    dead = dead[: _leads_used(recording, settings)]
    samples, is_trusted = _detect(recording, dead, settings, None)
    if not is_trusted.any():
        is_dead = np.diff(intersection(dead)).sum() > recording.n_samples / 2
        reason = "the signal is flat or missing" if is_dead else "no beats stand clear of the noise"
        logger.warning("No trusted beats: %s.", reason)
    return samples[is_trusted]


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


def _runs_by_lead(recording: Recording, spans: pd.DataFrame, kinds: tuple[str, ...]) -> list[Integers]:
    runs = np.column_stack([spans[name].to_numpy(dtype=np.int64) for name in ("start_sample", "end_sample")])
    leads, is_kind = spans["lead"].to_numpy(), np.isin(spans["kind"].to_numpy(), kinds)
    return [union([runs[is_kind & (leads == lead)]]) for lead in recording.leads]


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
