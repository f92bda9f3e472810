"""The few facts kept from a WFDB header's comments. All other text, names and dates included, is dropped."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from ecgflow.core.limits import MAX_AGE_YEARS

SIMULATION_COMMENT = "Simulated by ecgflow"

_MAX_DIAGNOSIS_LENGTH = 500  # characters; more is a report, not a diagnosis
_AGE = re.compile(r"\bage>?\s*[:=]\s*(\d{1,3})\b(?![-/])", re.IGNORECASE)
_SEX = re.compile(r"\b(?:sex|gender)>?\s*[:=]\s*(m|f)(?:ale|emale)?\b", re.IGNORECASE)
_MIT_BIH_PATIENT = re.compile(r"(?:(\d{1,3})|-1|\?) ([MF])(?: |$)")  # "69 M 1085 1629 x1"
_DIAGNOSIS = re.compile(r"(?:^(?:reason for admission|diagnos[ie]s|dx)\s*:|<diagnoses>:?)(.*)", re.IGNORECASE)
_LUDB_HEADING = "<diagnoses>:"  # the diagnoses follow, one a line
_PERSONAL = re.compile(
    r"\b(\w*name|patient|dob|born|(date of )?birth\w*|mr?s?\.)(?!\w).*|\d{1,4}[-./]\w{1,3}[-./]\d{2,4}.*",
    re.IGNORECASE,
)
_NOT_KNOWN = ("", "n/a", "unknown")
_SUBJECT_FOLDER = re.compile(r"/((?:patient|person|subject|p)[-_]?\d+)(?:/s\d+)?$", re.IGNORECASE)


def find_age(comments: Sequence[str]) -> int | None:
    """In years."""
    match = _AGE.search("\n".join(comments)) or _mit_bih_patient(comments)
    return int(match[1]) if match and match[1] and int(match[1]) <= MAX_AGE_YEARS else None


def find_sex(comments: Sequence[str]) -> str | None:
    """F or M."""
    if match := _SEX.search("\n".join(comments)):
        return match[1].upper()
    return match[2] if (match := _mit_bih_patient(comments)) else None


def find_diagnoses(comments: Sequence[str]) -> list[str]:
    """Each is a text, or a list of codes."""
    if _LUDB_HEADING in comments:
        below = comments[comments.index(_LUDB_HEADING) + 1 :]
        found = list(takewhile(lambda line: line and line[0] != "<" and not _PERSONAL.search(line), below))
    else:
        found = [match[1] for line in comments if (match := _DIAGNOSIS.search(line))]
    diagnoses = (without_personal(text).strip(" \t.,;") for text in found)
    return [text[:_MAX_DIAGNOSIS_LENGTH] for text in diagnoses if text.lower() not in _NOT_KNOWN]


def without_personal(text: str) -> str:
    """The text up to the first word that introduces a person, or the first date."""
    return _PERSONAL.sub("", text)


def find_subject(header: Path) -> str | None:
    """The numbered folder that holds a patient's records, such as patient001, or p1000 in p1000/s4068."""
    match = _SUBJECT_FOLDER.search(header.absolute().parent.as_posix())
    return match[1] if match else None


def _mit_bih_patient(comments: Sequence[str]) -> re.Match[str] | None:
    return _MIT_BIH_PATIENT.match(comments[0]) if comments else None
