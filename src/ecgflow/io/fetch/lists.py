"""PhysioNet's lists: SHA256SUMS.txt, RECORDS, ANNOTATORS and versions."""

import re
from collections.abc import Iterable

CHECKSUMS = "SHA256SUMS.txt"
RECORDS = "RECORDS"
ANNOTATORS = "ANNOTATORS"
VERSION = r"\d+(?:\.\d+)+"

# PhysioNet puts one space before the path; sha256sum puts two, or a space and a star.
_CHECKSUM_LINE = re.compile(r"^([0-9a-fA-F]{64}) [ *]?(?:\./)?(.*\S)", re.MULTILINE)
_ANNOTATOR_LINE = re.compile(r"^(\w[\w-]*)(?!\S)", re.MULTILINE)


def parse_checksums(text: str) -> dict[str, str]:
    """The SHA-256 of each file, by its path."""
    return {name: digest.lower() for digest, name in _CHECKSUM_LINE.findall(text)}


def parse_records(text: str) -> list[str]:
    """The entries: records, and folders with a list of their own, which end in a slash."""
    lines = (line.strip() for line in text.splitlines())
    return [line.removeprefix("./") for line in lines if line and not line.startswith("#")]


def parse_annotators(text: str) -> list[str]:
    """The suffixes of the annotation files."""
    return _ANNOTATOR_LINE.findall(text)


def newest_version(names: Iterable[str]) -> str | None:
    """The highest of the names that are version numbers."""
    versions = [name for name in names if re.fullmatch(VERSION, name)]
    return max(versions, key=lambda version: [int(part) for part in version.split(".")], default=None)
