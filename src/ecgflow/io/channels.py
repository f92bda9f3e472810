"""Which channels of a file are ECG leads, and how each becomes mV."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ecgflow.core.leads import known_lead, normalise_leads
from ecgflow.core.read_settings import ReadSettings
from ecgflow.errors import InputError
from ecgflow.io.units import is_other_quantity, millivolts_in

logger = logging.getLogger(__name__)


def _words(alternatives: str) -> re.Pattern[str]:
    """Matches where no letter adjoins, so that "EMG1" and "chin_emg" hold the word "emg"."""
    return re.compile(rf"(?<![a-z])(?:{alternatives})(?![a-z])", re.IGNORECASE)


_ECG_NAME = re.compile(
    r".*(e[ck]g|lead).*|(mod\.?)?v\d*r?(-v\d)?|(ml|mcl|c[bcmrs]|d)\d?|mv\d|a-?s|e-?s|a-?i", re.IGNORECASE
)
_BRAIN_NAME = _words(r"eeg|(fp|af|fc|cp|po|[fcpo])z|fp[12]|[fcpto]\d-(?:[fcptoam]\d|ref)|[fo][1-8]")
_OTHER_NAME = _words(
    r"e[omd]g|eda|gsr|[lr]oc|chin|legs?|resp\w*|\w*flow|thor\w*|abd\w*|nasal|snore|sound|pcg|scg"
    r"|a?bp|art|[cpi][avc]p|pleth|ppg|s[ap]o2|(et)?co2|temp|temperature|acc\w*|gyro?\w*|position"
    r"|hr|bpm|rr|rri|ibi|\w*rate|pulse|battery|quality|status|off|marker|events?|trigger|annotations?"
    r"|labels?|class|peaks?|beats?|id|index|counter|seq\w*|packet"
)


@dataclass(frozen=True)
class Channel:
    """A signal as its file describes it. Either field may be empty."""

    name: str
    unit: str


def is_named_as_ecg(name: str) -> bool:
    return known_lead(name) is not None or _ECG_NAME.fullmatch(name) is not None


def is_named_as_other(name: str) -> bool:
    """Whether the name tells of another kind of signal, or of no signal."""
    return _OTHER_NAME.search(name) is not None


def choose_leads(file: str, channels: Sequence[Channel], wanted: Sequence[str] | None) -> dict[str, int]:
    """The position in `channels` of each lead to read, by its normalised name.

    A position in `wanted` counts ECG channels only. A name can pick any channel, which overrules a wrong
    judgement of what is an ECG.
    """
    names = normalise_leads(channel.name for channel in channels)
    ecg = _ecg_positions(channels)
    if wanted is None and not ecg:
        raise InputError(
            f"{file} has no ECG channel; it has {', '.join(names)}. "
            "If one of them is an ECG, name it with --set read.leads=NAME."
        )
    chosen = ecg if wanted is None else [_position(file, lead, names, ecg) for lead in wanted]
    return {names[position]: position for position in chosen}


def millivolts_per_unit(file: str, channel: Channel, settings: ReadSettings) -> float:
    """The file's own unit wins, so that one --unit serves a folder in which only some files lack it.

    Only `force_unit` overrules it.
    """
    if forced := millivolts_in(settings.force_unit or ""):
        return forced
    given = millivolts_in(settings.unit or "")
    factor = millivolts_in(channel.unit) or given
    if given and factor != given:
        logger.warning("%s is read in its own unit, %s, not in %s.", file, channel.unit, settings.unit)
    if factor is None:
        stated = f"gives the unit {channel.unit!r}, which is no voltage" if channel.unit else "states no unit"
        raise InputError(f"{file} {stated}. Give it with --unit V, mV or uV.")
    return factor


def _ecg_positions(channels: Sequence[Channel]) -> list[int]:
    """A name that says nothing, such as "ch2", counts as ECG unless the file gives reason to doubt it."""
    if all(known_lead(channel.name) and millivolts_in(channel.unit) for channel in channels):
        return list(range(len(channels)))
    possible = [
        position
        for position, channel in enumerate(channels)
        if not (is_other_quantity(channel.unit) or is_named_as_other(channel.name))
    ]
    certain = [position for position in possible if is_named_as_ecg(channels[position].name)]
    if any(_BRAIN_NAME.search(channel.name) for channel in channels):
        return certain
    if certain and len(possible) < len(channels):
        return certain
    in_volts = [position for position in possible if millivolts_in(channels[position].unit)]
    return sorted({*certain, *in_volts}) if in_volts else certain or possible


def _position(file: str, lead: str, names: list[str], ecg: list[int]) -> int:
    if lead.isdecimal():
        if not 1 <= int(lead) <= len(ecg):
            raise InputError(f"{file} has no lead {lead}: it has {len(ecg)} ECG leads, counted from 1.")
        return ecg[int(lead) - 1]
    folded_names = [name.casefold() for name in names]
    folded = (known_lead(lead) or lead).casefold()
    if folded not in folded_names:
        raise InputError(f"{file} has no lead {lead!r}; it has {', '.join(names)}.")
    return folded_names.index(folded)
