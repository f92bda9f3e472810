"""The waves of one beat, as a dipole that each lead sees from its own side.

Axes point to the patient's left, feet and front. Every wave is exactly zero outside its bounds.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ecgflow.core.recording import Floats
from ecgflow.simulation.rhythm import EPISODE_RATES_BPM
from ecgflow.simulation.traits import Traits

# Lead vectors and dipoles were chosen by eye, to give the amplitudes and R progression of a normal ECG.
_LEAD_I, _LEAD_II = np.array([0.85, 0.0, 0.0]), np.array([0.5, 0.87, 0.0])
LEAD_VECTORS = {
    "I": _LEAD_I,
    "II": _LEAD_II,
    "III": _LEAD_II - _LEAD_I,
    "aVR": -(_LEAD_I + _LEAD_II) / 2,
    "aVL": _LEAD_I - _LEAD_II / 2,
    "aVF": _LEAD_II - _LEAD_I / 2,
    "V1": np.array([-0.45, -0.05, 1.0]),
    "V2": np.array([0.05, -0.05, 1.7]),
    "V3": np.array([0.65, 0.15, 1.45]),
    "V4": np.array([1.2, 0.3, 0.9]),
    "V5": np.array([1.25, 0.3, 0.3]),
    "V6": np.array([1.05, 0.25, -0.15]),
    "MLII": _LEAD_II,
    "Vx": np.array([1.0, 0.0, 0.0]),
    "Vy": np.array([0.0, 1.0, 0.0]),
    "Vz": np.array([0.0, 0.0, -1.0]),
}

# Physiology: usual durations in an adult.
_P_S, _U_S = 0.1, 0.14
_T_FALL_SHARE = 0.22  # from the T peak to its end, of the QT interval
_VENTRICULAR_QRS_S = 0.15
_EDGE_POWER = 1.5  # below 2 a wave leaves the baseline briskly enough for its bounds to be seen
_WITHOUT_P_WAVES = ("atrial_fibrillation", "atrial_flutter", "supraventricular_tachycardia")


@dataclass(frozen=True)
class Wave:
    """A dipole that swells to `at_peak` (mV) and fades, while it turns towards `turns_to`.

    Its size is log-concave in time and it turns steadily, so no lead sees a notch.
    """

    on_s: float
    peak_s: float
    off_s: float
    at_peak: tuple[float, float, float]
    turns_to: tuple[float, float, float] = (0.0, 0.0, 0.0)
    turn_degrees: float = 0.0
    skirt: float = 0.0  # how much more quickly than a plain arch it falls from its peak

    def dipole(self, times_s: Floats) -> Floats:
        """(times, 3) in mV."""
        phase = np.interp(times_s, (self.on_s, self.peak_s, self.off_s), (-1, 0, 1))
        size = np.sin(math.pi / 2 * (1 - np.abs(phase))) ** _EDGE_POWER * np.exp(-self.skirt * phase**2)
        angle = math.radians(self.turn_degrees) * (times_s - self.peak_s) / (self.off_s - self.on_s)
        return np.outer(size * np.cos(angle), self.at_peak) + np.outer(size * np.sin(angle), self.turns_to)


def waves_of_beat(label: str, traits: Traits, rhythm: str | None = None) -> dict[str, Wave]:
    """The waves that a beat has, of "p", "qrs", "t" and "u", timed from its QRS peak."""
    if rhythm in EPISODE_RATES_BPM:
        traits = replace(traits, heart_rate_bpm=EPISODE_RATES_BPM[rhythm])
    if label == "V":
        half_s = _VENTRICULAR_QRS_S / 2
        qrs = Wave(-half_s, 0, half_s, (0.45, -1.6, -0.85), (0.8, 0.1, -0.2), turn_degrees=150)
        return {"qrs": qrs, "t": _t_wave(qrs, traits, (-0.2, 0.5, 0.28))}

    half_s = traits.qrs_ms / 2000
    qrs = Wave(-half_s, 0, half_s, (1.1, 0.85, -0.3), (-0.45, -0.3, -1.15), turn_degrees=330, skirt=0.6)
    scale = traits.t_scale
    waves = {"qrs": qrs, "t": _t_wave(qrs, traits, (0.27 * scale, 0.2 * scale, 0.17 * scale))}
    if not (traits.atrial_fibrillation or rhythm in _WITHOUT_P_WAVES):
        on_s = qrs.on_s - traits.pr_ms / 1000
        at_peak = (0.05, -0.14, 0.05) if label == "S" else (0.08, 0.13, 0.02)
        waves["p"] = Wave(on_s, on_s + _P_S / 2, on_s + _P_S, at_peak, (0.02, 0, -0.07), turn_degrees=120)
    if traits.u_waves:
        on_s = waves["t"].off_s
        waves["u"] = Wave(on_s, on_s + _U_S / 2, on_s + _U_S, (0.04, 0.04, 0.05))
    return waves


def _t_wave(qrs: Wave, traits: Traits, at_peak: tuple[float, float, float]) -> Wave:
    qt_s = traits.qtc_ms / 1000 * math.cbrt(60 / traits.heart_rate_bpm)
    off_s = qrs.off_s - Traits.qrs_ms / 1000 + qt_s
    peak_s = off_s - _T_FALL_SHARE * qt_s
    on_s = qrs.off_s + 0.15 * (peak_s - qrs.off_s)
    return Wave(on_s, peak_s, off_s, at_peak, skirt=0.5)
