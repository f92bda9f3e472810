"""ISHNE Holter files (Badilini 1998): a fixed header, then frames of 16-bit samples."""

import numpy as np

from ecgflow.core.leads import STANDARD_LEADS, normalise_leads
from ecgflow.core.limits import check_size
from ecgflow.core.record import Record
from ecgflow.core.recording import Recording
from ecgflow.errors import InputError
from ecgflow.io.binary.frames import PackedFrames, StoredLead, fill
from ecgflow.io.binary.packing import PACKINGS
from ecgflow.io.channels import Channel, choose_leads, millivolts_per_unit
from ecgflow.io.clinical.facts import to_age_years
from ecgflow.io.derived_leads import scales_of, with_limb_leads
from ecgflow.io.paths import read_bytes
from ecgflow.io.source import Source
from ecgflow.io.start_time import make_date, make_start, make_time

_MAGIC = b"ISHNE1.0"
_HEADER_BYTES = 522
_MAX_LEADS = 12
# Type and offset of the fields that are used. The name and the patient's number are not among them.
_FIELDS = {
    "free_text_bytes": ("<u4", 10),
    "n_samples": ("<u4", 14),
    "first_byte": ("<u4", 22),
    "sex": ("<i2", 128),
    "birth": ("3<i2", 132),  # day, month and year
    "date": ("3<i2", 138),
    "time": ("3<i2", 150),
    "n_leads": ("<i2", 156),
    "lead_codes": ("12<i2", 158),
    "steps_nv": ("12<i2", 206),
    "fs": ("<i2", 272),
}
_LEADS = dict(enumerate(("Vx", "Vy", "Vz", *STANDARD_LEADS, "ES", "AS", "AI"), start=2))
_SEXES = {1: "M", 2: "F"}
_UNKNOWN_LENGTHS = (0, 2**32 - 9, 2**32 - 1)  # the standard writes -9 for what it does not know


def read(source: Source) -> Record:
    """All leads, with NaN where the recorder marked a lead as faulty."""
    name, settings = source.name, source.settings
    content = read_bytes(source.path, _HEADER_BYTES)
    if not _MAGIC.startswith(content[: len(_MAGIC)]):
        raise InputError(f"{name} is not an ISHNE Holter file.")
    if len(content) < _HEADER_BYTES:
        raise InputError(f"{name} is truncated: it ends inside its header.")
    header = {key: np.frombuffer(content, kind, 1, at)[0].tolist() for key, (kind, at) in _FIELDS.items()}
    n_stored, fs = header["n_leads"], settings.force_fs or float(header["fs"])
    if not 1 <= n_stored <= _MAX_LEADS:
        raise InputError(f"{name} claims {n_stored:,} leads; an ISHNE file has 1 to {_MAX_LEADS}.")
    check_size(name, fs, 0, n_stored)
    first_byte = header["first_byte"] or _HEADER_BYTES + header["free_text_bytes"]
    if first_byte < _HEADER_BYTES:
        raise InputError(f"{name} is corrupt: its samples would start inside its header.")
    frames = PackedFrames(source.path, PACKINGS["16"], first_byte, n_stored)
    n_frames = _count_frames(frames, header["n_samples"])

    mixes = with_limb_leads(normalise_leads(_LEADS.get(code) for code in header["lead_codes"][:n_stored]))
    chosen = choose_leads(name, [Channel(lead, "nV") for lead in mixes], settings.leads)
    mixes = {lead: mixes[lead] for lead in chosen}
    steps_nv = header["steps_nv"][:n_stored]
    if any(steps_nv[at] <= 0 for mix in mixes.values() for at in mix):
        raise InputError(f"{name} gives no usable scale for one of its leads.")
    mv_per_nv = millivolts_per_unit(name, Channel("", "nV"), settings)
    leads = [
        StoredLead(frames, at, 1, 0, 1 / (max(step_nv, 1) * mv_per_nv), invalid=frames.packing.lowest)
        for at, step_nv in enumerate(steps_nv)
    ]
    signal = source.new_signal(fs, (n_frames, len(mixes)), n_frames)
    fill(signal, 0, range(n_frames), 1, leads, list(mixes.values()))
    start = make_start(make_date(*header["date"][::-1]), make_time(*header["time"]))
    return Record(
        Recording(signal, fs, list(mixes)),
        start=start,
        age_years=to_age_years(None, None, make_date(*header["birth"][::-1]), start),
        sex=_SEXES.get(header["sex"]),
        scales=scales_of(mixes, {at: lead.scale for at, lead in enumerate(leads)}),
    )


def _count_frames(frames: PackedFrames, n_claimed: int) -> int:
    """Writers count the samples of one lead or of all, so the file's size has to tell which."""
    n_held = max(0, frames.path.stat().st_size - frames.first_byte) // (frames.packing.n_bytes * frames.width)
    if n_claimed in _UNKNOWN_LENGTHS or n_claimed // frames.width == n_held:
        return n_held
    if n_claimed > n_held:
        raise InputError(
            f"{frames.path.name} is truncated: it holds {n_held:,} samples a lead, "
            f"and its header claims {n_claimed:,}."
        )
    return n_claimed
