"""A stretch of a recording as slopes at one working rate, which is all that the delineator looks at.

Slopes are blind to offset and nearly blind to wander, and setting them to zero removes a wave cleanly.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d
from scipy.signal import firwin, resample_poly

from ecgflow.core.recording import Booleans, Floats, Integers, Recording

RATE_HZ = 250.0
MAINS_HZ = (50, 60)
WANDER_S = 1.2  # two running means of this length take away what is slower than about 0.4 Hz
MARGIN_S = 1.6  # around the beats: the longest window and the wander filter's reach
OVERFLOWING = 1e15  # no step of a real signal: its square would soon leave the range of float32


def steps(seconds: float) -> int:
    """A time as a whole number of steps at the working rate."""
    return round(seconds * RATE_HZ)


@dataclass(frozen=True, eq=False)
class Stretch:
    """`slopes` and `is_dead` are (leads, steps). Slopes are zero where a lead is dead or has no samples."""

    slopes: Floats
    is_dead: Booleans
    first_sample: float
    steps_per_sample: float

    def to_steps(self, samples: Floats | Integers) -> Floats:
        return (samples - self.first_sample) * self.steps_per_sample

    def to_samples(self, positions: Floats) -> Floats:
        return positions / self.steps_per_sample + self.first_sample

    def erase(self, starts: Integers, ends: Integers) -> None:
        """Flatten the signal from each start up to its end, so that later searches do not meet that wave."""
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            self.slopes[:, start:end] = 0


def cut_stretch(recording: Recording, dead_spans: Integers, first_beat: int, last_beat: int) -> Stretch:
    """The signal around two samples and between them. `dead_spans` has rows of (lead, start, end)."""
    margin = round(MARGIN_S * recording.fs)
    start, end = first_beat - margin, last_beat + margin
    up, down, taps = _resampler(recording.fs)
    slopes = _differences(recording, start, end)
    is_dead = np.zeros((len(slopes), -(-slopes.shape[1] * up // down)), dtype=bool)
    outside = [(slice(None), start, 0), (slice(None), recording.n_samples, end)]
    for lead, *span in [*dead_spans[(dead_spans[:, 1] < end) & (dead_spans[:, 2] > start)], *outside]:
        first, last = (max(sample - start, 0) for sample in span)
        slopes[lead, max(first - 1, 0) : last] = 0  # with the jumps into the span and out of it
        is_dead[lead, -(-first * up // down) : last * up // down] = True
    slopes = correlate1d(resample_poly(slopes, up, down, axis=1, window=taps), _mains_filter())
    width = steps(WANDER_S) | 1
    slopes -= uniform_filter1d(uniform_filter1d(slopes, width), width)
    slopes[is_dead] = 0
    return Stretch(slopes, is_dead, start + 0.5, up / down)  # a difference lies between two samples


def smooth(slopes: Floats, sd_s: float) -> Floats:
    """Gaussian smoothing along the last axis."""
    return correlate1d(slopes, _gaussian(sd_s), mode="constant")


def _differences(recording: Recording, start: int, end: int) -> Floats:
    differences = np.zeros((recording.signal.shape[1], end - start), dtype=np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        inside = np.diff(recording.signal[max(start, 0) : end].astype(np.float32).T)
    first = max(-start, 0)
    differences[:, first : first + inside.shape[1]] = np.where(np.abs(inside) < OVERFLOWING, inside, 0)
    return differences


@lru_cache(maxsize=16)
def _resampler(fs: float) -> tuple[int, int, Floats]:
    """A ratio within 1% of the one to the working rate, and a short anti-alias filter for it."""
    up, down = Fraction(RATE_HZ / fs).limit_denominator(max(100, round(fs / RATE_HZ))).as_integer_ratio()
    longer = max(up, down, 2)
    return up, down, firwin(8 * longer + 1, 1 / longer, window=("kaiser", 6.0)).astype(np.float32)


@lru_cache(maxsize=1)
def _mains_filter() -> Floats:
    """Seven taps that null both mains frequencies. They smooth like a Gaussian of 7 ms, without ringing."""
    taps = np.array([1.0, 2.0, 1.0])
    for frequency in MAINS_HZ:
        taps = np.convolve(taps, [1, -2 * np.cos(2 * np.pi * frequency / RATE_HZ), 1])
    return taps / taps.sum()


@lru_cache(maxsize=16)
def _gaussian(sd_s: float) -> Floats:
    times_s = np.arange(-steps(3 * sd_s), steps(3 * sd_s) + 1) / RATE_HZ
    taps = np.exp(-0.5 * (times_s / sd_s) ** 2)
    return taps / taps.sum()
