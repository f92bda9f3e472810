"""What can be chosen about a simulated heart and its recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Episode(NamedTuple):
    """A stretch of another rhythm. `kind` is one of those in the table `episodes`."""

    kind: str
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class Traits:
    """The defaults give a healthy heart in sinus rhythm, recorded with little noise."""

    heart_rate_bpm: float = 70.0
    first_beat_s: float = 0.5
    ventricular_share: float = 0.0  # of beats that are premature and ventricular; at most about a third
    atrial_share: float = 0.0  # of beats that are premature and atrial
    bigeminy: bool = False  # every second beat is ventricular
    atrial_fibrillation: bool = False

    pr_ms: float = 160.0
    qrs_ms: float = 92.0
    qtc_ms: float = 400.0  # by Fridericia, and longer by as much as the QRS is wider than normal
    t_scale: float = 1.0  # negative inverts the T wave, and from about 5 it is taller than R
    u_waves: bool = False
    notched_leads: Sequence[str] = ()
    notch_mv: float = 0.2  # the least depth of a notch

    noise_mv: float = 0.005  # SD of white noise
    wander_mv: float = 0.0  # amplitude of baseline wander

    episodes: Sequence[tuple[str, float, float]] = ()  # each as an `Episode`; sinus rhythm lies between them
