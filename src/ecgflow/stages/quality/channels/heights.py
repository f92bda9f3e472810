"""How high each channel swings, which shows a wrong unit."""

import logging
import math

import numpy as np

from ecgflow.core.recording import Floats, Recording
from ecgflow.dsp.gaps import fill_missing
from ecgflow.stages.quality.channels.choice import Choice
from ecgflow.stages.quality.channels.verdicts import excerpts

# On the skin an ECG is 0.1 to 8 mV high. A unit that is wrong is so by a thousand.
POSSIBLE_MV = (0.02, 40.0)  # the contract `channels` checks the same
WINDOW_S = 2.0  # holds a beat
MOST_WINDOWS = 16

logger = logging.getLogger(__name__)


def check_heights(recording: Recording, choice: Choice) -> Floats:
    """Each channel's median range over a heart cycle or two, or NaN. Warns if the ECG's is impossible."""
    count = min(math.ceil(recording.duration_s / WINDOW_S), MOST_WINDOWS)
    windows = np.array([samples.T for samples in excerpts(recording, WINDOW_S, count)], float, order="C")
    fill_missing(windows)
    ranges = np.fmax.reduce(windows, axis=2) - np.fmin.reduce(windows, axis=2)
    ranges = np.sort(np.where(ranges > 0, ranges, np.nan), axis=0)
    heights_mv = ranges[(ranges > 0).sum(axis=0) // 2, np.arange(len(recording.leads))]

    is_ecg = [reason is None for reason in choice.reasons.values()]
    highest_mv = np.fmax.reduce(heights_mv[is_ecg], initial=np.nan)
    if highest_mv < POSSIBLE_MV[0] or highest_mv > POSSIBLE_MV[1]:
        logger.warning(
            "The ECG is %.4g mV high, which is impossible, so its unit is probably wrong. Overrule a file's "
            "unit with --set read.force_unit=V, mV or uV. An array must be in mV.",
            highest_mv,
        )
    return heights_mv
