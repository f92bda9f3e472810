"""Windows at whole samples, as (windows, leads, samples). `resampling` cuts those that begin between two."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ecgflow.core.recording import Floats, Integers


def cut_windows(rows: np.ndarray, starts: Integers, length: int) -> np.ndarray:
    """From (leads, samples), inside which they all lie."""
    (n_leads, n_samples), (lead_stride, stride) = rows.shape, rows.strides
    shape, strides = (n_samples - length + 1, n_leads, length), (stride, lead_stride, stride)
    if rows.flags.c_contiguous:  # the quicker way to the same view
        return np.ndarray(shape, rows.dtype, rows, strides=strides)[starts]
    return as_strided(rows, shape, strides)[starts]


def cut_signal(signal: Floats, starts: Integers, length: int) -> Floats:
    """In float32, from a recording's (samples, leads), with its gaps as they are and its ends held."""
    latest = len(signal) - length
    with np.errstate(over="ignore"):
        if latest < 0:
            windows = np.empty((len(starts), signal.shape[1], length), np.float32)
        else:
            inside = np.minimum(np.maximum(starts, 0), latest)
            windows = np.ascontiguousarray(cut_windows(signal.T, inside, length), np.float32)
        for window, start in enumerate(starts.tolist()):
            if not 0 <= start <= latest:
                known = signal[min(max(start, 0), len(signal) - 1) : max(start + length, 1)].T
                windows[window] = known.take(np.arange(length) + min(start, 0), axis=1, mode="clip")
    return windows
