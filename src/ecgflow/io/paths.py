"""Which file a path stands for, and which paths a file may name."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, TextIOWrapper
from pathlib import Path

from ecgflow.errors import InputError
from ecgflow.io.encoding import detect_encoding

HEADER_SUFFIX = ".hea"
PART_MARK = "#"  # "watch.csv#2" is the second recording in watch.csv
# Of the files that can never be a part of a WFDB record, even beside a header of the same name.
_SELF_CONTAINED_SUFFIXES = frozenset(
    {".edf", ".bdf", ".rec", ".csv", ".tsv", ".txt", ".asc", ".dcm", ".xml", ".acq", ".xlsx", ".parquet"}
)
_SNIFFED_BYTES = 2**20


def is_self_contained(path: Path) -> bool:
    """Whether the name is that of a recording in one file, as opposed to a WFDB record."""
    return path.suffix.lower() in _SELF_CONTAINED_SUFFIXES


def split_part(path: Path) -> tuple[Path, int | None]:
    """The file, and the number of the recording in it if `path` names one of several."""
    name, _, number = path.name.rpartition(PART_MARK)
    if name.strip(".") and number.isdecimal() and not path.exists() and path.with_name(name).is_file():
        return path.with_name(name), int(number)
    return path, None


def main_file(path: Path) -> Path:
    """The file to open: the header for `100`, `100.hea` or `100.dat`, and otherwise the file itself."""
    path, _ = split_part(path)
    if path.is_file():
        header = path.with_suffix(HEADER_SUFFIX)
        return header if not is_self_contained(path) and header.is_file() else path
    header = Path(f"{path}{HEADER_SUFFIX}")
    if header.is_file():
        return header
    if path.is_dir():
        raise InputError(f"{path} is a folder, not one recording.")
    raise InputError(f"{path} is not a file." if path.exists() else f"{path} does not exist.")


def annotation_name(main: str, annotator: str) -> str:
    """WFDB's convention: `100.atr` beside `100.hea`, and `r01.edf.qrs` beside `r01.edf`."""
    return f"{main.removesuffix(HEADER_SUFFIX)}.{annotator}"


def check_inside(name: str, named_in: str) -> None:
    """Refuse a path that leaves its folder on any operating system."""
    if name.startswith("/") or ".." in name.split("/") or any(mark in name for mark in "\\:\0"):
        raise InputError(f"{named_in} names {name!r}, a path that could reach outside its folder.")


def unreadable(path: Path, error: OSError) -> InputError:
    """The user's version of an error from opening `path`."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path} is missing.")
    return InputError(f"{path} cannot be read: {error.strerror}.")


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    """For reading, with errors that a user understands."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # a pipe or a device would never end
            raise InputError(f"{path} is not a file.")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise unreadable(path, error) from None


@contextmanager
def opened_text(path: Path) -> Iterator[TextIOWrapper]:
    """In the encoding that the file's start shows, with any line end as a newline."""
    encoding = detect_encoding(read_bytes(path, _SNIFFED_BYTES))
    with opened(path) as file, TextIOWrapper(file, encoding, errors="replace") as text:
        yield text


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The file's content, or its first `limit` bytes."""
    with opened(path) as file:
        return file.read(-1 if limit is None else min(limit, path.stat().st_size))
