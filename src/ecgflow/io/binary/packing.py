"""The ways in which samples are packed into bytes, by their numbers in WFDB's signal(5)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgflow.core.recording import Integers


@dataclass(frozen=True)
class Packing:
    """`n_samples` share `n_bytes`. `unpack` takes whole such groups."""

    n_samples: int
    n_bytes: int
    unpack: Callable[[bytes], Integers]
    bits: int

    @property
    def lowest(self) -> int:
        """The value with which WFDB and ISHNE mark a sample as invalid."""
        return -(2 ** (self.bits - 1))


def _plain(dtype: str) -> Packing:
    n_bytes = np.dtype(dtype).itemsize
    return Packing(1, n_bytes, lambda content: np.frombuffer(content, dtype), 8 * n_bytes)


def _offset_binary(n_bytes: int) -> Packing:
    def unpack(content: bytes) -> Integers:
        return np.frombuffer(content, f"<u{n_bytes}").astype(np.int32) - 2 ** (8 * n_bytes - 1)

    return Packing(1, n_bytes, unpack, 8 * n_bytes)


def _words(content: bytes, dtype: str, offset: int, stride: int) -> Integers:
    """One from each group, whether or not it is aligned."""
    return np.ndarray(len(content) // stride, dtype, content + b"\0", offset, stride)


def _unpack_24(content: bytes) -> Integers:
    return _words(content, "<i4", 0, 3) << 8 >> 8


def _unpack_212(content: bytes) -> Integers:
    first, shared, last = (
        _words(content, "<i2", 0, 3),
        _words(content, "i1", 1, 3),
        _words(content, "u1", 2, 3),
    )
    return np.stack([first << 4 >> 4, (shared >> 4).astype(np.int16) << 8 | last], axis=1).ravel()


def _unpack_310(content: bytes) -> Integers:
    low, high = _words(content, "<i2", 0, 4), _words(content, "<i2", 2, 4)
    return np.stack([low << 5 >> 6, high << 5 >> 6, high >> 11 << 5 | low >> 11 & 31], axis=1).ravel()


def _unpack_311(content: bytes) -> Integers:
    return (np.frombuffer(content, "<i4")[:, None] << np.array([22, 12, 2], np.int32) >> 22).ravel()


PACKINGS = {
    "8": _plain("i1"),
    "16": _plain("<i2"),
    "24": Packing(1, 3, _unpack_24, 24),
    "32": _plain("<i4"),
    "61": _plain(">i2"),
    "80": _offset_binary(1),
    "160": _offset_binary(2),
    "212": Packing(2, 3, _unpack_212, 12),
    "310": Packing(3, 4, _unpack_310, 10),
    "311": Packing(3, 4, _unpack_311, 10),
}
