"""Malik's QRS micro-fragmentation: what a single moving dipole cannot explain."""

import numpy as np

from ecgflow.core.recording import Floats

INDEPENDENT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
DIPOLE_DIMENSIONS = 3  # Malik 2022


def micro_fragmentation_pct(complexes: Floats) -> float:
    """The share of a lead's absolute area that three singular vectors leave, averaged over (leads, time)."""
    values = complexes.astype(float)
    rest = np.linalg.eigh(values @ values.T)[1][:, :-DIPOLE_DIMENSIONS]  # the lesser left singular vectors
    unexplained = rest @ (rest.T @ values)
    return float(100 * np.mean(np.abs(unexplained).sum(axis=1) / np.abs(complexes).sum(axis=1)))
