"""Recognises ventricular pacing: a wide complex that begins, out of silence, with a spike."""

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.stages.abnormal.default.grouping import Groups, compare
from ecgflow.stages.abnormal.default.waveforms import QRS, STEP_S, TIMES_S, TINY, steepness

LEAST_BEATS = 3
MOST_BEATS = 15  # of a group are looked at
LEAST_SAY = 0.02  # of the best lead's: noise in a poorer one would hide a spike, or fake one
REACH_S = 0.5  # long enough that fitting the mains hum takes little from the spike
SPIKE_TIMES_S = (-0.16, 0.06)
BEND_STEP_S = 0.004
MAINS_HZ = (50.0, 60.0)
AFTER_SPIKE_S = (0.03, 0.2)
LEAST_SPIKE = 0.08  # of the QRS amplitude
LEAST_PROMINENCE = 2.0  # over the sharpest bend of the complex that follows
SILENCE_S, MOST_SLOPE_BEFORE = (-0.08, -0.028), 0.3
LIKE_PACED = 0.07  # distance
LATE_QRS_S, LEAST_LATE_SLOPE = (0.07, 0.15), 0.15
MID_QRS_S = (0.06, 0.1)  # a narrow complex has ended by then, and its T wave, however tall, has not begun
LEAST_TOGETHER = 0.95  # prominence times late slope: a bundle-branch block can have a little of both


def paced_groups(recording: Recording, samples: Integers, groups: Groups, is_early: Booleans) -> Booleans:
    """By group. A pacemaker waits out its interval, so an early group is never paced."""
    is_paced = np.zeros(len(groups.sizes), bool)
    centres = samples + np.round(groups.lags * STEP_S * recording.fs).astype(np.int64)
    for group in np.flatnonzero((groups.sizes >= LEAST_BEATS) & ~is_early):
        members = centres[groups.of_beat == group]
        say = groups.weights[group] * groups.templates[group, :, QRS].var(axis=1)
        leads = np.flatnonzero(say >= LEAST_SAY * say.max())
        times_s, bends = _bends(recording, members[:: len(members) // (MOST_BEATS + 1) + 1], leads)
        is_paced[group] = _starts_with_spike(times_s, bends, groups.templates[group, leads])
    for group in np.flatnonzero(is_paced):  # in some groups the spike falls between the samples
        distance = compare(groups.templates, groups.weights, groups.templates[group])[0]
        is_paced |= ~is_early & (distance < LIKE_PACED)
    return is_paced


def _bends(recording: Recording, centres: Integers, leads: Integers) -> tuple[Floats, Floats]:
    """The typical size of the unfiltered second difference around these beats, less mains hum."""
    reach, step = round(REACH_S * recording.fs), max(round(BEND_STEP_S * recording.fs), 1)
    offsets = np.arange(-reach, reach)
    samples = np.clip(centres + offsets[:, None], 0, recording.n_samples - 1)
    raw = recording.signal[samples[:, :, None], leads].astype(np.float32)
    raw[np.isinf(raw)] = np.nan
    bends = np.nan_to_num(raw[2 * step :] - 2 * raw[step:-step] + raw[: -2 * step])
    times_s = offsets[step:-step] / recording.fs
    phases = 2 * np.pi * np.outer(times_s, MAINS_HZ)
    hum = np.hstack([np.sin(phases), np.cos(phases)])
    hum = np.hstack([hum, hum * times_s[:, None], hum * times_s[:, None] ** 2])  # the mains frequency drifts
    columns = bends.reshape(len(times_s), -1)
    bends = (columns - hum @ (np.linalg.pinv(hum, 1e-6) @ columns)).reshape(bends.shape)
    to_standard_step = (BEND_STEP_S * recording.fs / step) ** 2
    return times_s, np.median(np.linalg.norm(bends, axis=2), axis=1) * to_standard_step


def _starts_with_spike(times_s: Floats, bends: Floats, template: Floats) -> bool:
    spike = np.argmax(np.where(_within(times_s, SPIKE_TIMES_S), bends, 0))
    slope = steepness(template, np.ones(len(template)))
    since_spike_s = TIMES_S - times_s[spike]
    prominence = bends[spike] / (bends[_within(times_s - times_s[spike], AFTER_SPIKE_S)].max() + TINY)
    late_slope = slope[_within(since_spike_s, LATE_QRS_S)].mean()
    return bool(
        bends[spike] > LEAST_SPIKE * np.linalg.norm(np.ptp(template[:, QRS], axis=1))
        and slope[_within(since_spike_s, SILENCE_S)].max() < MOST_SLOPE_BEFORE
        and prominence > LEAST_PROMINENCE
        and min(slope[_within(since_spike_s, MID_QRS_S)].mean(), late_slope) > LEAST_LATE_SLOPE
        and prominence * late_slope > LEAST_TOGETHER
    )


def _within(times_s: Floats, bounds_s: tuple[float, float]) -> Booleans:
    return (times_s > bounds_s[0]) & (times_s < bounds_s[1])
