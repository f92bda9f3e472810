"""Simulates a recording, and says exactly what is in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.marks import MARKS
from ecgflow.core.recording import Floats, Recording
from ecgflow.errors import InputError, suggest
from ecgflow.simulation.rhythm import BREATH_HZ, FLUTTER_HZ, Beat, plan_beats
from ecgflow.simulation.traits import Episode, Traits
from ecgflow.simulation.waves import LEAD_VECTORS, Wave, waves_of_beat

# Chosen by eye, to look like real recordings.
_NOTCH_S = 0.016
_BUILD_SPREAD_SHARE = 0.08  # by which hearts differ in size along each axis
_BREATH_DEPTH_SHARE = 0.03  # by which breathing changes amplitudes
_WANDER_HZ = (0.11, BREATH_HZ)
# What goes on between the beats, or in their place: the frequencies of its sines, and each one's dipole.
_OSCILLATIONS_HZ_MV = {
    "atrial_fibrillation": ((5.3, 6.1, 7.4), (0.006, 0.018, 0.015)),
    "atrial_flutter": ((FLUTTER_HZ,), (0.01, -0.12, 0.06)),
    "ventricular_fibrillation": ((4.1, 4.7, 5.6), (0.15, 0.25, 0.2)),
}
_FADE_S = 0.3  # over which an episode's oscillation comes and goes
_INDEPENDENT_LEADS = [lead for lead in LEAD_VECTORS if lead in ("I", "II") or lead.startswith("V")]


@dataclass(frozen=True)
class Simulation:
    """A simulated recording with its truth.

    `beats` has `beat`, `sample` and `label`. `markers` has `beat` and the eight marks, NULL where a wave
    is absent or a mark lies outside the signal. `episodes` has `kind`, `start_sample` and `end_sample`
    (exclusive).
    """

    recording: Recording
    beats: pd.DataFrame
    markers: pd.DataFrame
    notched_leads: tuple[str, ...]
    episodes: pd.DataFrame = field(default_factory=pd.DataFrame)


def simulate(
    seed: int = 0,
    duration_s: float = 10,
    fs: float = 500,
    leads: Sequence[str] = STANDARD_LEADS,
    **choices: Any,
) -> Simulation:
    """Simulate an ECG; `choices` are fields of `Traits`. A seed gives the same heart at any rate.

    The limb leads obey Einthoven's law, noise included, except where one of them is notched.

    >>> simulate(duration_s=4, bigeminy=True).beats["label"].tolist()
    ['N', 'V', 'N', 'V', 'N']
    >>> simulate(episodes=[("pause", 4, 3)]).episodes["kind"].tolist()
    ['pause']
    """
    traits = Traits(**choices)
    _check_names(leads, list(LEAD_VECTORS))
    _check_names(traits.notched_leads, leads)
    build_rng, rhythm_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    build = 1 + build_rng.uniform(-_BUILD_SPREAD_SHARE, _BUILD_SPREAD_SHARE, 3)
    views = (np.array([LEAD_VECTORS[lead] for lead in leads]) * build).T
    times_s = np.arange(round(duration_s * fs)) / fs
    plan, episodes = plan_beats(traits, (len(times_s) - 1) / fs, rhythm_rng)
    waves = {(label, rhythm): waves_of_beat(label, traits, rhythm) for label, rhythm in {b[1:] for b in plan}}

    signal = np.zeros((len(times_s), len(leads)))
    for beat_s, label, rhythm in plan:
        for wave in waves[label, rhythm].values():
            span = _span(times_s, beat_s + wave.on_s, beat_s + wave.off_s)
            signal[span] += wave.dipole(times_s[span] - beat_s) @ views
    for column, lead in enumerate(leads):
        if lead in traits.notched_leads:
            conducted_s = [beat.time_s for beat in plan if beat.label != "V"]
            qrs = waves_of_beat("N", traits)["qrs"]
            _cut_notches(signal[:, column], times_s, conducted_s, qrs, views[:, column], traits)
    signal *= 1 + _BREATH_DEPTH_SHARE * np.sin(math.tau * BREATH_HZ * times_s)[:, None]
    for kind in ("atrial_fibrillation", "bigeminy"):
        if getattr(traits, kind):
            episodes.append(Episode(kind, -_FADE_S, duration_s + 2 * _FADE_S))
    for episode in episodes:
        _add_oscillation(signal, times_s, episode, views, build_rng)
    _disturb(signal, times_s, leads, traits, noise_rng)

    markers = _true_markers(plan, waves, fs, len(times_s))
    labels = pd.array([beat.label for beat in plan], dtype="str")
    beats = markers[["beat"]].assign(sample=markers["qrs_peak"].astype(np.int64), label=labels)
    recording = Recording(signal, float(fs), list(leads))
    truth = _true_episodes(episodes, fs, len(times_s))
    return Simulation(recording, beats, markers, tuple(traits.notched_leads), truth)


def _check_names(leads: Sequence[str], known: Sequence[str]) -> None:
    for lead in leads:
        if lead not in known:
            raise InputError(f"There is no simulated lead {lead}. {suggest(lead, known)}")


def _span(times_s: Floats, start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(times_s, (start_s, end_s)))


def _cut_notches(
    lead: Floats, times_s: Floats, beats_s: list[float], qrs: Wave, view: Floats, traits: Traits
) -> None:
    """Dent the tip of the lead's largest deflection, to `notch_mv` below the lower rim of the dent."""
    fine_s = np.linspace(qrs.on_s, qrs.off_s, 200)
    tip_s = fine_s[np.abs(qrs.dipole(fine_s) @ view).argmax()]
    tip, *rims = qrs.dipole(tip_s + np.array([0, -0.5, 0.5]) * _NOTCH_S) @ view
    dent_mv = math.copysign(abs(tip) - min(np.abs(rims)) + traits.notch_mv, tip)
    for centre_s in np.add(beats_s, tip_s):
        span = _span(times_s, centre_s - _NOTCH_S / 2, centre_s + _NOTCH_S / 2)
        lead[span] -= dent_mv * np.cos(math.pi * (times_s[span] - centre_s) / _NOTCH_S) ** 2


