"""The second benchmark: one PQRST template finds the beat, and gradient searches place the marks.

The template's own marks set the searches' windows. The paper gives no slack around them; ours is `SLACK_S`.
"""

import numpy as np

from ecgflow.core.marks import P_WAVE, QRS_COMPLEX, QRS_OFF, QRS_PEAK, T_OFF
from ecgflow.core.recording import Floats
from ecgflow.stages.markers.last.correlation import correlate_along, find_matches
from ecgflow.stages.markers.last.gradient_search import SearchWindows, Window, search_marks
from ecgflow.stages.markers.last.templates import Template

# Chosen on QTDB.
THRESHOLD = 0.6  # a share of the coefficient in training
SLACK_S = 0.06


def mark_beats(signal: Floats, fs: float, template: Template, interval_s: float, threshold: float) -> Floats:
    """(beats, 8) marks in a clean signal (leads, samples). The searches run on its first lead."""
    coefficients = correlate_along(signal, template.waveform, round(template.marks[QRS_PEAK]))
    fiducials = find_matches(coefficients, interval_s * fs, threshold * template.training_coefficient)
    distances_s = (template.marks - template.marks[QRS_PEAK]) / fs
    windows = SearchWindows(
        p=_window_around(distances_s[P_WAVE]),
        qrs=_window_around(distances_s[QRS_COMPLEX]) or SearchWindows.qrs,
        t=_window_around(distances_s[[QRS_OFF, T_OFF]]),
    )
    return search_marks(signal[0], fs, fiducials, windows)


def _window_around(distances_s: Floats) -> Window | None:
    return None if np.isnan(distances_s).any() else (distances_s[0] - SLACK_S, distances_s[-1] + SLACK_S)
