"""Small files in the formats of carts and Holter recorders, written from the formats' descriptions."""

import struct
import zlib
from base64 import b64encode

import numpy as np

from ecgflow.core.leads import STANDARD_LEADS

EIGHT = ("I", "II", *STANDARD_LEADS[6:])
STEP_MV = 0.005


def twelve_leads(n_samples=1000, seed=0):
    """By name, in whole steps, and true to Einthoven and Goldberger."""
    walks = 2 * np.random.default_rng(seed).integers(-9, 10, (8, n_samples)).cumsum(axis=1)
    leads = dict(zip(EIGHT, walks, strict=True))
    one, two = walks[:2]
    leads |= {"III": two - one, "aVR": -(one + two) // 2, "aVL": one - two // 2, "aVF": two - one // 2}
    return {name: leads[name] for name in STANDARD_LEADS}


def in_millivolts(leads):
    return np.stack(list(leads.values()), axis=1) * STEP_MV


def muse(leads, fs=500):
    def waveform(kind, length):
        contents = {name: leads[name][:length].astype("<i2").tobytes() for name in EIGHT}
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{fs}</SampleBase>"
            "<SampleExponent>0</SampleExponent>"
            + "".join(
                f"<LeadData><LeadSampleCountTotal>{len(content) // 2}</LeadSampleCountTotal>"
                f"<LeadID>{name}</LeadID><LeadAmplitudeUnitsPerBit>5,00</LeadAmplitudeUnitsPerBit>"
                "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
                f"<LeadDataCRC32>{zlib.crc32(content)}</LeadDataCRC32>"
                f"<WaveFormData>\n{b64encode(content).decode()}\n</WaveFormData></LeadData>"
                for name, content in contents.items()
            )
            + "</Waveform>"
        )

    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>'
        "<PatientDemographics><PatientID>4711</PatientID><PatientLastName>Doé</PatientLastName>"
        "<DateofBirth>06-30-1950</DateofBirth><Gender>FEMALE</Gender></PatientDemographics><TestDemographics>"
        "<AcquisitionTime>22:30:05</AcquisitionTime><AcquisitionDate>02-03-2020</AcquisitionDate>"
        "</TestDemographics><RestingECGMeasurements><VentricularRate>60</VentricularRate><PRInterval/>"
        "<QRSDuration>90</QRSDuration><PAxis>32767</PAxis><RAxis>270</RAxis></RestingECGMeasurements>"
        f"{waveform('Median', 20)}{waveform('Rhythm', None)}</RestingECG>"
    ).encode("latin-1")


def philips(leads, fs=500, version="1.04.01", storage="XLI"):
    one, two, three, right, left, foot, *chest = stored = list(leads.values())
    if storage == "XLI":
        residuals = [
            two - one - three,
            -right - (one + two) // 2,
            (one - three) // 2 - left,
            (two + three) // 2 - foot,
        ]
        text = b64encode(b"".join(map(_xli_chunk, [one, two, *residuals, *chest, 0 * one]))).decode()
    elif storage == "Plain":
        text = " ".join(map(str, np.concatenate(stored)))
    else:
        text = b64encode(np.concatenate(stored).astype("<i2").tobytes()).decode()
    waves = f'dataencoding="{"Plain" if storage == "Plain" else "Base64"}"'
    waves += f' durationperchannel="{len(one) * 1000 // fs}"'
    if version == "1.03":
        waves += f' compressflag="{storage == "XLI"}" compressmethod="XLI"'
        signal = (
            f"<samplingrate>{fs}</samplingrate><signalresolution>5</signalresolution>"
            "<acquisitiontype>STD-12</acquisitiontype><numberchannelsallocated>16</numberchannelsallocated>"
            "<numberchannelsvalid>12</numberchannelsvalid>"
        )
        age = "<years>69</years>"
        measured = "<meanventrate>60</meanventrate><meanprint>Failed</meanprint><meanqrsdur>90</meanqrsdur>"
    else:
        waves += f' numberofleads="12" leadlabels="{" ".join(leads)}" samplespersecond="{fs}" resolution="5"'
        waves += ' compression="XLI"' * (storage == "XLI")
        signal, age = "<samplingrate>8000</samplingrate>", "<dateofbirth>1950-06-30</dateofbirth>"
        measured = "<heartrate>60</heartrate><qrsdur>90</qrsdur>"
    return (
        '<?xml version="1.0" encoding="utf-8"?><restingecgdata xmlns="http://www3.medical.philips.com">'
        f"<documentinfo><documentversion>{version}</documentversion></documentinfo>"
        f'<dataacquisition date="2020-02-03" time="22:30:05"><signalcharacteristics>{signal}'
        "</signalcharacteristics></dataacquisition><patient><generalpatientdata><patientid>4711</patientid>"
        f'<name><lastname>Doe</lastname></name><age defaultage="50">{age}</age><sex>Female</sex>'
        f"</generalpatientdata></patient><measurements><globalmeasurements>{measured}"
        "<qrsfrontaxis>-90</qrsfrontaxis></globalmeasurements></measurements>"
        f"<waveforms><parsedwaveforms {waves}>{text}</parsedwaveforms></waveforms></restingecgdata>"
    ).encode("utf-16")


