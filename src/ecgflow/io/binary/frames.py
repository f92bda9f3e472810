"""Leads out of a file's frames, in each of which every channel has its fixed share of samples.

The signal is written piece by piece in order of time and never read back, so it may lie in a file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ecgflow.core.record import Scale
from ecgflow.core.recording import Floats, Integers
from ecgflow.io.binary.packing import Packing
from ecgflow.io.derived_leads import Mix, combine
from ecgflow.io.paths import opened

PIECE_SAMPLES = 2**18  # over all channels; a few MB of temporaries


class Frames(Protocol):
    """A file's samples, as rows of `width`."""

    @property
    def width(self) -> int:
        """The samples in a frame."""

    def read(self, start: int, stop: int) -> Integers:
        """The frames from `start` up to `stop`."""


@dataclass(frozen=True, eq=False)
class PackedFrames:
    """Frames that follow each other without compression, from `first_byte` on."""

    path: Path
    packing: Packing
    first_byte: int
    width: int

    def read(self, start: int, stop: int) -> Integers:
        """The frames from `start` up to `stop`."""
        packing, n_samples = self.packing, (stop - start) * self.width
        first_group, n_before = divmod(start * self.width, packing.n_samples)
        n_bytes = -(-(n_before + n_samples) // packing.n_samples) * packing.n_bytes
        with opened(self.path) as file:
            file.seek(self.first_byte + first_group * packing.n_bytes)
            content = file.read(n_bytes).ljust(n_bytes, b"\0")  # a file may end inside its last group
        return packing.unpack(content)[n_before : n_before + n_samples].reshape(-1, self.width)


@dataclass(eq=False)
class StoredLead:
    """Where a lead lies in the frames, and how its steps become mV."""

    frames: Frames
    first_column: int
    per_frame: int
    baseline: float
    steps_per_mv: float
    invalid: int | None = None
    skew: int = 0  # frames by which it is stored late
    latest: int | None = None  # the value so far, of a lead that is stored as differences
    total: int = 0  # of the steps read so far

    @property
    def scale(self) -> Scale:
        """Of its samples in mV."""
        return Scale(1 / self.steps_per_mv, -self.baseline / self.steps_per_mv)

    def steps_in(self, frames: Integers) -> Integers:
        """Its samples, in one row."""
        return frames[:, self.first_column : self.first_column + self.per_frame].ravel()


def fill(
    signal: Floats,
    first_sample: int,
    run: range,
    per_frame: int,
    leads: Sequence[StoredLead],
    mixes: Sequence[Mix],
) -> None:
    """Write a `run` of frames into `signal`, with `per_frame` samples for each and a column for each mix."""
    width = max(per_frame * len(mixes), *(lead.frames.width for lead in leads))
    frames_per_piece = max(1, PIECE_SAMPLES // width)
    for start in run[::frames_per_piece]:
        n_frames = min(frames_per_piece, run.stop - start)
        # One frame more, towards which a slower lead is interpolated.
        blocks = {
            (frames, skew): frames.read(
                min(start + skew, run.stop), min(start + skew + n_frames + 1, run.stop)
            )
            for frames, skew in {(lead.frames, lead.skew) for lead in leads}
        }
        millivolts = [_convert(lead, blocks[lead.frames, lead.skew], n_frames, per_frame) for lead in leads]
        piece = np.empty((n_frames * per_frame, len(mixes)), signal.dtype, order="F")
        for column, mix in enumerate(mixes):
            piece[:, column] = combine(mix, millivolts)
        first = first_sample + (start - run.start) * per_frame
        signal[first : first + len(piece)] = piece


def fill_gap(signal: Floats, start: int, stop: int) -> None:
    """Write NaN from sample `start` up to `stop`."""
    n_leads = signal.shape[1]
    rows = max(1, PIECE_SAMPLES // n_leads)
    for first in range(start, stop, rows):
        last = min(first + rows, stop)
        signal[first:last] = np.full((last - first, n_leads), np.nan, signal.dtype)


def _convert(lead: StoredLead, frames: Integers, n_frames: int, per_frame: int) -> Floats:
    steps, n_own = lead.steps_in(frames), n_frames * lead.per_frame
    if lead.latest is not None and len(steps):
        steps = lead.latest + np.cumsum(steps, dtype=np.int64)
        lead.latest = int(steps[:n_own][-1])
    lead.total += int(steps[:n_own].sum(dtype=np.int64))
    millivolts = np.subtract(steps, lead.baseline, dtype=np.float64)
    millivolts /= lead.steps_per_mv
    if lead.invalid is not None and steps.min(initial=0) == lead.invalid:
        millivolts[steps == lead.invalid] = np.nan
    if len(steps) < n_own:  # a skewed lead ends early
        millivolts = np.append(millivolts, np.full(n_own - len(steps), np.nan))
    if lead.per_frame == per_frame:
        return millivolts[:n_own]
    # Linear, since a sinc filter would add ripples that could pass for notches.
    positions = np.arange(n_frames * per_frame) * lead.per_frame / per_frame
    return np.interp(positions, np.arange(len(millivolts)), millivolts)
