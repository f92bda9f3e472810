"""Which pack holds which result. The packs themselves say so, so there is no index file to go stale."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ecgflow.pipeline.cache.packs import PACKS, intact_keys


class CacheIndex:
    """The intact packs as of when it was made. Sorted arrays hold millions of keys in little memory."""

    def __init__(self, cache: Path, stage: str = "*") -> None:
        packs = sorted((cache / PACKS).glob(f"{stage}.*.zip"))
        listed = [np.array(intact_keys(pack), "S") for pack in packs]
        keys = np.concatenate([np.array([], "S"), *listed])
        order = np.argsort(keys)
        self._names = [pack.name for pack in packs]
        self._keys = keys[order]
        self._pack_numbers = np.repeat(np.arange(len(packs)), np.array(list(map(len, listed)), int))[order]

    def find(self, keys: Iterable[str]) -> dict[str, str]:
        """The name of the pack of each key that is cached."""
        wanted = list(keys)
        if not wanted or not len(self._keys):
            return {}
        encoded = np.array(wanted, "S")
        places = np.minimum(np.searchsorted(self._keys, encoded), len(self._keys) - 1)
        hits = np.flatnonzero(self._keys[places] == encoded)
        return {wanted[hit]: self._names[self._pack_numbers[places[hit]]] for hit in hits}
