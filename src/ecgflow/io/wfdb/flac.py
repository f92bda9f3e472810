"""WFDB signal files that are compressed with FLAC."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgflow.core.recording import Integers
from ecgflow.errors import InputError
from ecgflow.io.paths import opened

FLAC_BITS = {"508": 8, "516": 16, "524": 24}  # by WFDB format
_STREAM_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


@dataclass(frozen=True, eq=False)
class FlacFrames:
    """All signals of such a file have the same number of samples per frame."""

    path: Path
    first_sample: int
    n_signals: int
    per_frame: int

    @property
    def width(self) -> int:
        """Samples in a frame."""
        return self.n_signals * self.per_frame

    def read(self, start: int, stop: int) -> Integers:
        """The frames from `start` up to `stop`."""
        import soundfile

        shape = ((stop - start) * self.per_frame, self.n_signals)
        if start == stop:
            return np.empty((0, self.width), np.int32)
        try:
            with opened(self.path) as file, soundfile.SoundFile(file) as stream:
                stream.seek(self.first_sample + start * self.per_frame)
                samples = stream.read(shape[0], "int32", always_2d=True) >> 32 - _STREAM_BITS[stream.subtype]
        except (RuntimeError, KeyError, OverflowError):
            raise InputError(
                f"{self.path.name} is truncated, or is not the FLAC file it should be."
            ) from None
        if samples.shape != shape:
            raise InputError(f"{self.path.name} is truncated, or has other signals than its header lists.")
        return samples.reshape(-1, self.per_frame, self.n_signals).transpose(0, 2, 1).reshape(-1, self.width)
