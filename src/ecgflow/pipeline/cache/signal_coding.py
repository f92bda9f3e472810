"""Signals in fewer bytes than their files, and bit for bit the same when read back.

A converter's samples lie on a ladder of equal steps, and move few steps at a time. So a lead is stored as
its moves, and as what is left between the ladder and its float32 values, which is nearly always nothing.
"""

import struct
from typing import IO

import numpy as np
import pyarrow as pa

from ecgflow.core.recording import Floats, Integers

_VALUES_PER_PIECE = 2**17  # so that the temporaries stay in the processor's cache
_MOST_STEPS = 2**15 - 1  # of one move, as int16 holds
_PIECE_HEAD = struct.Struct("<II")  # its samples, and its compressed bytes
_COMPRESSION = "zstd"


def write_signal(signal: Floats, file: IO[bytes]) -> None:
    """`signal` is (samples, leads), and is stored as float32."""
    length = max(_VALUES_PER_PIECE // signal.shape[1], 1)
    for start in range(0, len(signal), length):
        leads = np.ascontiguousarray(signal[start : start + length].T, np.float32)
        moves, ladder = _fit_ladder(leads)
        remainders = leads.view(np.int32) - _on_ladder(moves, ladder).view(np.int32)
        content = ladder.tobytes() + _by_significance(moves) + _by_significance(remainders)
        packed = pa.compress(content, _COMPRESSION, asbytes=True)
        file.write(_PIECE_HEAD.pack(leads.shape[1], len(packed)) + packed)


def read_signal(file: IO[bytes], signal: Floats) -> None:
    """Fills `signal`, which has the shape of the one that was written."""
    start, n_leads = 0, signal.shape[1]
    while head := file.read(_PIECE_HEAD.size):
        length, n_packed = _PIECE_HEAD.unpack(head)
        ends = np.cumsum([16 * n_leads, 2 * length * n_leads, 4 * length * n_leads])
        content = pa.decompress(file.read(n_packed), int(ends[-1]), _COMPRESSION, asbytes=True)
        ladder, moves, remainders = np.split(np.frombuffer(content, np.uint8), ends[:-1])
        by_lead = _joined(moves.reshape(2, -1), np.int16).reshape(n_leads, -1)
        bits = _on_ladder(by_lead, ladder.view(float).reshape(2, -1, 1)).view(np.int32)
        planes = remainders.reshape(4, -1)
        inexact = np.flatnonzero(np.bitwise_or.reduce(planes) != 0)
        bits.ravel()[inexact] += _joined(planes.take(inexact, axis=1), np.int32)
        signal[start : start + length] = bits.view(np.float32).T
        start += length


def _fit_ladder(leads: Floats) -> tuple[Integers, Floats]:
    """Each lead's moves in steps, and the (step, first value) that fit them best."""
    with np.errstate(all="ignore"):
        values = leads.astype(float)
        if not np.isfinite(values).all():
            values[~np.isfinite(values)] = 0
        changes = np.diff(values, prepend=values[:, :1])
        sizes = np.abs(changes)
        # Sizes are in the order of their bits. Less one, those of zero wrap around to the largest.
        smallest = ((sizes.view(np.uint64) - np.uint64(1)).min(axis=1, keepdims=True) + np.uint64(1)).view(
            float
        )
        moves = np.rint(changes / np.where(smallest > 0, smallest, np.inf))
        moves[np.abs(moves).max(axis=1) > _MOST_STEPS] = 0  # no ladder: the remainders hold it all
        rungs = moves.cumsum(axis=1)
        middle = rungs.mean(axis=1, keepdims=True)
        rungs -= middle
        step = (np.vecdot(rungs, values) / np.maximum(np.vecdot(rungs, rungs), 1e-9))[:, np.newaxis]
        first = values.mean(axis=1, keepdims=True) - step * middle
    return moves.astype(np.int16), np.stack([step, first * moves.any(axis=1, keepdims=True)])


def _on_ladder(moves: Integers, ladder: Floats) -> Floats:
    # A sum and a product, each rounded by IEEE 754, so every machine gets the same bits.
    rungs = moves.astype(np.int64)
    values = rungs.cumsum(axis=1, out=rungs).astype(float)
    values *= ladder[0]
    values += ladder[1]
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


def _by_significance(numbers: Integers) -> bytes:
    """All first bytes, then all second ones, with the sign in the lowest bit: small numbers leave zeros."""
    folded = (numbers << 1) ^ (numbers >> (8 * numbers.itemsize - 1))
    return folded.view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes()


def _joined(planes: Integers, dtype: type[np.signedinteger]) -> Integers:
    """The reverse of `_by_significance`, from a row for each byte."""
    folded: Integers = planes[-1].astype(f"u{len(planes)}")
    for plane in planes[-2::-1]:
        folded <<= 8
        folded |= plane
    numbers: Integers = (folded >> 1).view(dtype)
    numbers ^= -(folded & 1).view(dtype)
    return numbers
