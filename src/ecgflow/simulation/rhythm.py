"""When a simulated heart beats, and where each beat starts."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ecgflow.errors import InputError, suggest
from ecgflow.simulation.traits import Episode, Traits

# Physiology: round figures that are usual in a resting adult.
BREATH_HZ = 0.25
FLUTTER_HZ = 5.0
# Of the ventricles; in flutter, every second atrial wave is conducted.
EPISODE_RATES_BPM = {
    "ventricular_tachycardia": 160.0,
    "supraventricular_tachycardia": 170.0,
    "atrial_flutter": 60 * FLUTTER_HZ / 2,
}
_SINUS_ARRHYTHMIA_SHARE = 0.025  # by which breathing moves the RR interval
_SINUS_JITTER_SHARE = 0.008
_FIBRILLATION_RR_SHARES = (0.65, 1.35)  # of the mean RR interval
_COUPLING_SHARES = {"V": 0.62, "S": 0.68}  # a premature beat's RR interval, of the usual one
# After a ventricular beat the sinus node keeps its pace; an atrial one resets it.
_RECOVERY_SHARES = {"V": 2 - _COUPLING_SHARES["V"], "S": 1.1}

# The labels that each kind of episode repeats. Two kinds have no beats.
_CYCLES = {
    "atrial_fibrillation": "N",
    "atrial_flutter": "N",
    "supraventricular_tachycardia": "S",
    "ventricular_tachycardia": "V",
    "bigeminy": "VN",
    "trigeminy": "VNN",
    "ventricular_fibrillation": "",
    "pause": "",
}


class Beat(NamedTuple):
    time_s: float  # of the QRS peak
    label: str  # AAMI
    rhythm: str | None = None  # the kind of the episode that it belongs to


def plan_beats(
    traits: Traits, duration_s: float, rng: np.random.Generator
) -> tuple[list[Beat], list[Episode]]:
    """The beats, and the episodes as they came out: from first to last beat, or from beat to beat if empty.

    An episode starts with the first beat after the time that was asked for.
    """
    waiting = _checked_episodes(traits)
    beats, episodes = [Beat(traits.first_beat_s, "N")], []
    counts: Counter[str] = Counter()  # of the beats outside episodes, by label
    while (last_s := beats[-1].time_s) < duration_s:
        if not waiting or last_s + 60 / traits.heart_rate_bpm < waiting[0].start_s:
            label = _usual_label(traits, beats, counts, rng)
            counts[label] += 1
            beats.append(_next_beat(traits, beats[-1], label, None, rng))
            continue
        kind, _, length_s = waiting.pop(0)
        if not (cycle := _CYCLES[kind]):
            beats.append(Beat(last_s + length_s, "N"))
            episodes.append(Episode(kind, last_s, length_s))
            continue
        first = len(beats)
        while len(beats) == first or beats[-1].time_s < min(beats[first].time_s + length_s, duration_s):
            beats.append(_next_beat(traits, beats[-1], cycle[(len(beats) - first) % len(cycle)], kind, rng))
        episodes.append(Episode(kind, beats[first].time_s, beats[-1].time_s - beats[first].time_s))
    return beats[:-1], [episode for episode in episodes if episode.start_s < duration_s]


def _checked_episodes(traits: Traits) -> list[Episode]:
    episodes = sorted((Episode(*episode) for episode in traits.episodes), key=lambda each: each.start_s)
    if episodes and (traits.atrial_fibrillation or traits.bigeminy):
        raise InputError("Episodes interrupt sinus rhythm. Give fibrillation or bigeminy as an episode too.")
    free_from_s = 0.0
    for kind, start_s, duration_s in episodes:
        if kind not in _CYCLES:
            raise InputError(f"There is no simulated episode {kind!r}. {suggest(kind, _CYCLES)}")
        if not (start_s >= free_from_s and duration_s > 0):
            raise InputError(f"The {kind} at {start_s:g} s must have a length, and overlap no other episode.")
        free_from_s = start_s + duration_s
    return episodes


def _usual_label(traits: Traits, beats: list[Beat], counts: Counter[str], rng: np.random.Generator) -> str:
    if traits.bigeminy:
        return "V" if beats[-1].label == "N" else "N"
    if [beat.label for beat in beats[-2:]] != ["N", "N"]:
        return "N"
    # Drawing would leave a short record without ectopy; a quota gives the share that was asked for.
    for label, share in (("V", traits.ventricular_share), ("S", traits.atrial_share)):
        if share and counts[label] + rng.uniform(0.3, 1) < share * (len(beats) + 1):
            return label
    return "N"


def _next_beat(traits: Traits, last: Beat, label: str, rhythm: str | None, rng: np.random.Generator) -> Beat:
    if rhythm in EPISODE_RATES_BPM and last.rhythm == rhythm:
        return Beat(last.time_s + 60 / EPISODE_RATES_BPM[rhythm], label, rhythm)
    if fixed_share := _COUPLING_SHARES.get(label) or _RECOVERY_SHARES.get(last.label):
        share = fixed_share
    elif traits.atrial_fibrillation or rhythm == "atrial_fibrillation":
        share = rng.uniform(*_FIBRILLATION_RR_SHARES)
    else:
        breath = math.sin(math.tau * BREATH_HZ * last.time_s)
        share = 1 + _SINUS_ARRHYTHMIA_SHARE * breath + rng.normal(0, _SINUS_JITTER_SHARE)
    return Beat(last.time_s + share * 60 / traits.heart_rate_bpm, label, rhythm)
