"""A table with one recording in each row, whose samples are a list in one cell, as Withings exports them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from ecgflow.core.record import Record
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, is_named_as_other
from ecgflow.io.paths import opened_text
from ecgflow.io.source import Source
from ecgflow.io.text.cells import clean, is_number, parse_column, parse_number
from ecgflow.io.text.labels import is_signal_heading, split_unit
from ecgflow.io.text.layout import split_rows
from ecgflow.io.text.rate import stated_rate
from ecgflow.io.text.start import find_start
from ecgflow.io.tracks import Track, assemble

_MIN_SAMPLES = 100  # 2 s at the lowest rate; a shorter list holds intervals or marks
_LIST = re.compile(r'"?\[[^\[\]"]{200,}\]"?|"[^"]{200,}"|(?<![^\t;,])[-+.\d]++(?:([ ,;])\s*[-+.\d]++){99,}+')
_BETWEEN_SAMPLES = re.compile(r"\s*[,;]\s*|\s+")
_MAX_HEADING_CHARACTERS = 2**14  # also of a row without its lists
_STAND_IN = "\x1f"  # for a list, while the rest of its row is split
_WITHINGS_HEADINGS = {"frequency", "signal"}  # its samples are in µV, and it does not say so


def has_row_per_recording(head: list[str]) -> bool:
    """By the file's first lines: a row of headings, and below it a row in which a cell is a long list."""
    lines = list(islice(filter(str.strip, head), 2))
    return len(lines) == 2 and any(map(_is_list, _split(*lines)[1]))


def count_rows(path: Path) -> int:
    """Of recordings."""
    return sum(1 for _ in _lines(path)) - 1


def read_row(source: Source) -> Record:
    """Each list in the row is a channel."""
    position = source.choose_part(count_rows(source.path))
    lines = _lines(source.path)
    headings, cells = _split(next(lines), next(islice(lines, position, None)))
    name, settings = f"{source.name}, recording {position + 1},", source.settings
    lists = {heading: cell for heading, cell in zip(headings, cells, strict=False) if _is_list(cell)}
    if len(cells) != len(headings) or not lists:
        raise InputError(f"{name} is truncated, or holds no list of samples.")
    facts = {
        heading.lower(): cell for heading, cell in zip(headings, cells, strict=True) if heading not in lists
    }
    rates = [
        f"{heading}: {cell} Hz" for heading, cell in facts.items() if is_number(cell) and parse_number(cell)
    ]
    fs = stated_rate(source.name, rates) or settings.force_fs or settings.fs
    if not fs:
        raise InputError(f"{name} states no sampling rate. Give the rate with --fs.")
    is_withings = {heading.lower() for heading in headings} >= _WITHINGS_HEADINGS
    common_unit = (
        facts.get("unit") or facts.get("units") or (not settings.unit and is_withings and "uV") or ""
    )
    kind = facts.get("lead") or (facts["type"] if is_named_as_other(facts.get("type", "")) else "")
    tracks = []
    for heading, cell in lists.items():
        samples, is_bad = parse_column(_BETWEEN_SAMPLES.split(cell.strip("[], ")), are_clocks=False)
        if is_bad.any():
            raise InputError(f"{name} has a sample that is not a number: number {np.argmax(is_bad) + 1:,}.")
        lead, unit = split_unit(heading)
        is_named = len(lists) > 1 or (is_signal_heading(lead) and not kind and lead.lower() != "signal")
        tracks.append(Track(lead if is_named else kind, unit or common_unit, fs, samples))
    start = find_start([], [Channel(heading, "") for heading in facts], [list(facts.values())], fs)
    return replace(assemble(source, [tracks]), start=start)


def _lines(path: Path) -> Iterator[str]:
    with opened_text(path) as file:
        yield from (line for line in file if any(map(str.isalnum, line)))


def _split(heading_line: str, line: str) -> tuple[list[str], list[str]]:
    """The headings and the row's cells. Python's csv module refuses a cell of a few minutes' samples."""
    separator = max(",;\t", key=heading_line.count)
    lists = []

    def set_aside(match: re.Match[str]) -> str:
        if match[1] == separator:  # so many columns, not a list
            return match[0]
        lists.append(match[0].strip('"'))
        return _STAND_IN

    if len(heading_line) > _MAX_HEADING_CHARACTERS or not any(map(str.isalpha, heading_line)):
        return [], []
    rest = _LIST.sub(set_aside, line)
    if not lists or len(rest) > _MAX_HEADING_CHARACTERS:
        return [], []
    headings, cells = split_rows([heading_line, rest], separator)
    return [*map(clean, headings)], [
        lists.pop(0) if cell.strip(" ") == _STAND_IN and lists else clean(cell) for cell in cells
    ]


def _is_list(cell: str) -> bool:
    values = _BETWEEN_SAMPLES.split(cell.strip("[], "), maxsplit=_MIN_SAMPLES)
    return len(values) > _MIN_SAMPLES and all(map(is_number, values[:10]))
