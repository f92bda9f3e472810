"""A recording from channels that a library or a parser has decoded whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgflow.core.leads import normalise_leads
from ecgflow.core.limits import MAX_VALUE, check_channel_count, check_size
from ecgflow.core.record import Record, Scale
from ecgflow.core.recording import Floats, Recording
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, choose_leads, left_out_channels, millivolts_per_unit
from ecgflow.io.derived_leads import combine, scales_of, with_limb_leads
from ecgflow.io.source import Source


@dataclass(frozen=True, eq=False)
class Track:
    """A channel's samples. In its `unit`, each stands for `offset` plus so many times `step`."""

    name: str
    unit: str
    fs: float
    samples: NDArray
    step: float = 1.0
    offset: float = 0.0
    start_s: float = 0.0


def assemble(source: Source, groups: Sequence[Sequence[Track]]) -> Record:
    """The ECG leads at the rate of the fastest, with NaN wherever a lead was not recorded.

    A lead may come back in another of the `groups`, as when a cart records three leads at a time.
    """
    name, settings = source.name, source.settings
    by_lead: dict[str, list[Track]] = {}
    for group in groups:
        for lead, track in zip(normalise_leads(track.name for track in group), group, strict=True):
            by_lead.setdefault(lead, []).append(track)
    if not by_lead:
        raise InputError(f"{name} holds no rhythm strip. A median beat alone cannot be analysed.")
    check_channel_count(name, len(by_lead))
    stored, mixes = list(by_lead.values()), with_limb_leads(list(by_lead))
    firsts = [stored[min(mix)][0] for mix in mixes.values()]
    top_fs = max(track.fs for track in firsts)
    check_size(name, settings.force_fs or top_fs, 0, len(firsts))
    speed = settings.force_fs / top_fs if settings.force_fs else 1
    channels = [
        Channel(lead, track.unit, speed * track.fs) for lead, track in zip(mixes, firsts, strict=True)
    ]
    chosen = choose_leads(name, channels, settings.leads)
    mixes = {lead: mixes[channels[at].name] for lead, at in chosen.items()}
    needed = {at: stored[at] for mix in mixes.values() for at in mix}

    tracks = [track for parts in needed.values() for track in parts]
    stated_fs, start_s = max(track.fs for track in tracks), min(track.start_s for track in tracks)
    n_samples = max(_span(track, stated_fs, start_s).stop for track in tracks)
    n_recorded = max(
        sum(len(_span(track, stated_fs, start_s)) for track in parts) for parts in needed.values()
    )
    fs = settings.force_fs or stated_fs
    signal = source.new_signal(fs, (n_samples, len(mixes)), min(n_recorded, n_samples))
    leads, scales = {}, {}
    for at, parts in needed.items():
        leads[at] = np.full(n_samples, np.nan)
        for track in sorted(parts, key=lambda track: len(track.samples)):
            span, scale = _span(track, stated_fs, start_s), _scale(source, track)
            leads[at][span.start : span.stop] = _millivolts(track, scale, stated_fs, len(span))
            if len(parts) == 1 and track.fs == stated_fs and track.samples.dtype.kind in "iu":
                scales[at] = scale
    signal[:] = np.stack([combine(mix, leads) for mix in mixes.values()], axis=1)
    return Record(
        Recording(signal, fs, list(mixes)),
        left_out=left_out_channels(channels, chosen),
        scales=scales_of(mixes, scales),
    )


def _span(track: Track, fs: float, start_s: float) -> range:
    first = round((track.start_s - start_s) * fs)
    return range(first, first + round(len(track.samples) * fs / track.fs))


def _scale(source: Source, track: Track) -> Scale:
    if not (0 < abs(track.step) < MAX_VALUE and abs(track.offset) < MAX_VALUE):
        raise InputError(f"{source.name} gives no usable scale for one of its leads.")
    factor = millivolts_per_unit(source.name, Channel(track.name, track.unit), source.settings)
    return Scale(track.step * factor, track.offset * factor)


def _millivolts(track: Track, scale: Scale, fs: float, n_samples: int) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        millivolts = track.samples.astype(np.float64) * scale.step_mv + scale.offset_mv
    millivolts[np.abs(millivolts) > MAX_VALUE] = np.nan
    if track.fs == fs or not n_samples:
        return millivolts
    return np.interp(np.arange(n_samples) * track.fs / fs, np.arange(len(millivolts)), millivolts)