def _sines(times_s: Floats, frequencies_hz: Sequence[float], rng: np.random.Generator) -> Floats:
    return np.sum([np.sin(math.tau * (hz * times_s + rng.random())) for hz in frequencies_hz], axis=0)


def _add_oscillation(
    signal: Floats, times_s: Floats, episode: Episode, views: Floats, rng: np.random.Generator
) -> None:
    if episode.kind in _OSCILLATIONS_HZ_MV:
        frequencies_hz, dipole_mv = _OSCILLATIONS_HZ_MV[episode.kind]
        end_s = episode.start_s + episode.duration_s
        span = _span(times_s, episode.start_s, end_s)
        size = np.minimum(np.minimum(times_s[span] - episode.start_s, end_s - times_s[span]) / _FADE_S, 1)
        signal[span] += np.outer(size * _sines(times_s[span], frequencies_hz, rng), dipole_mv @ views)


def _disturb(
    signal: Floats, times_s: Floats, leads: Sequence[str], traits: Traits, rng: np.random.Generator
) -> None:
    """Add noise and wander to the leads that a device records, from which it derives the other limb leads."""
    limb_basis = np.array([LEAD_VECTORS["I"], LEAD_VECTORS["II"]])[:, :2]
    for source, source_rng in zip(_INDEPENDENT_LEADS, rng.spawn(len(_INDEPENDENT_LEADS)), strict=True):
        weights = np.array([float(lead == source) for lead in leads])
        if source in ("I", "II"):
            for column, lead in enumerate(leads):
                if not lead.startswith("V"):
                    weights[column] = np.linalg.solve(limb_basis.T, LEAD_VECTORS[lead][:2])[len(source) - 1]
        if weights.any():
            wander = traits.wander_mv * _sines(times_s, _WANDER_HZ, source_rng) / len(_WANDER_HZ)
            signal += np.outer(wander + source_rng.normal(0, traits.noise_mv, len(times_s)), weights)


def _true_markers(
    plan: list[Beat], waves: dict[tuple[str, str | None], dict[str, Wave]], fs: float, n_samples: int
) -> pd.DataFrame:
    markers = pd.DataFrame({"beat": np.arange(len(plan))})
    for mark in MARKS:
        wave, point = mark.split("_")
        offsets_s = {kind: getattr(own[wave], f"{point}_s") for kind, own in waves.items() if wave in own}
        samples = pd.Series([(beat.time_s + offsets_s.get(beat[1:], np.nan)) * fs for beat in plan]).round()
        markers[mark] = samples.where(samples.between(0, n_samples - 1)).astype("Int64")
    return markers


def _true_episodes(episodes: list[Episode], fs: float, n_samples: int) -> pd.DataFrame:
    rows = [
        (kind, max(round(start_s * fs), 0), min(round((start_s + duration_s) * fs) + 1, n_samples))
        for kind, start_s, duration_s in episodes
    ]
    return pd.DataFrame(rows, columns=["kind", "start_sample", "end_sample"])
