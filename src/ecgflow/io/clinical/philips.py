"""Philips Sierra XML, versions 1.03 to 1.04.02: a resting ECG, usually under Philips' XLI compression.

sierraecg undoes the compression's LZW stage. Its `read_file` gives neither scale nor measurements, fails on
files without compression, and has no bound on what it unpacks.
"""

import struct
from base64 import b64decode
from dataclasses import replace
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np

from ecgflow.core.leads import STANDARD_LEADS, normalise_leads
from ecgflow.core.limits import check_channel_count
from ecgflow.core.record import Record
from ecgflow.core.recording import Integers
from ecgflow.errors import InputError
from ecgflow.io.clinical.facts import to_age_years, to_measurements, to_number, to_sex
from ecgflow.io.clinical.xml_document import parse_document, text_at
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.start_time import parse_date, parse_start
from ecgflow.io.tracks import Track, assemble

_FORMAT = "Philips Sierra XML"
_VERSIONS = ("1.03", "1.04")  # each with its revisions, such as 1.04.01
_WAVES, _SIGNAL = "waveforms/parsedwaveforms@", "dataacquisition/signalcharacteristics/"
_TWELVE_LEAD_CABLES = ("STD-12", "10-WIRE", "MIDA", "")
_MAX_SAMPLES = 2**22  # over all leads: five minutes of 12 leads at 1 kHz, where a cart keeps 11 s

_XLI_CHUNK = struct.Struct("<ihh")  # its bytes, a tag, and the first prediction error
_XLI_CODE_BITS = 10
_XLI_BIAS = 64  # added to every other prediction error

# The report's values first, then the program's own. Versions name them differently.
_MEASURED_IN = (".//interpretationmeasurements", ".//globalmeasurements", ".//crossleadmeasurements")
_MEASUREMENTS = {
    "heart_rate_bpm": ("heartrate", "meanventrate"),
    "pr_ms": ("print", "meanprint"),
    "qrs_ms": ("qrsdur", "meanqrsdur"),
    "qt_ms": ("qtint", "meanqtint"),
    "qtc_ms": ("qtcb", "meanqtc"),
    "p_axis_deg": ("pfrontaxis",),
    "qrs_axis_deg": ("qrsfrontaxis",),
    "t_axis_deg": ("tfrontaxis",),
}
_AGE_UNITS = ("years", "months", "weeks", "days", "hours")


def read(source: Source) -> Record:
    """The whole strip, with the calibration pulse that some carts put in its last second."""
    root = parse_document(source.path)
    version = text_at(root, "documentinfo/documentversion")
    if not version.startswith(_VERSIONS):
        raise InputError(
            f"{source.name} is {_FORMAT} of version {version[:10]!r}; ecgflow reads 1.03 and 1.04."
        )
    with refusing_damage(source.name, _FORMAT):
        record = assemble(source, [_tracks(source.name, root)])
    start = parse_start(f"{text_at(root, 'dataacquisition@date')} {text_at(root, 'dataacquisition@time')}")
    ages = {unit: text_at(root, f"patient/*/age/{unit}") for unit in _AGE_UNITS}
    unit = max(ages, key=lambda unit: bool(ages[unit]))
    blocks = [block for path in _MEASURED_IN for block in root.iterfind(path)]
    measured = {
        column: next(filter(None, (text_at(block, *tags) for block in blocks)), "")
        for column, tags in _MEASUREMENTS.items()
    }
    return replace(
        record,
        start=start,
        age_years=to_age_years(
            ages[unit], unit, parse_date(text_at(root, "patient/*/age/dateofbirth")), start
        ),
        sex=to_sex(text_at(root, "patient/*/sex")),
        measurements=to_measurements(_FORMAT, measured),
    )


def _tracks(name: str, root: Element) -> list[Track]:
    fs = to_number(text_at(root, _WAVES + "samplespersecond", _SIGNAL + "samplingrate"))
    step_uv = to_number(
        text_at(root, _WAVES + "resolution", _SIGNAL + "resolution", _SIGNAL + "signalresolution")
    )
    zero = to_number(text_at(root, _WAVES + "signaloffset", _SIGNAL + "signaloffset") or 0)
    n_samples = round(to_number(text_at(root, _WAVES + "durationperchannel")) * fs / 1000)
    labels = _labels(name, root)
    if not 0 < n_samples * len(labels) <= _MAX_SAMPLES:
        raise InputError(
            f"{name} claims {n_samples:,} samples a lead; ecgflow reads {_MAX_SAMPLES:,} in all."
        )
    leads = _decode(name, root, labels, n_samples)
    if len(leads) < len(labels) or min(map(len, leads)) < n_samples:
        raise InputError(
            f"{name} is truncated: it holds less than its {len(labels)} leads of {n_samples:,} samples."
        )
    return [
        Track(label, "uV", fs, lead, step_uv, -zero * step_uv)
        for label, lead in zip(labels, leads, strict=True)
    ]


