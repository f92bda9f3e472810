"""Telling a text recording from the notes and tables that lie beside it."""

import re
from collections.abc import Container
from pathlib import Path

from ecgflow.errors import InputError
from ecgflow.io.encoding import decode, is_binary
from ecgflow.io.fetch.labels import table_rows
from ecgflow.io.paths import read_bytes

_SNIFFED_BYTES = 2**15
_MIN_NUMBERS = 150  # 3 s at the lowest rate
_SNIFFED_ROWS = 50
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")  # not the digits of a name such as A00001
_LETTER = re.compile(r"[^\W\d_]")
_SIGNAL_HEADING = re.compile(r"(?<![a-z])(e[ck]g|ml?ii|av[rlf]|[mµμu]v)(?![a-z])", re.IGNORECASE)


def may_hold_signal(path: Path, stems_beside: Container[str] = ()) -> bool:
    """False for prose and for tables of other things. A damaged table is kept, so that it is reported.

    `stems_beside` are the names of the files in its folder, without their suffixes.
    """
    if not path.is_file():
        return not path.exists()  # a dangling link is damage; a pipe would block
    try:
        text = decode(read_bytes(path, _SNIFFED_BYTES))
    except InputError:
        return True
    lines = [line for line in text.splitlines() if line.strip()]
    if not path.stem.isdecimal() and _lists_files(lines, stems_beside):  # 1.csv may count its samples
        return False
    n_numbers = 0
    for line in lines:
        if len(_LETTER.findall(line)) < sum(map(len, numbers := _NUMBER.findall(line))):
            n_numbers += len(numbers)
        if n_numbers >= _MIN_NUMBERS:
            return True
    if path.suffix.lower() == ".txt":
        return False
    return is_binary(text) or len(lines) < 2 or _SIGNAL_HEADING.search(lines[0]) is not None


def _lists_files(lines: list[str], stems: Container[str]) -> bool:
    """Whether most rows begin with the name of another file, as in a table of labels or of subjects."""
    names = {row[0] for row in table_rows("\n".join(lines[:_SNIFFED_ROWS]))}
    n_files = sum(
        name in stems or (not _NUMBER.fullmatch(name) and Path(name).stem in stems) for name in names
    )
    return 2 * n_files > min(len(lines), _SNIFFED_ROWS)
