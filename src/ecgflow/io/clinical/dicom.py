"""DICOM waveforms, parsed by pydicom: resting, general and ambulatory ECGs."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgflow.core.leads import STANDARD_LEADS
from ecgflow.core.limits import MAX_LOADED_BYTES, check_size
from ecgflow.core.record import Record
from ecgflow.errors import InputError
from ecgflow.io.clinical.facts import times_in_ms, to_age_years, to_measurements, to_number, to_sex
from ecgflow.io.paths import opened, read_bytes
from ecgflow.io.source import Source, refusing_damage
from ecgflow.io.start_time import parse_compact_date, parse_compact_start
from ecgflow.io.tracks import Track, assemble

if TYPE_CHECKING:
    from pydicom import Dataset

_FORMAT = "DICOM"
_STORAGE_CLASS = re.compile(rb"1\.2\.840\.10008\.(?:5\.1\.4\.1\.1\.(\d+)|1\.3\.10)")  # or a DICOMDIR
_WAVEFORM_CLASS = b"9"
_META_BYTES = 2048

# SCP-ECG and MDC number the leads alike, as in 5.6.3-9-61 and 2:61.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")
_LEADS = dict(
    enumerate(("I", "II", *STANDARD_LEADS[6:], "V7", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R"), start=1)
)
_LEADS |= dict(enumerate(("III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9"), start=61))
_LEADS |= {16: "Vx", 17: "Vy", 18: "Vz"}
_MEDIAN_LABEL = re.compile(r"median|averag|represent|template|beat", re.IGNORECASE)
_MAX_MEDIAN_S = 2.0  # a cart's median beat lasts 1.2 s, and its shortest strip 2.5 s
_COMPANDED = ("MB", "AB")  # µ-law and A-law, which are for sound

# By an annotation's SCP-ECG code, or else by its meaning.
_MEASUREMENTS = {
    "heart_rate_bpm": r"(vent\w*\.?|heart)( heart)? ?rate",
    "rr_ms": r"5\.10\.2\.1-3|rr interval",
    "pr_ms": r"5\.13\.5-7|p[rq] interval",
    "qrs_ms": r"5\.13\.5-9|qrs duration",
    "qt_ms": r"5\.13\.5-11|qt interval",
    "qtc_ms": r"5\.10\.2\.5-5|qtcb? (interval|bazett)",
    "p_axis_deg": r"5\.10\.3-11|p axis",
    "qrs_axis_deg": r"5\.10\.3-13|(qrs|r) axis",
    "t_axis_deg": r"5\.10\.3-15|t axis",
}


def count_recordings(path: Path) -> int:
    """None in an image or a report, of which an archive's folder may hold thousands."""
    storage_class = _STORAGE_CLASS.search(read_bytes(path, _META_BYTES))
    return int(storage_class is None or storage_class[1] == _WAVEFORM_CLASS)


def read(source: Source) -> Record:
    """The rhythm groups, with the measurements that hold for all leads."""
    import pydicom

    if source.path.stat().st_size > MAX_LOADED_BYTES:
        raise InputError(
            f"{source.name} is too large: ecgflow reads DICOM up to {MAX_LOADED_BYTES // 2**30} GB."
        )
    # pydicom's complaints about a value quote it, and it may be a name.
    with opened(source.path) as file, refusing_damage(source.name, _FORMAT), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with pydicom.config.disable_value_validation():
            return _assemble(source, pydicom.dcmread(file, force=True))


def _assemble(source: Source, dataset: "Dataset") -> Record:
    groups = dataset.get("WaveformSequence")
    if not groups:
        kind = "is truncated, or is" if count_recordings(source.path) else "is"
        raise InputError(
            f"{source.name} {kind} a DICOM file without a waveform, such as a picture of an ECG."
        )
    for group in groups:
        _check_length(source, group)
    strips = [at for at, group in enumerate(groups) if not _is_median(group)]
    originals = [at for at in strips if groups[at].get("WaveformOriginality") != "DERIVED"]
    record = assemble(source, [_tracks(dataset, at) for at in originals or strips])
    moments = [str(dataset.get("AcquisitionDateTime") or "")] + [
        f"{dataset.get(f'{event}Date') or ''}{dataset.get(f'{event}Time') or ''}"
        for event in ("Acquisition", "Content", "Study")
    ]
    start = next(filter(None, map(parse_compact_start, moments)), None)
    age = re.fullmatch(r"(\d*)\s*(\w?).*", str(dataset.get("PatientAge") or ""), re.DOTALL)
    birth = parse_compact_date(str(dataset.get("PatientBirthDate") or ""))
    return replace(
        record,
        start=start,
        age_years=to_age_years(age[1], age[2], birth, start) if age else None,
        sex=to_sex(str(dataset.get("PatientSex"))),
        measurements=to_measurements(_FORMAT, _measured(dataset)),
    )


