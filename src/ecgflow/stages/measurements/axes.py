"""Frontal axes: the direction of each wave's area, from the dipole that best explains the limb leads."""

import math

import numpy as np

from ecgflow.core.marks import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF
from ecgflow.core.recording import Booleans
from ecgflow.stages.measurements.whole_beat import WholeBeat

# Einthoven's triangle, with x to the patient's left and y to the feet. Augmented leads are shorter.
_I, _II = np.array([1.0, 0.0]), np.array([0.5, math.sqrt(3) / 2])
LIMB_LEADS = {
    "I": _I,
    "II": _II,
    "III": _II - _I,
    "aVR": -(_I + _II) / 2,
    "aVL": _I - _II / 2,
    "aVF": _II - _I / 2,
}
BOUNDS = {"p_axis_deg": (P_ON, P_OFF), "qrs_axis_deg": (QRS_ON, QRS_OFF), "t_axis_deg": (QRS_OFF, T_OFF)}

MAX_MISFIT_SHARE = 0.1  # of the leads' size: ecg-arrhythmia stays under 0.03, and most of LUDB is over 0.1
MIN_MEAN_PER_NOISE = 1.0  # an area whose mean height is below the noise has no direction to speak of
MIN_MEAN_MV = 0.005  # about one step of a cart's converter

FEW_LEADS = "fewer than two limb leads were measured"
LEADS_DISAGREE = "the limb leads break Einthoven's law: they are rescaled, mislabelled or not simultaneous"
INDETERMINATE = "the axis is indeterminate: the complex has no net area"


def frontal_axes(
    beat: WholeBeat, leads: list[str], is_measured: Booleans
) -> tuple[dict[str, float], str | None]:
    """The axes that can be told, by column of `record_measurements`, and why that of the QRS cannot."""
    marks_ms = beat.marks_ms
    rows = [row for row, lead in enumerate(leads) if lead in LIMB_LEADS and is_measured[row]]
    if len(rows) < 2:
        return {}, FEW_LEADS
    views, waves = np.array([LIMB_LEADS[leads[row]] for row in rows]), beat.waves[rows]
    unmixing = np.linalg.solve(views.T @ views, views.T)
    dipole = unmixing @ waves
    qrs = beat.between(0, marks_ms[QRS_OFF])
    if np.linalg.norm(waves[:, qrs] - views @ dipole[:, qrs]) > MAX_MISFIT_SHARE * np.linalg.norm(
        waves[:, qrs]
    ):
        return {}, LEADS_DISAGREE
    least_mv = max(MIN_MEAN_MV, MIN_MEAN_PER_NOISE * np.linalg.norm(unmixing * beat.noise_mv[rows]))
    axes = {}
    for name, (first, last) in BOUNDS.items():
        if marks_ms[first] < marks_ms[last]:
            left_mv, down_mv = dipole[:, beat.between(marks_ms[first], marks_ms[last])].mean(axis=1)
            if math.hypot(left_mv, down_mv) >= least_mv:
                axes[name] = math.degrees(math.atan2(down_mv, left_mv))
    return axes, None if "qrs_axis_deg" in axes else INDETERMINATE
