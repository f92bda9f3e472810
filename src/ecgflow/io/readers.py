"""The one list of readers, and which of them a file is for. A reader is imported when its format is met."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ecgflow.errors import InputError
from ecgflow.io.clinical.xml_document import root_name
from ecgflow.io.encoding import decode, is_binary
from ecgflow.io.paths import HEADER_SUFFIX, PART_MARK, main_file, read_bytes, split_part

_SNIFFED_BYTES = 2**15


class NotARecordingError(InputError):
    """A file in a folder that is passed over. The message is a few words on what it is instead."""


@dataclass(frozen=True)
class Reader:
    """One format. `module` has `read(source) -> Record`.

    If a file may hold no recording or several, the module also has `count_recordings(path) -> int`.
    """

    name: str
    module: str
    suffixes: tuple[str, ...] = ()
    signature: bytes = b""  # a pattern for the file's first bytes, which counts for more than its suffix
    xml_root: str = ""
    without_recording: str = ""  # what a file is, if it has none to count

    def load(self) -> ModuleType:
        """Its module."""
        return import_module(self.module)


_OTHER_TABLE = "a table that holds no signal"
WFDB = Reader("WFDB", "ecgflow.io.wfdb.reader", (HEADER_SUFFIX,))
TEXT = Reader(
    "text",
    "ecgflow.io.text.reader",
    (".csv", ".tsv", ".txt", ".asc"),
    without_recording="text that holds no signal",
)
READERS = (
    WFDB,
    Reader("EDF", "ecgflow.io.edf.reader", (".edf", ".bdf", ".rec"), rb"(0 {7}|\xffBIOSEMI)[^\n]{248}"),
    Reader(
        "DICOM",
        "ecgflow.io.clinical.dicom",
        (".dcm", ".dicom"),
        rb".{128}DICM",
        without_recording="DICOM without a waveform",
    ),
    Reader("GE MUSE XML", "ecgflow.io.clinical.muse", xml_root="RestingECG"),
    Reader("Philips Sierra XML", "ecgflow.io.clinical.philips", xml_root="restingecgdata"),
    Reader("HL7 aECG", "ecgflow.io.clinical.aecg", xml_root="AnnotatedECG"),
    Reader("ISHNE", "ecgflow.io.clinical.ishne", (".ishne",), rb"ISHNE1\.0"),
    Reader("BIOPAC", "ecgflow.io.biopac", (".acq",)),
    Reader("Excel", "ecgflow.io.tables.workbook", (".xlsx", ".xlsm"), without_recording=_OTHER_TABLE),
    Reader(
        "Parquet", "ecgflow.io.tables.parquet", (".parquet", ".pq"), rb"PAR1", without_recording=_OTHER_TABLE
    ),
    TEXT,
)
_SHARED_SUFFIXES = (".xml", ".ecg")  # of many formats, so that only the content tells
_OTHER_XML = {
    "CardiologyXML": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "SchillerEDI": "Schiller XML",
    "ECG": "Mortara XML",
    "ClinicalDocument": "an HL7 CDA document",
    "HealthData": "an Apple Health export",
    "html": "a web page",
}

# What a user may expect to be read.
_UNREAD_KINDS = dict.fromkeys((".dat", ".mat"), "a signal file without its .hea header") | dict.fromkeys(
    (".scp", ".xls", ".gz", ".zip", ".mwf", ".adicht", ".h5"), "a format that ecgflow does not read"
)
_DOCUMENT = re.compile(r"(?i:readme|licen[cs]e|changelog|sha\d+sums|md5sums|annotators)\b|RECORDS\b")


def reader_for(file: Path) -> Reader:
    """By the file's content, or else by its suffix. Any other file is tried as text."""
    try:
        return _recognise(file) or TEXT
    except NotARecordingError as kind:
        formats = ", ".join(reader.name for reader in READERS)
        raise InputError(f"{file.name} is {kind}. ecgflow reads {formats}.") from None


def recordings_in(file: Path) -> list[Path]:
    """The recordings in a file that was met in a folder, each as a path that can be read.

    A damaged recording is listed, so that it is reported. Raises NotARecordingError for a file that a user
    may expect to be read, and gives nothing for any other.
    """
    suffix = file.suffix.lower()
    if suffix in _UNREAD_KINDS and not file.with_suffix(HEADER_SUFFIX).exists():
        raise NotARecordingError(_UNREAD_KINDS[suffix])
    by_suffix = _by_suffix(file)
    is_unmarked = not suffix.strip(".0123456789")  # as archives name their DICOM files
    is_expected = by_suffix is not None or suffix in _SHARED_SUFFIXES
    if not (is_expected or is_unmarked) or (by_suffix in (TEXT, None) and _DOCUMENT.match(file.name)):
        return []
    if not file.is_file():  # a dangling link is damage; a pipe would block
        return [file] if is_expected and not file.exists() else []
    try:
        reader = _recognise(file)
        n_recordings = _count(reader, file) if reader else 0
    except NotARecordingError:
        if is_expected:
            raise
        return []
    except InputError:
        return [file] if is_expected else []
    if reader and not n_recordings:
        raise NotARecordingError(reader.without_recording)
    return _parts(file, n_recordings)


def parts_of(path: Path) -> list[Path]:
    """The recordings in a file that the user has named. It is never passed over."""
    file = main_file(path)
    if split_part(path)[1]:
        return [path]
    try:
        return _parts(file, _count(reader_for(file), file) or 1)
    except InputError:
        return [file]


def _by_suffix(file: Path) -> Reader | None:
    suffix = file.suffix.lower()
    return next((reader for reader in READERS if suffix in reader.suffixes), None)


def _recognise(file: Path) -> Reader | None:
    if file.suffix == HEADER_SUFFIX:
        return WFDB
    start = read_bytes(file, _SNIFFED_BYTES)
    signed = (
        reader for reader in READERS if reader.signature and re.match(reader.signature, start, re.DOTALL)
    )
    if reader := next(signed, None):
        return reader
    suffix, root = file.suffix.lower(), root_name(start)
    if reader := next((reader for reader in READERS if reader.xml_root == root), None):
        return reader
    if root and (suffix == ".xml" or not _by_suffix(file)):
        raise NotARecordingError(
            f"{_OTHER_XML.get(root, 'XML')} with the root <{root}>, a kind that is not supported"
        )
    if suffix == ".xml":
        raise InputError(f"{file.name} is truncated, or is not XML.")
    if suffix == ".ecg" and is_binary(decode(start)):
        raise NotARecordingError("a vendor's own .ecg format, not ISHNE")
    return _by_suffix(file) or (TEXT if suffix == ".ecg" else None)


def _count(reader: Reader, file: Path) -> int:
    return count(file) if (count := getattr(reader.load(), "count_recordings", None)) else 1


def _parts(file: Path, n_recordings: int) -> list[Path]:
    if n_recordings == 1:
        return [file]
    return [file.with_name(f"{file.name}{PART_MARK}{part}") for part in range(1, 1 + n_recordings)]
