"""Recognises ventricular pacing: a wide complex that begins, out of silence, with a spike."""

from functools import lru_cache

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.cutting import cut_signal
from ecgflow.dsp.gaps import fill_missing, has_missing
from ecgflow.dsp.ranks import median_of_beats
from ecgflow.dsp.resampling import MAINS_HZ
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.waveforms import QRS, STEP_S, TIMES_S, TINY, steepness

BEND_STEP_S = 0.004  # one sample at 250 Hz, below which a spike seldom survives
REACH_S = 0.5  # long enough that fitting the mains hum takes little from the spike
# Chosen on MIT-BIH's four paced records and its DS1, the QT database and LUDB.
LEAST_BEATS, MOST_BEATS = 3, 15  # of a group are looked at
LEAST_SAY_SHARE = 0.02  # of the best lead's: noise in a poorer one would hide a spike, or fake one
SPIKE_TIMES_S = (-0.16, 0.06)
LEAST_SPIKE_SHARE = 0.08  # of the QRS amplitude
LIKE_PACED_DISTANCE = 0.07
# Times from the spike, and slopes as a share of the steepest.
AFTER_SPIKE_S, LEAST_PROMINENCE_RATIO = (0.03, 0.2), 2.0  # to the sharpest bend of the complex that follows
SILENCE_S, MOST_SLOPE_BEFORE = (-0.08, -0.028), 0.3
LATE_QRS_S, LEAST_LATE_SLOPE = (0.07, 0.15), 0.15
MID_QRS_S = (0.06, 0.1)  # a narrow complex has ended by then, and its T wave, however tall, has not begun
LEAST_PROMINENCE_BY_SLOPE = 0.95  # a bundle-branch block can have a little of both


def paced_groups(recording: Recording, samples: Integers, groups: Groups, is_early: Booleans) -> Booleans:
    """By group. A pacemaker waits out its interval, so an early group is never paced."""
    is_paced = np.zeros(len(groups.sizes), bool)
    for group in np.flatnonzero((groups.sizes >= LEAST_BEATS) & ~is_early):
        say = groups.weights[group] * groups.templates[group, :, QRS].var(axis=1)
        leads = np.flatnonzero(say >= LEAST_SAY_SHARE * say.max())
        members = np.flatnonzero(groups.of_beat == group)[:: groups.sizes[group] // (MOST_BEATS + 1) + 1]
        centres = samples[members] + np.round(groups.lags[members] * STEP_S * recording.fs).astype(np.int64)
        is_paced[group] = _starts_with_spike(
            *_bends(recording, centres, leads), groups.templates[group, leads]
        )
    for group in np.flatnonzero(is_paced):  # in some groups the spike falls between the samples
        distance = compare(groups.templates, groups.weights, groups.templates[group])[0]
        is_paced |= ~is_early & (distance < LIKE_PACED_DISTANCE)
    return is_paced


def _bends(recording: Recording, centres: Integers, leads: Integers) -> tuple[Floats, Floats]:
    """The typical size of the unfiltered second difference around these beats, less mains hum."""
    reach, step = round(REACH_S * recording.fs), max(round(BEND_STEP_S * recording.fs), 1)
    raw = cut_signal(recording.signal, centres - reach, 2 * reach).take(leads, axis=1).reshape(-1, 2 * reach)
    if has_gaps := has_missing(raw):
        fill_missing(raw)
    slopes = raw[:, step:] - raw[:, :-step]
    bends = slopes[:, step:] - slopes[:, :-step]
    if has_gaps:
        bends[np.isnan(bends)] = 0
    wanted, times_s, hum, fit = _hum_model(recording.fs, bends.shape[1])
    bends = (bends[:, wanted] - bends @ fit @ hum).reshape(len(centres), len(leads), len(times_s))
    sizes = median_of_beats(np.sqrt(np.square(bends).sum(axis=1)))
    return times_s, sizes * (BEND_STEP_S * recording.fs / step) ** 2


@lru_cache(maxsize=8)
def _hum_model(fs: float, length: int) -> tuple[slice, Floats, Floats, Floats]:
    """The samples that are judged, their times, the hum's shapes there, and their fit to all samples."""
    times_s = (np.arange(length) - length // 2) / fs
    phases = 2 * np.pi * np.outer(times_s, MAINS_HZ)
    hum = np.hstack([np.sin(phases), np.cos(phases)])
    hum = np.hstack([hum, hum * times_s[:, None], hum * times_s[:, None] ** 2])  # the mains frequency drifts
    judged = np.flatnonzero(_within(times_s, (SPIKE_TIMES_S[0], SPIKE_TIMES_S[1] + AFTER_SPIKE_S[1])))
    wanted = slice(judged[0], judged[-1] + 1)
    return (
        wanted,
        times_s[wanted],
        hum[wanted].T.astype(np.float32),
        np.linalg.pinv(hum, 1e-6).T.astype(np.float32),
    )


def _starts_with_spike(times_s: Floats, bends: Floats, template: Floats) -> bool:
    slope = steepness(template, np.ones(len(template)))
    spike = np.argmax(np.where(_within(times_s, SPIKE_TIMES_S), bends, 0))
    since_spike_s = TIMES_S - times_s[spike]
    prominence = bends[spike] / (bends[_within(times_s - times_s[spike], AFTER_SPIKE_S)].max() + TINY)
    late_slope = slope[_within(since_spike_s, LATE_QRS_S)].mean()
    return bool(
        prominence > LEAST_PROMINENCE_RATIO
        and prominence * late_slope > LEAST_PROMINENCE_BY_SLOPE
        and min(slope[_within(since_spike_s, MID_QRS_S)].mean(), late_slope) > LEAST_LATE_SLOPE
        and slope[_within(since_spike_s, SILENCE_S)].max() < MOST_SLOPE_BEFORE
        and bends[spike] > LEAST_SPIKE_SHARE * np.linalg.norm(np.ptp(template[:, QRS], axis=1))
    )


def _within(times_s: Floats, bounds_s: tuple[float, float]) -> Booleans:
    return (times_s > bounds_s[0]) & (times_s < bounds_s[1])
