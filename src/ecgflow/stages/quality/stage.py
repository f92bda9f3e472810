"""The first stage: which channels are an ECG, and each lead's bad spans."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ecgflow.core.frames import frame_of, texts
from ecgflow.core.leads import known_lead
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.recording import Floats, Integers, Recording
from ecgflow.stages.interface import StageInput, StageOutput
from ecgflow.stages.quality.channels.choice import Choice, choose_channels
from ecgflow.stages.quality.channels.heights import check_heights
from ecgflow.stages.quality.clipped import find_clipped
from ecgflow.stages.quality.dead import find_gaps_and_flats
from ecgflow.stages.quality.noisy import NOT_ECG, find_noisy
from ecgflow.stages.quality.runs import union, without

Spans = tuple[str, str, str | None, Integers]  # lead, kind, reason and runs


def compute(inputs: StageInput, settings: ReadSettings) -> StageOutput:
    """Takes the record in, leaves out the channels that are no ECG, and finds the others' bad spans."""
    record = inputs.source()
    choice = choose_channels(record.recording, settings.leads)
    tables = replace(record, recording=choice.recording).as_tables()
    tables["channels"] = _channels_table(choice, check_heights(record.recording, choice), record.left_out)
    tables["signal_quality"] = find_bad_spans(choice.recording, has_ecg=choice.has_ecg)
    return StageOutput(tables, choice.recording)


def keep_ecg_channels(recording: Recording, settings: ReadSettings) -> Recording:
    """The recording as the later stages of a run would see it. Doubts are logged as warnings."""
    if all(map(known_lead, recording.leads)):  # these are kept, whatever they hold
        choice = Choice(recording, dict.fromkeys(recording.leads), has_ecg=True)
    else:
        choice = choose_channels(recording, settings.leads)
    check_heights(recording, choice)
    return choice.recording


def find_bad_spans(recording: Recording, *, has_ecg: bool = True) -> pd.DataFrame:
    """The `signal_quality` table: one row per span in which a lead is a gap, flat, clipped or noisy."""
    gaps, flats = find_gaps_and_flats(recording)
    dead = [union(both) for both in zip(gaps, flats, strict=True)]
    whole = np.array([[0, recording.n_samples]])
    noisy = find_noisy(recording, dead) if has_ecg else [{NOT_ECG: without(whole, runs)} for runs in dead]
    clipped = find_clipped(recording, dead)
    found: list[Spans] = []
    for position, lead in enumerate(recording.leads):
        found += [(lead, "gap", None, gaps[position]), (lead, "flat", None, flats[position])]
        found.append((lead, "clipped", None, clipped[position]))
        found += [(lead, "noisy", reason, runs) for reason, runs in noisy[position].items()]
    return _spans_table(found, recording.fs)


def _channels_table(choice: Choice, heights_mv: Floats, not_read: Mapping[str, str]) -> pd.DataFrame:
    reasons = choice.reasons | {name: why for name, why in not_read.items() if name not in choice.reasons}
    return frame_of(
        {
            "channel": texts(list(reasons)),
            "is_ecg": np.array([reason is None for reason in reasons.values()]),
            "is_kept": np.array([name in choice.recording.leads for name in reasons]),
            "reason": texts(list(reasons.values())),
            "height_mv": np.append(heights_mv, np.full(len(reasons) - len(heights_mv), np.nan)),
        }
    )


def _spans_table(found: list[Spans], fs: float) -> pd.DataFrame:
    rows = sorted((lead, kind, *run, reason) for lead, kind, reason, runs in found for run in runs.tolist())
    leads, kinds, starts, ends, reasons = zip(*rows, strict=True) if rows else [()] * 5
    starts, ends = np.array([starts, ends], np.int64)
    return frame_of(
        {
            "lead": texts(leads),
            "kind": texts(kinds),
            "start_sample": starts,
            "end_sample": ends,
            "start_s": starts / fs,
            "end_s": ends / fs,
            "reason": texts(reasons),
        }
    )
