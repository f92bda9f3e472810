"""HL7 annotated ECG (aECG), in which trials hand their ECGs in. Each rhythm series is a recording."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgflow.core.limits import MAX_XML_BYTES
from ecgflow.core.record import Record, Start
from ecgflow.errors import InputError
from ecgflow.io.clinical.facts import times_in_ms, to_age_years, to_measurements, to_number, to_sex
from ecgflow.io.clinical.xml_document import parse_document, text_at
from ecgflow.io.paths import read_bytes
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.start_time import parse_compact_date, parse_compact_start
from ecgflow.io.tracks import Track, assemble
from ecgflow.io.units import millivolts_in, seconds_in

_FORMAT = "HL7 aECG"
_LEAD_CODE = "MDC_ECG_LEAD_"
_LEAD_NAMES = {"AVRNEG": "-aVR"}
_AGE_CODE = "21612-7"  # LOINC's "reported age"
_MEASUREMENTS = {
    "MDC_ECG_HEART_RATE": "heart_rate_bpm",
    "MDC_ECG_TIME_PD_RR": "rr_ms",
    "MDC_ECG_TIME_PD_PR": "pr_ms",
    "MDC_ECG_TIME_PD_QRS": "qrs_ms",
    "MDC_ECG_TIME_PD_QT": "qt_ms",
    "MDC_ECG_TIME_PD_QTC": "qtc_ms",
    "MDC_ECG_TIME_PD_QTCB": "qtc_ms",
    "MDC_ECG_ANGLE_P_FRONT": "p_axis_deg",
    "MDC_ECG_ANGLE_QRS_FRONT": "qrs_axis_deg",
    "MDC_ECG_ANGLE_T_FRONT": "t_axis_deg",
}


def count_recordings(path: Path) -> int:
    """At least one, so that a file without a rhythm series is reported. Most files need no parsing for it."""
    if read_bytes(path, MAX_XML_BYTES).replace(b"\0", b"").count(b"series>") <= 2:
        return 1
    return max(1, len(_rhythm_series(parse_document(path))))


def read(source: Source) -> Record:
    """One rhythm series, with the measurements of its representative beat or of the whole strip."""
    root = parse_document(source.path)
    found = _rhythm_series(root) or [Element("series")]
    series = found[source.choose_part(len(found))]
    with refusing_damage(source.name, _FORMAT):
        sets = series.findall("component/sequenceSet")
        heads = [parse_compact_start(text_at(each, "component/sequence/value/head@value")) for each in sets]
        dated = [head for head in heads if isinstance(head, datetime)]
        stated = text_at(series, "effectiveTime/low@value") or text_at(
            root, "effectiveTime/low@value", "effectiveTime/center@value", "effectiveTime@value"
        )
        start = min(dated, default=None) or parse_compact_start(stated)
        record = assemble(source, [_tracks(source.name, each, start) for each in sets])
    ages = [each for each in root.iter("relatedObservation") if text_at(each, "code@code") == _AGE_CODE]
    age, unit = (text_at(ages[0], "value@value"), text_at(ages[0], "value@unit")) if ages else ("", "")
    birth = parse_compact_date(text_at(root, ".//subjectDemographicPerson/birthTime@value"))
    return replace(
        record,
        start=start,
        age_years=to_age_years(age, unit, birth, start),
        sex=to_sex(text_at(root, ".//administrativeGenderCode@code")),
        measurements=to_measurements(_FORMAT, _measured(series)),
    )


def _rhythm_series(root: Element) -> list[Element]:
    return [
        each for each in root.iterfind("component/series") if "BEAT" not in text_at(each, "code@code").upper()
    ]


def _tracks(name: str, sequence_set: Element, start: Start | None) -> list[Track]:
    """A set holds one sequence of times, and leads that all have a sample at each of them."""
    sequences = sequence_set.findall("component/sequence")
    clock, *_ = (each for each in sequences if each.find("value/increment") is not None)
    fs = round(1 / _seconds(clock, "value/increment"), 6)
    head = parse_compact_start(text_at(clock, "value/head@value"))
    if text_at(clock, "code@code") == "TIME_RELATIVE":
        start_s = _seconds(clock, "value/head")
    elif isinstance(head, datetime) and isinstance(start, datetime):
        start_s = (head - start).total_seconds()
    else:
        start_s = 0.0
    tracks = []
    for sequence in (each for each in sequences if each.find("value/digits") is not None):
        lead = text_at(sequence, "code@code").removeprefix(_LEAD_CODE)
        unit, origin_unit = text_at(sequence, "value/scale@unit"), text_at(sequence, "value/origin@unit")
        origin = to_number(text_at(sequence, "value/origin@value") or 0)
        origin *= (millivolts_in(origin_unit or unit) or 1) / (millivolts_in(unit) or 1)
        samples = np.array(text_at(sequence, "value/digits").split(), dtype=np.float64)
        if np.all(np.abs(samples) < 2**31) and np.array_equal(samples, np.round(samples)):
            samples = samples.astype(np.int32)
        step = to_number(text_at(sequence, "value/scale@value"))
        tracks.append(Track(_LEAD_NAMES.get(lead.upper(), lead), unit, fs, samples, step, origin, start_s))
    if len({len(track.samples) for track in tracks} - {0}) > 1:
        raise InputError(f"{name} is truncated or corrupt: its leads differ in length.")
    return [track for track in tracks if len(track.samples)]


def _seconds(element: Element, path: str) -> float:
    unit_s = seconds_in(text_at(element, f"{path}@unit") or "s")
    return to_number(text_at(element, f"{path}@value") or 0) * (unit_s or np.nan)


def _measured(series: Element) -> dict[str, float]:
    """The first of each. Those inside the strip's single beats, and those of one lead, are not global."""
    annotations = [
        *series.iterfind("derivation/derivedSeries//annotation"),
        *series.iterfind("subjectOf/annotationSet/component/annotation"),
    ]
    measured: dict[str, float] = {}
    for annotation in annotations:
        column = _MEASUREMENTS.get(text_at(annotation, "code@code").upper())
        bounds = annotation.iterfind("support//boundary/code") if column else ()
        if column and not any(bound.get("code", "").startswith(_LEAD_CODE) for bound in bounds):
            value, unit = text_at(annotation, "value@value"), text_at(annotation, "value@unit")
            measured.setdefault(column, times_in_ms(value, unit))
    return measured