def _check_length(source: Source, group: "Dataset") -> None:
    n_samples, n_channels = group.NumberOfWaveformSamples, group.NumberOfWaveformChannels
    check_size(source.name, None, n_samples, n_channels)
    n_held = len(group.get("WaveformData") or b"") // (n_channels * group.WaveformBitsAllocated // 8)
    if n_held < n_samples:
        raise InputError(f"{source.name} is truncated: it holds {n_held:,} of its {n_samples:,} samples.")
    if group.WaveformSampleInterpretation in _COMPANDED:
        raise InputError(f"{source.name} holds sound, not an ECG.")


def _is_median(group: "Dataset") -> bool:
    is_short = group.NumberOfWaveformSamples < _MAX_MEDIAN_S * float(group.SamplingFrequency)
    label = str(group.get("MultiplexGroupLabel") or "")
    return _MEDIAN_LABEL.search(label) is not None or (is_short and "rhythm" not in label.lower())


def _tracks(dataset: "Dataset", position: int) -> list[Track]:
    from pydicom.waveforms.numpy_handler import multiplex_array

    group = dataset.WaveformSequence[position]
    steps = multiplex_array(dataset, position, as_raw=True)
    padding = group.get("WaveformPaddingValue")
    is_padding = steps == np.frombuffer(padding, steps.dtype, count=1) if padding else np.False_
    if dataset.original_encoding[1] is False:  # big-endian, which pydicom leaves as it is
        steps = steps.byteswap()
    samples = np.where(is_padding, np.nan, steps) if is_padding.any() else steps
    return [
        Track(
            _lead_name(channel),
            _code(channel, "ChannelSensitivityUnitsSequence")[0],
            fs=float(group.SamplingFrequency),
            samples=column,
            step=_number(channel, "ChannelSensitivity", 1)
            * _number(channel, "ChannelSensitivityCorrectionFactor", 1),
            offset=_number(channel, "ChannelBaseline", 0),
            start_s=_number(group, "MultiplexGroupTimeOffset", 0) / 1000,
        )
        for channel, column in zip(group.ChannelDefinitionSequence, samples.T, strict=True)
    ]


def _number(item: "Dataset", keyword: str, default: float) -> float:
    return default if item.get(keyword) in (None, "") else to_number(item.get(keyword))


def _code(item: "Dataset", keyword: str) -> tuple[str, str]:
    """The value and the meaning of a coded entry."""
    entry = (item.get(keyword) or [{}])[0]
    return str(entry.get("CodeValue") or ""), str(entry.get("CodeMeaning") or "")


def _lead_name(channel: "Dataset") -> str:
    value, meaning = _code(channel, "ChannelSourceSequence")
    code = _LEAD_CODE.fullmatch(value)
    if code and int(code[1]) in _LEADS:
        return _LEADS[int(code[1])]
    label = str(channel.get("ChannelLabel") or "")
    return label if "unspecified" in meaning.lower() else re.sub(r"\s*\(.*", "", meaning) or label


def _measured(dataset: "Dataset") -> dict[str, float]:
    measured: dict[str, float] = {}
    for annotation in dataset.get("WaveformAnnotationSequence") or []:
        if "NumericValue" not in annotation:
            continue
        channels = list(annotation.get("ReferencedWaveformChannels") or [])[1::2]
        if len(channels) == 1 and channels != [0]:  # 0 stands for all
            continue
        words = _code(annotation, "ConceptNameCodeSequence")
        for column, pattern in _MEASUREMENTS.items():
            if any(re.fullmatch(f"(?:{pattern})(?: global)?", word, re.IGNORECASE) for word in words):
                unit, _ = _code(annotation, "MeasurementUnitsCodeSequence")
                measured.setdefault(column, times_in_ms(annotation.NumericValue, unit))
    return measured
