"""Simulated signals that are no ECG, and hearts that are faster or wider than the simulator's."""

import numpy as np


def bells(times_s, centres_s, width_s, height=1.0):
    return height * np.exp(-0.5 * ((times_s[:, None] - centres_s) / width_s) ** 2).sum(axis=1)


def noise(times_s, size, slope=0.0, seed=0):
    """Its power falls with the frequency to the power of `slope`."""
    hertz = np.fft.rfftfreq(len(times_s), times_s[1]).clip(0.5)
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=len(times_s)))
    values = np.fft.irfft(white / hertz ** (slope / 2), len(times_s))
    return size * values / values.std()


def beat_times_s(times_s, rate_bpm):
    intervals_s = 60 / rate_bpm * np.random.default_rng(1).normal(1, 0.01, round(times_s[-1] * rate_bpm / 50))
    beats_s = np.cumsum(intervals_s) - intervals_s[0] / 2
    return beats_s[beats_s < times_s[-1]]


def heart(times_s, rate_bpm=72, width_s=0.01):
    beats_s, pace = beat_times_s(times_s, rate_bpm), min(1, (75 / rate_bpm) ** 0.6)
    qrs = bells(times_s, beats_s, width_s) - bells(times_s, beats_s + 2.5 * width_s, width_s, 0.25)
    return qrs + bells(times_s, beats_s + 0.26 * pace, 0.045 * pace, 0.3) + noise(times_s, 0.01)


def finger_pulse(times_s, rate_bpm=72):
    beats_s = beat_times_s(times_s, rate_bpm)
    waves = bells(times_s, beats_s + 0.3, 0.07) + bells(times_s, beats_s + 0.52, 0.1, 0.4)
    return waves + noise(times_s, 0.005)


def fibrillation(times_s):
    phases = 2 * np.pi * np.cumsum(5 + noise(times_s, 1.0, slope=3)) * times_s[1]
    return np.sin(phases) * (0.4 + noise(times_s, 0.1, slope=3, seed=1))


NOT_ECG = {
    "finger pulse": finger_pulse,
    "irregular pulse": lambda t: bells(t, np.cumsum(np.random.default_rng(0).uniform(0.4, 0.8, 40)), 0.08),
    "inverted pulse": lambda t: 20_000 - 500 * finger_pulse(t, 55),
    "breathing": lambda t: np.sin(2 * np.pi * 0.25 * t) + noise(t, 0.01),
    "skin conductance": lambda t: 5 + bells(t, np.array([3, 11]), 0.8) + noise(t, 0.002),
    "brain waves": lambda t: noise(t, 0.02, slope=1.3),
    "alpha waves": lambda t: noise(t, 0.01, slope=1) + 0.03 * np.sin(2 * np.pi * 10 * t),
    "battery": lambda t: 3900 - 0.5 * t + noise(t, 2),
    "steady battery": lambda t: 3300 + 0 * t,
    "trigger": lambda t: 5.0 * (t % 1 < 0.03),
}
