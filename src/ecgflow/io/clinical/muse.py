"""GE MUSE XML: a resting ECG, usually as eight leads in Base64."""

import logging
import zlib
from base64 import b64decode
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ecgflow.core.record import Record
from ecgflow.errors import InputError
from ecgflow.io.clinical.facts import to_age_years, to_measurements, to_number, to_sex
from ecgflow.io.clinical.xml_document import parse_document, text_at
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.start_time import parse_date, parse_start
from ecgflow.io.tracks import Track, assemble

logger = logging.getLogger(__name__)

_FORMAT = "GE MUSE XML"
_MEASUREMENTS = {
    "heart_rate_bpm": "VentricularRate",
    "pr_ms": "PRInterval",
    "qrs_ms": "QRSDuration",
    "qt_ms": "QTInterval",
    "qtc_ms": "QTCorrected",
    "p_axis_deg": "PAxis",
    "qrs_axis_deg": "RAxis",
    "t_axis_deg": "TAxis",
}
_LEAD_OFF = -32768  # the lowest step marks samples that were not recorded


def read(source: Source) -> Record:
    """The rhythm strip, with the measurements as a reader confirmed them."""
    root = parse_document(source.path)
    with refusing_damage(source.name, _FORMAT):
        strips = [each for each in root.iter("Waveform") if text_at(each, "WaveformType").lower() != "median"]
        groups = [[_track(source, strip, lead) for lead in strip.iterfind("LeadData")] for strip in strips]
        record = assemble(source, groups)
    start = parse_start(
        f"{text_at(root, '*/AcquisitionDate')} {text_at(root, '*/AcquisitionTime')}", "month first"
    )
    birth = parse_date(text_at(root, "*/DateofBirth"), "month first")
    measured = {
        column: text_at(root, f"RestingECGMeasurements/{tag}", f"OriginalRestingECGMeasurements/{tag}")
        for column, tag in _MEASUREMENTS.items()
    }
    return replace(
        record,
        start=start,
        age_years=to_age_years(text_at(root, "*/PatientAge"), text_at(root, "*/AgeUnits"), birth, start),
        sex=to_sex(text_at(root, "*/Gender")),
        measurements=to_measurements(_FORMAT, measured),
    )


def _track(source: Source, strip: Element, lead: Element) -> Track:
    content = b64decode(text_at(lead, "WaveFormData"))
    steps = np.frombuffer(content, f"<i{int(text_at(lead, 'LeadSampleSize') or 2)}")
    n_claimed = int(text_at(lead, "LeadSampleCountTotal") or len(steps))
    if len(steps) < n_claimed:
        raise InputError(
            f"{source.name} is truncated: a lead holds {len(steps):,} of its {n_claimed:,} samples."
        )
    checksum = text_at(lead, "LeadDataCRC32")
    if source.settings.verify_checksums and int(checksum or 0) % 2**32 not in (0, zlib.crc32(content)):
        # No refusal: tools that filter or anonymise such files leave the old checksum in them.
        logger.warning("%s has a lead that differs from its checksum: it was edited or damaged.", source.name)
    return Track(
        text_at(lead, "LeadID"),
        text_at(lead, "LeadAmplitudeUnits"),
        fs=to_number(text_at(strip, "SampleBase")) * 10.0 ** int(text_at(strip, "SampleExponent") or 0),
        samples=np.where(steps == _LEAD_OFF, np.nan, steps) if _LEAD_OFF in steps else steps,
        step=to_number(text_at(lead, "LeadAmplitudeUnitsPerBit")),
        start_s=to_number(text_at(lead, "LeadTimeOffset") or 0) / 1000,
    )