def _labels(name: str, root: Element) -> list[str]:
    """Version 1.03 lists none, and may set aside more channels than it fills."""
    listed = text_at(root, _WAVES + "leadlabels").split()
    counts = (_WAVES + "numberofleads", _SIGNAL + "numberchannelsvalid", _SIGNAL + "numberchannelsallocated")
    n_leads = int(text_at(root, *counts) or len(listed))
    check_channel_count(name, n_leads)
    if not listed:
        printed = text_at(root, ".//mainwaveformformat").split()
        is_standard = text_at(root, _SIGNAL + "acquisitiontype") in _TWELVE_LEAD_CABLES
        listed = list(STANDARD_LEADS) if is_standard or {*STANDARD_LEADS} <= {*printed} else []
    return normalise_leads([*listed, *[""] * n_leads][:n_leads])


def _decode(name: str, root: Element, labels: list[str], n_samples: int) -> list[Integers]:
    text, encoding = text_at(root, _WAVES[:-1]), text_at(root, _WAVES + "dataencoding").lower()
    compression = text_at(root, _WAVES + "compression", _WAVES + "compressmethod").lower()
    is_compressed = text_at(root, _WAVES + "compressflag").lower() != "false"
    if encoding == "plain":
        steps = np.array(text.split(), dtype=np.int64)
    elif encoding != "base64" or (is_compressed and compression not in ("xli", "uncompressed", "none", "")):
        raise InputError(f"{name} stores its samples in a way other than plain, Base64 or XLI.")
    elif is_compressed and compression == "xli":
        leads = _decompress(b64decode(text), len(labels), n_samples)
        has_residuals = tuple(labels[:6]) == STANDARD_LEADS[:6] and len({*map(len, leads[:6])}) == 1
        return [*_restore_limb_leads(*leads[:6]), *leads[6:]] if has_residuals and len(leads) >= 6 else leads
    else:
        is_unsigned = text_at(root, _WAVES + "signalsigned", _SIGNAL + "signalsigned").lower() == "false"
        steps = np.frombuffer(b64decode(text), "<u2" if is_unsigned else "<i2")
    return [steps[at * n_samples : (at + 1) * n_samples] for at in range(len(labels))]


def _decompress(content: bytes, n_leads: int, n_samples: int) -> list[Integers]:
    """A chunk is a lead: two samples, then the errors of a linear prediction, all high bytes first."""
    from sierraecg.lzw import LzwDecoder

    leads: list[Integers] = []
    offset, max_bytes = 0, 4 * n_samples  # twice what is claimed
    while len(leads) < n_leads and offset + _XLI_CHUNK.size <= len(content):
        n_bytes, _, first_error = _XLI_CHUNK.unpack_from(content, offset)
        offset += _XLI_CHUNK.size + max(0, n_bytes)
        decoder = LzwDecoder(content[offset - n_bytes : offset], bits=_XLI_CODE_BITS)
        unpacked = bytes(islice(iter(decoder.read, -1), max_bytes))
        if len(unpacked) == max_bytes:
            raise ValueError("a chunk that is far too long")
        high, low = np.frombuffer(unpacked + b"\0" * (len(unpacked) % 2), np.uint8).reshape(2, -1)
        words = (high.astype(np.int16) << 8 | low).astype(np.int64)
        first_slope = words[1] - words[0]
        slopes = np.cumsum([first_slope, -first_error, *(_XLI_BIAS - words[2:-1])])
        leads.append(np.cumsum(np.append(words[0], slopes)).astype(np.int16).astype(np.int64))
    return leads


def _restore_limb_leads(*stored: Integers) -> list[Integers]:
    """XLI keeps of III, aVR, aVL and aVF only what Einthoven's and Goldberger's equations leave over."""
    one, two, three, right, left, foot = stored
    three = two - one - three
    return [one, two, three, -right - (one + two) // 2, (one - three) // 2 - left, (two + three) // 2 - foot]
