"""Which channels go on to the later stages."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgflow.core.leads import STANDARD_LEADS, known_lead
from ecgflow.core.recording import Recording
from ecgflow.stages.quality.channels.verdicts import shows_ecg, why_not_ecg

CART_LEADS = 8  # I, II and V1 to V6, from which the other four follow
_OVERRULING = "To analyse a file's channel all the same, name it with --set read.leads=NAME."

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Choice:
    """A recording with no ECG keeps all its channels, so that they can be drawn."""

    recording: Recording  # the channels that are kept
    reasons: dict[str, str | None]  # for every channel, why it is no ECG
    has_ecg: bool  # by the signal, or by the user's word


def choose_channels(recording: Recording, picked: Sequence[str] | None = None) -> Choice:
    """Leave out the channels that are no ECG, and log a warning for each.

    One that is `picked` by name is kept. So is a standard lead beside an ECG: it is then only a poor lead.
    """
    if _is_from_a_cart(recording):
        return Choice(recording, dict.fromkeys(recording.leads), has_ecg=True)
    reasons = dict(zip(recording.leads, why_not_ecg(recording), strict=True))
    doubted = [name for name, reason in reasons.items() if reason]
    if not doubted:
        return Choice(recording, reasons, has_ecg=True)
    named = {(known_lead(name) or name).casefold() for name in picked or ()}
    believed = [name for name in reasons if name not in doubted or name.casefold() in named]
    if not believed:
        said = "; ".join(f"{name}: {reasons[name]}" for name in doubted)
        logger.warning("No channel is an ECG, so there are no trusted beats (%s). %s", said, _OVERRULING)
        return Choice(recording, reasons, has_ecg=False)
    kept = [name for name in reasons if name in believed or known_lead(name)]
    for name in doubted:
        if name in kept:
            logger.warning("%s is kept for its name, but does not look like an ECG: %s.", name, reasons[name])
        else:
            logger.warning("%s is left out as no ECG: %s. %s", name, reasons[name], _OVERRULING)
    return Choice(_with_only(recording, kept), reasons, has_ecg=True)


def _is_from_a_cart(recording: Recording) -> bool:
    """Whether it is a set of standard leads whose lead II is an ECG. The others then need no verdict."""
    is_standard = len(recording.leads) >= CART_LEADS and {"II"} <= {*recording.leads} <= {*STANDARD_LEADS}
    return is_standard and shows_ecg(_with_only(recording, ["II"]))


def _with_only(recording: Recording, kept: list[str]) -> Recording:
    """Channels at even steps need no copy, which matters in a long recording."""
    positions = [recording.leads.index(name) for name in kept]
    steps = set(np.diff(positions).tolist()) or {1}
    columns = slice(positions[0], positions[-1] + 1, min(steps)) if len(steps) == 1 else positions
    return Recording(recording.signal[:, columns], recording.fs, kept)
