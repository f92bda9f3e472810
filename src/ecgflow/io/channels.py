"""Which channels of a file are ECG leads, and how each becomes mV."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ecgflow.core.leads import known_lead, normalise_leads
from ecgflow.core.limits import MIN_FS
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
_LEAD_LABEL = re.compile(r"(e[ck]g|lead|ml|mcl|c[chms]|v)[ _]?\d*", re.IGNORECASE)
_BRAIN_NAME = _words(r"eeg|(fp|af|fc|cp|po|[fcpo])z|fp[12]|[fcpto]\d-(?:[fcptoam]\d|ref)|[fo][1-8]")
_OTHER_NAME = _words(
    r"e[omd]g|eda|gsr|[lr]oc|chin|legs?|resp\w*|\w*flow|thor\w*|abd\w*|nasal|snore|sound|pcg|scg"
    r"|a?bp|art|[cpi][avc]p|pleth|ppg|s[ap]o2|(et)?co2|temp|temperature|acc\w*|gyro?\w*|position"
    r"|hr|bpm|rr|rri|ibi|\w*rate|pulse|battery|quality|status|off|marker|events?|trigger|annotations?"
    r"|labels?|class|peaks?|beats?|id|index|counter|seq\w*|packet"
    r"|e[ck]g(hr|rr|rate|bpm)|heart ?rate|rsp|bvp|scl|scr|breath\w*|photopleth\w*|oxi\w*|nibp|pressure|erg"
    r"|v?bat\w*|v_?(sense|supply|bus|sys|cc|dd|ref)|supply|imp(edance)?|stim\w*|sync|trig"
)
# BioSemi numbers its cap's electrodes A1 to H32, and calls those for the rest of the body EXG1 to EXG8.
_CAP_ELECTRODE = re.compile(r"[a-h]\d\d?", re.IGNORECASE)
_BODY_ELECTRODE = re.compile(r"(exg|ext|aux|bip)[ _-]?\d*", re.IGNORECASE)
_MIN_CAP_ELECTRODES = 16  # the smallest cap; fewer may be an ECG's D1 to D3 and C1 to C6


@dataclass(frozen=True)
class Channel:
    """A signal as its file describes it. Its name and its unit may be empty."""

    name: str
    unit: str
    fs: float | None = None  # where the file's channels have rates of their own


def is_named_as_ecg(name: str) -> bool:
    """Whether the name is a lead's, or says ECG."""
    return known_lead(name) is not None or _ECG_NAME.fullmatch(name) is not None


def is_lead_label(name: str) -> bool:
    """Whether it is a lead's name and nothing more."""
    return known_lead(name) is not None or _LEAD_LABEL.fullmatch(name) is not None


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


def left_out_channels(channels: Sequence[Channel], chosen: Mapping[str, int]) -> dict[str, str]:
    """Why each channel that was not chosen does not count as an ECG, by its normalised name."""
    if len(chosen) == len(channels):
        return {}
    names, kept = (
        normalise_leads(channel.name for channel in channels),
        {*chosen.values(), *_ecg_positions(channels)},
    )
    return {
        name: _ruled_out(channel) or "Nothing in its name or unit says ECG, in a file with other signals."
        for position, (name, channel) in enumerate(zip(names, channels, strict=True))
        if position not in kept and not name.endswith("DF Annotations")
    }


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
    possible = [position for position, channel in enumerate(channels) if not _ruled_out(channel)]
    names = {position: channels[position].name for position in possible}
    certain = [position for position, name in names.items() if is_named_as_ecg(name)]
    if any(millivolts_in(channels[position].unit) for position in certain):
        # Beside leads in volts, a channel without a unit that only mentions the ECG is derived from it.
        certain = [at for at in certain if millivolts_in(channels[at].unit) or is_lead_label(names[at])]
    on_cap = [position for position, name in names.items() if _CAP_ELECTRODE.fullmatch(name)]
    on_body = [position for position, name in names.items() if _BODY_ELECTRODE.fullmatch(name)]
    has_cap = len(on_cap) >= _MIN_CAP_ELECTRODES or (
        on_cap and any("exg" in names[at].lower() for at in on_body)
    )
    if has_cap:
        return [position for position in certain if position not in on_cap] or on_body
    if any(_BRAIN_NAME.search(channel.name) for channel in channels):
        return certain or on_body
    if certain and len(possible) < len(channels):
        return certain
    in_volts = [position for position in possible if millivolts_in(channels[position].unit)]
    return sorted({*certain, *in_volts}) if in_volts else certain or possible


def _ruled_out(channel: Channel) -> str | None:
    if is_other_quantity(channel.unit):
        return "Its unit is no voltage."
    if is_named_as_other(channel.name):
        return "Its name tells of another signal."
    if channel.fs is not None and channel.fs < MIN_FS:
        return f"It is sampled at {channel.fs:g} Hz, too slowly for an ECG."
    return None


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
