"""Cutting a long recording into overlapping chunks, so that memory does not grow with its length."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Booleans, Floats, Integers, Recording

LONGEST_CHUNK_S = 1920  # a half-hour Holter excerpt fits in one
MARGIN_S = 250  # beyond the reach of every filter and running level
# These three bound the temporaries to some tens of megabytes.
SAMPLES_PER_CHUNK = 2**21  # of one lead
LEAD_SECONDS_PER_CHUNK = 12_000
VALUES_PER_PIECE = 2**20  # samples times leads
SETTLING_S = 6.0  # a high-pass at 0.7 Hz or more has forgotten the border of its piece by then


@dataclass(frozen=True)
class Chunk:
    """Whole seconds of a recording: read from `start_s` to `end_s`, keep results for `own_s`."""

    recording: Recording
    start_s: int
    end_s: int
    own_s: tuple[float, float]

    @property
    def start(self) -> int:
        """The first sample that is read."""
        return int(self.start_s * self.recording.fs)

    def lead(self, lead: int) -> Floats:
        """A float32 copy of one lead."""
        stop = round(self.end_s * self.recording.fs)
        with np.errstate(over="ignore"):
            return self.recording.signal[self.start : stop, lead].astype(np.float32)

    def owns(self, times_s: Floats) -> Booleans:
        """Which of these times this chunk answers for."""
        return (times_s >= self.own_s[0]) & (times_s < self.own_s[1])


def chunks_of(recording: Recording) -> Iterator[Chunk]:
    """Chunks whose own parts cover all time, once."""
    duration_s = recording.duration_s
    fitting_s = min(SAMPLES_PER_CHUNK / recording.fs, LEAD_SECONDS_PER_CHUNK / len(recording.leads))
    length_s = int(min(max(fitting_s, MARGIN_S), LONGEST_CHUNK_S))
    for first_s in range(0, int(np.ceil(duration_s)), length_s):
        last_s = first_s + length_s
        own_s = (first_s or -np.inf, last_s if last_s < duration_s else np.inf)
        yield Chunk(recording, max(first_s - MARGIN_S, 0), last_s + MARGIN_S, own_s)


def pieces_around(recording: Recording, samples: Integers) -> Iterator[tuple[slice, int, Floats]]:
    """Yield (slice of sorted `samples`, first sample, float32 signal), with room for filters to settle."""
    margin = round(SETTLING_S * recording.fs)
    length = max(VALUES_PER_PIECE // recording.signal.shape[1], 2 * margin)
    first = 0
    while first < len(samples):
        last = int(np.searchsorted(samples, samples[first] + length))
        start = max(int(samples[first]) - margin, 0)
        piece = recording.signal[start : int(samples[last - 1]) + margin]
        yield slice(first, last), start, np.asarray(piece, np.float32)
        first = last