def _xli_chunk(lead):
    """LZW allows a code for every single byte."""
    errors = -np.diff(lead, 2)
    high_and_low = np.array([*lead[:2], *(errors[1:] + 64), 64]).astype(">i2").view("u1").reshape(-1, 2)
    codes = np.append(high_and_low.T.ravel().astype(int), 1023)
    content = np.packbits(codes[:, None] >> np.arange(9, -1, -1) & 1).tobytes()
    return struct.pack("<ihh", len(content), 1, errors[0]) + content


def aecg(leads, fs=500, n_series=1):
    def sequences(length, sign=1):
        return (
            '<component><sequenceSet><component><sequence><code code="TIME_RELATIVE"/><value>'
            f'<head value="0" unit="s"/><increment value="{1000 / fs}" unit="ms"/></value>'
            "</sequence></component>"
            + "".join(
                f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value>'
                '<origin value="0.05" unit="mV"/>'
                f'<scale value="5" unit="uV"/><digits>{" ".join(map(str, sign * leads[name][:length] - 10))}'
                "</digits></value></sequence></component>"
                for name in EIGHT
            )
            + "</sequenceSet></component>"
        )

    annotations = "".join(
        f'<component><annotation><code code="MDC_ECG_{code}"/><value value="{value}" unit="{unit}"/>'
        "</annotation></component>"
        for code, value, unit in [
            ("TIME_PD_RR", 1, "s"),
            ("TIME_PD_QRS", 90, "ms"),
            ("ANGLE_QRS_FRONT", -90, "deg"),
        ]
    )
    series = (
        '<component><series><code code="RHYTHM"/><effectiveTime><low value="20200203223005.000+0100"/>'
        f"</effectiveTime>{sequences(None, (-1) ** number)}<derivation><derivedSeries>"
        '<code code="REPRESENTATIVE_BEAT"/>'
        f"{sequences(20)}<subjectOf><annotationSet>{annotations}</annotationSet></subjectOf></derivedSeries>"
        "</derivation></series></component>"
        for number in range(n_series)
    )
    return (
        '<!-- a comment --><AnnotatedECG xmlns="urn:hl7-org:v3"><subjectDemographicPerson><name>Doe</name>'
        '<administrativeGenderCode code="F"/><birthTime value="19500630"/></subjectDemographicPerson>'
        f"{''.join(series)}</AnnotatedECG>"
    ).encode()


def ishne(leads, fs=500, counts_all_leads=False):
    header = bytearray(522)
    frames = np.stack([leads[name] for name in EIGHT], axis=1).astype("<i2")
    n_claimed = frames.size if counts_all_leads else len(frames)
    struct.pack_into("<8sH4i", header, 0, b"ISHNE1.0", 0, 3, n_claimed, 522, 525)
    struct.pack_into("<40s20s2h", header, 68, b"Doe", b"4711", 2, 0)
    struct.pack_into("<13h", header, 132, 30, 6, 1950, 3, 2, 2020, 9, 9, 2021, 22, 30, 5, 8)
    struct.pack_into("<8h", header, 158, 5, 6, *range(11, 17))
    struct.pack_into("<8h", header, 206, *[5000] * 8)
    struct.pack_into("<h", header, 272, fs)
    return bytes(header) + b"Doe" + frames.tobytes()


def dicom(leads, fs=500, groups=None, storage_class="1.2.840.10008.5.1.4.1.1.9.1.1"):
    """`groups` holds the leads, the first sample and the last of each rhythm group."""
    from io import BytesIO

    import pydicom

    def item(**elements):
        dataset = pydicom.Dataset()
        dataset.update(elements)
        return dataset

    def code(value, meaning=""):
        return [item(CodeValue=value, CodeMeaning=meaning)]

    def group(label, names, start, stop):
        frames = np.stack([leads[name][start:stop] for name in names], axis=1)
        channels = [
            item(
                ChannelSourceSequence=code(f"2:{1 + EIGHT.index(name)}", "Ableitung"),
                ChannelSensitivity=0.0025,
                ChannelSensitivityCorrectionFactor=2,
                ChannelSensitivityUnitsSequence=code("mV"),
            )
            for name in names
        ]
        return item(
            MultiplexGroupLabel=label,
            MultiplexGroupTimeOffset=1000 * start / fs,
            NumberOfWaveformChannels=len(names),
            NumberOfWaveformSamples=len(frames),
            SamplingFrequency=fs,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=frames.astype("<i2").tobytes(),
        )

    annotations = [
        item(
            ConceptNameCodeSequence=code("x", meaning),
            NumericValue=value,
            ReferencedWaveformChannels=[1, channel],
        )
        for meaning, value, channel in [
            ("QRS Duration", 70, 2),
            ("QRS Duration", 90, 0),
            ("RR Interval", 1000, 0),
            ("PR Interval", 0, 0),
            ("QRS Axis", -90, 0),
        ]
    ]
    dataset = item(
        SOPClassUID=storage_class,
        SOPInstanceUID="1.2.3",
        PatientName="Doe",
        PatientID="4711",
        PatientSex="F",
        PatientAge="069Y",
        ContentDate="20200203",
        ContentTime="223005",
        WaveformAnnotationSequence=annotations,
        WaveformSequence=[group("MEDIAN BEAT", EIGHT, 0, 20)]
        + [group("RHYTHM", *each) for each in groups or [(EIGHT, 0, None)]],
    )
    content = BytesIO()
    pydicom.dcmwrite(content, dataset, implicit_vr=True, little_endian=True, enforce_file_format=True)
    return content.getvalue()
