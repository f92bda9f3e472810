"""What a reader is asked for."""

import errno
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ecgflow.core.limits import check_gaps, check_size
from ecgflow.core.read_settings import ReadSettings
from ecgflow.core.recording import Floats
from ecgflow.errors import EcgflowError, InputError
from ecgflow.io.paths import PART_MARK

Allocate = Callable[[tuple[int, int], DTypeLike], Floats]


@dataclass(frozen=True)
class Source:
    """One recording in one file, and how to read it."""

    path: Path
    settings: ReadSettings
    part: int | None = None  # from 1, in a file with several recordings
    annotators: Sequence[str] = ()
    dtype: DTypeLike = np.float64
    allocate: Allocate | None = None

    @property
    def name(self) -> str:
        """The file's, for messages."""
        return self.path.name

    def choose_part(self, n_recordings: int) -> int:
        """The position of the recording that is asked for, among those in the file."""
        if (self.part is None and n_recordings == 1) or 1 <= (self.part or 0) <= n_recordings:
            return (self.part or 1) - 1
        raise InputError(
            f"{self.name} holds {n_recordings:,} recordings. Name one, from {self.name}{PART_MARK}1 to "
            f"{self.name}{PART_MARK}{n_recordings}, or go through them with ecgflow.list_recordings."
        )

    def new_signal(self, fs: float, shape: tuple[int, int], n_recorded: int) -> Floats:
        """An unfilled (samples, leads) array, of whose samples the file holds `n_recorded`."""
        self.check_shape(fs, shape, n_recorded)
        return (self.allocate or np.empty)(shape, self.dtype)

    def check_shape(self, fs: float, shape: tuple[int, int], n_recorded: int) -> None:
        """Refuse a signal that is empty, beyond the limits, or larger than the memory that it would take."""
        n_samples, n_leads = shape
        check_size(self.name, fs, n_samples, n_leads)
        if n_recorded == 0:
            raise InputError(f"{self.name} holds no samples.")
        check_gaps(self.name, fs, n_samples, n_recorded, n_leads)
        n_bytes = n_samples * n_leads * np.dtype(self.dtype).itemsize
        if self.allocate is None and n_bytes > _memory_bytes():
            raise InputError(
                f"{self.name} needs {n_bytes / 1e9:,.1f} GB, more than this machine's memory. "
                "Read fewer leads, or analyse it with `ecgflow run`."
            )


@contextmanager
def refusing_damage(name: str, format_name: str) -> Iterator[None]:
    """Whatever a parser makes of a damaged file becomes one message, which quotes nothing from it."""
    try:
        yield
    except (EcgflowError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic of a library in Rust is no Exception
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # the disk's fault
            raise
        raise InputError(f"{name} is truncated or corrupt: it cannot be read as {format_name}.") from None


def _memory_bytes() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):  # Windows
        return float("inf")
