"""A piece of the recording at the one rate at which rhythm is measured."""

from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats
from ecgflow.dsp.filters import convolve, gaussian_taps

RATE_HZ = 100  # the lowest rate that the methods are made for
SMOOTHING_S = 0.012  # the SD of a Gaussian that leaves P and flutter waves; chosen on challenge-2017
TINY = 1e-20  # keeps a flat lead from dividing by zero


def steps_of(duration_s: float) -> int:
    """A duration in samples of a trace."""
    return round(duration_s * RATE_HZ)


@dataclass(frozen=True, eq=False)
class Trace:
    """Whole seconds, the last filled up with its final value. Signals are (leads, steps)."""

    values: Floats  # mV
    slopes: Floats  # from each step to the next
    smooth_slopes: Floats  # the same, smoothed
    is_live: Booleans  # (seconds, leads)

    @classmethod
    def of(cls, values: Floats, is_live: Booleans) -> "Trace":
        """From values that may end within their last second."""
        length = len(is_live) * RATE_HZ
        whole = np.empty((len(values), length + 1), np.float32)
        known = min(values.shape[1], length + 1)
        whole[:, :known], whole[:, known:] = values[:, :known], values[:, -1:]
        slopes = whole[:, 1:] - whole[:, :-1]
        return cls(whole[:, :-1], slopes, convolve(slopes, gaussian_taps(RATE_HZ, SMOOTHING_S)), is_live)

    def is_live_at(self, steps: Floats) -> Booleans:
        """(steps, leads)"""
        return self.is_live.take((steps / RATE_HZ).astype(np.int64), axis=0, mode="clip")


def best_leads(merits: Floats, is_live: Booleans, share: float) -> Floats:
    """Along the last axis, which is of leads: weights that average the best `share` of the live ones."""
    counts = np.maximum((is_live.sum(axis=-1, keepdims=True) * share).astype(np.int64), 1)
    ranks = np.where(is_live, -merits, np.inf).argsort(axis=-1).argsort(axis=-1)
    return (ranks < counts) / counts
