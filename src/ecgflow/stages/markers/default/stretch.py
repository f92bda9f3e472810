"""A stretch of a recording as slopes at one working rate, which is all that the method looks at.

Slopes are blind to offset and nearly blind to wander, and setting them to zero removes a wave cleanly.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording
from ecgflow.dsp.filters import convolve, gaussian_taps, mains_taps, running_mean
from ecgflow.dsp.gaps import fill_missing
from ecgflow.dsp.resampling import lowpass_kernels, windows_at

RATE_HZ = 250.0  # QTDB's; marks are placed between steps
KERNEL_STEPS = 4  # the resampler's reach, at the lower of the two rates
WANDER_S = 1.2  # two running means of this length take away what is slower than about 0.4 Hz
MARGIN_S = 1.6  # around the beats: the longest window and the wander filter's reach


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
        """Positions in the stretch of these samples of the recording."""
        return (samples - self.first_sample) * self.steps_per_sample

    def to_samples(self, positions: Floats) -> Floats:
        """The reverse of `to_steps`."""
        return positions / self.steps_per_sample + self.first_sample

    def erase(self, starts: Integers, ends: Integers) -> None:
        """Flatten the signal from each start up to its end, so that later searches do not meet that wave."""
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            self.slopes[:, start:end] = 0


def cut_stretch(recording: Recording, dead: list[Integers], first_beat: int, last_beat: int) -> Stretch:
    """The signal around two samples and between them. `dead` holds each lead's gaps and flat spans."""
    margin = round(MARGIN_S * recording.fs)
    start, end = first_beat - margin, last_beat + margin
    fs, ratio = recording.fs, RATE_HZ / recording.fs
    slopes = _differences(recording, start, end)
    is_dead = np.zeros((len(slopes), math.ceil(slopes.shape[1] * ratio)), dtype=bool)
    outside = [(slice(None), start, 0), (slice(None), recording.n_samples, end)]
    inside: list[tuple[Any, ...]] = [
        (lead, *span)
        for lead, runs in enumerate(dead)
        if len(runs)
        for span in runs[(runs[:, 0] < end) & (runs[:, 1] > start)]
    ]
    for lead, *span in [*inside, *outside]:
        first, last = (max(sample - start, 0) for sample in span)
        slopes[lead, max(first - 1, 0) : last] = 0  # with the jumps into the span and out of it
        is_dead[lead, math.ceil(first * ratio) : int(last * ratio)] = True
    if fs != RATE_HZ:
        kernels = lowpass_kernels(fs, RATE_HZ / 2, KERNEL_STEPS / min(fs, RATE_HZ))
        slopes = windows_at(slopes, np.zeros(1), is_dead.shape[1], 1 / ratio, kernels)[0]
    slopes = convolve(slopes, mains_taps(RATE_HZ))
    width = steps(WANDER_S) | 1
    slopes -= running_mean(running_mean(slopes, width), width)
    slopes[is_dead] = 0
    return Stretch(slopes, is_dead, start + 0.5, ratio)  # a difference lies between two samples


def smooth(slopes: Floats, sd_s: float) -> Floats:
    """Gaussian smoothing along the last axis."""
    return convolve(slopes, gaussian_taps(RATE_HZ, sd_s))


def _differences(recording: Recording, start: int, end: int) -> Floats:
    differences = np.zeros((recording.signal.shape[1], end - start), dtype=np.float32)
    signal, first = recording.signal[max(start, 0) : end].T, max(-start, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        np.subtract(signal[:, 1:], signal[:, :-1], out=differences[:, first : first + signal.shape[1] - 1])
    return fill_missing(differences, 0)
