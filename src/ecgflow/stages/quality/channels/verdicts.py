"""Each channel's verdict, from excerpts that are spread over the recording."""

import math
from collections.abc import Iterator

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.quality.channels.excerpt import Finding, examine

EXCERPT_S = 10.0  # a resting ECG
OVERRUN = 0.2  # of an excerpt: so little more does not earn another
SHORTEST_JUDGED_S = 2.5  # holds two beats
MOST_EXCERPTS = 64  # bounds the cost in a long recording
LEAST_ECG_SHARE = 0.03  # of the excerpts with a signal: a lead may be noisy nearly throughout
LARGEST_OFFSET_MV = 1000.0  # electrodes give up to 300 mV, and a battery more than this

REASONS = {
    Finding.SLOW_WAVES: "its waves are too slow, as those of a pulse, breathing or skin conductance are",
    Finding.NO_COMPLEXES: "no complex recurs in it, as in noise, brain waves or a supply voltage",
}
STEADY_VOLTAGE = "it is a steady voltage, as a battery's is"


def why_not_ecg(recording: Recording) -> list[str | None]:
    """For each channel, why it is no ECG. None if it is one, or is too short or too flat to tell."""
    return [_reason(*each) for each in zip(_count_findings(recording), recording.signal[:1][0], strict=True)]


def shows_ecg(recording: Recording) -> bool:
    """Whether every channel is seen to be an ECG, which a flat one is not."""
    counts = _count_findings(recording)
    return bool(_shows_ecg(counts, counts[0].sum() or 1).all())


def _count_findings(recording: Recording) -> Integers:
    """(channels, findings). Stops as soon as more excerpts could change no verdict."""
    n_excerpts = min(math.ceil(recording.duration_s / EXCERPT_S - OVERRUN), MOST_EXCERPTS) or 1
    counts, channels = np.zeros((len(recording.leads), len(Finding)), int), np.arange(len(recording.leads))
    if recording.duration_s >= SHORTEST_JUDGED_S:
        for samples in excerpts(recording, EXCERPT_S, n_excerpts):
            counts[channels, examine(samples, recording.fs)] += 1
            if _shows_ecg(counts, n_excerpts).all():
                break
    return counts


def excerpts(recording: Recording, length_s: float, count: int) -> Iterator[Floats]:
    """Evenly spread, the middle one first, since a recording is often poor at its ends."""
    length = min(round(length_s * recording.fs), recording.n_samples)
    for number in range(count):
        start = (recording.n_samples - length) * ((number + count // 2) % count) // max(count - 1, 1)
        yield recording.signal[start : start + length]


def _shows_ecg(counts: Integers, n_excerpts: int) -> Booleans:
    return (counts[..., Finding.CLEAR_ECG] > 0) | (counts[..., Finding.ECG] >= LEAST_ECG_SHARE * n_excerpts)


def _reason(counts: Integers, first_value: float) -> str | None:
    n_with_signal = counts.sum() - counts[Finding.NOTHING]
    if n_with_signal == 0:
        is_supply = counts.any() and LARGEST_OFFSET_MV < first_value < 100 * LARGEST_OFFSET_MV
        return STEADY_VOLTAGE if is_supply else None
    if _shows_ecg(counts, n_with_signal):
        return None
    return REASONS[max(REASONS, key=lambda finding: counts[finding])]
