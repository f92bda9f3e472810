"""Long signals as arrays that live in a scratch file, so that memory does not grow with their length."""

import mmap
import os
import tempfile
import threading
import time
import weakref
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ecgflow.core.recording import Floats
from ecgflow.core.workspace import writing

MOST_BYTES_IN_MEMORY = 32_000_000  # about three hours of two leads at 360 Hz
_RELEASE_EVERY_S = 0.05  # a stage passes over some tens of MB in this time


def allocate(folder: Path, shape: tuple[int, int], dtype: DTypeLike) -> Floats:
    """An array to fill. Its file has no name, so it goes with the array, and after a kill too."""
    n_bytes = shape[0] * shape[1] * np.dtype(dtype).itemsize
    if n_bytes <= MOST_BYTES_IN_MEMORY:
        return np.empty(shape, dtype, order="F")  # the methods take a lead at a time
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            if hasattr(os, "posix_fallocate"):  # a full disk must fail here, and not as a bus error later
                os.posix_fallocate(file.fileno(), 0, n_bytes)
            file.truncate(n_bytes)
            pages = mmap.mmap(file.fileno(), n_bytes)
    if hasattr(mmap, "MADV_DONTNEED"):
        pages.madvise(mmap.MADV_RANDOM)  # or Linux would bring in 2 MB around each beat that is looked at
        threading.Thread(target=_keep_releasing, args=[weakref.ref(pages)], daemon=True).start()
    return np.frombuffer(pages, dtype).reshape(shape)


def _keep_releasing(reference: "weakref.ref[mmap.mmap]") -> None:
    """Pages that were used would stay in the process. The file keeps their content."""
    while (pages := reference()) is not None:
        pages.madvise(mmap.MADV_DONTNEED)
        del pages
        time.sleep(_RELEASE_EVERY_S)
