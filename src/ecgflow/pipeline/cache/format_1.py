"""The cache that format 1 left: a manifest for each result, and a NumPy file for each signal.

No stage has its keys any more, but its signals still draw the traces of records that have not run again.
"""

import json
from collections.abc import Collection
from pathlib import Path

import numpy as np

from ecgflow.core.recording import Recording


def old_recording(cache: Path, key: str) -> Recording | None:
    """The signal of a `read` result, if it is there."""
    stem = cache / "results" / key[:2] / key
    try:
        facts = json.loads(stem.with_suffix(".json").read_bytes())["facts"]
        signal = np.asarray(np.load(stem.with_suffix(".npy"), mmap_mode="c"))
    except (OSError, ValueError, KeyError, EOFError):
        return None
    return Recording(signal, facts["fs"], facts["leads"])


def old_files_beyond(cache: Path, keys: Collection[str]) -> list[Path]:
    """All but the signals of these results."""
    files = [*cache.glob("results/*/*"), *cache.glob("tasks/*")]
    return [file for file in files if not (file.stem in keys and file.with_suffix(".npy").exists())]
