"""A table with one recording in each row, whose samples are a list in one cell, as Withings exports them."""

import re
from collections.abc import Iterable, Iterator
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
from ecgflow.io.text.labels import is_heading, is_signal_heading, split_unit
from ecgflow.io.text.layout import split_rows
from ecgflow.io.text.rate import stated_rate
from ecgflow.io.text.start import find_start
from ecgflow.io.tracks import Track, assemble

_MIN_SAMPLES = 100  # 2 s at the lowest rate; a shorter list holds intervals or marks
_MIN_CHARACTERS = 2 * _MIN_SAMPLES
_LIST = re.compile(r'"?\[[^\[\]"]{200,}\]"?|"[^"]{200,}"|(?<![^\t;,])[-+.\d]++(?:([ ,;])\s*[-+.\d]++){99,}+')
_SAMPLES = re.compile(r"(?:[,; ]++[-+]?\d[-+\d.e]*+){20}")
_TITLE_LINES = 20  # among which the first recording is looked for
_BETWEEN_SAMPLES = re.compile(r"\s*[,;]\s*|\s+")
_MAX_HEADING_CHARACTERS = 2**14  # also of a row without its lists
_STAND_IN = "\x1f"  # for a list, while the rest of its row is split
_WITHINGS_HEADINGS = {"frequency", "signal"}  # its samples are in µV, and it does not say so


def has_row_per_recording(head: list[str]) -> bool:
    """By the file's first lines: below a row of headings, a row in which a cell is a long list."""
    lines = head[:_TITLE_LINES]
    first = next(_rows(lines), None) if any(len(line) > _MIN_CHARACTERS for line in lines) else None
    return first is not None and any(map(_is_list, _split(*first)[1]))


def count_rows(path: Path) -> int:
    """Of recordings."""
    with opened_text(path) as file:
        return sum(1 for _ in _rows(file))


def read_row(source: Source) -> Record:
    """Each list in the row is a channel."""
    position = source.choose_part(count_rows(source.path))
    with opened_text(source.path) as file:
        headings, cells = _split(*next(islice(_rows(file), position, None)))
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


def _rows(lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each line that is long enough for a list of samples, with the line of headings above them all."""
    heading_line, has_begun = "", False
    for line in lines:
        if len(line) > _MIN_CHARACTERS and heading_line and _SAMPLES.search(line):
            has_begun = True
            yield heading_line, line
        elif not has_begun and _has_heading(line):
            heading_line = line


def _has_heading(line: str) -> bool:
    cells = map(clean, re.split("[,;\t]", line[:_MAX_HEADING_CHARACTERS].strip()))
    is_narrow = len(line.split()) < _MIN_SAMPLES  # a body-surface map has that many columns
    return is_narrow and any(not is_number(cell) and is_heading(cell) for cell in cells)


def _split(heading_line: str, line: str) -> tuple[list[str], list[str]]:
    """The headings and the row's cells. Python's csv module refuses a cell of a few minutes' samples."""
    separator = max(",;\t", key=heading_line.count)
    lists = []

    def set_aside(match: re.Match[str]) -> str:
        if match[1] == separator:  # so many columns, not a list
            return match[0]
        lists.append(match[0].strip('"'))
        return _STAND_IN

    rest = _LIST.sub(set_aside, line)
    if not lists or max(len(heading_line), len(rest)) > _MAX_HEADING_CHARACTERS:
        return [], []
    headings, cells = split_rows([heading_line, rest], separator)
    return [*map(clean, headings)], [
        lists.pop(0) if cell.strip(" ") == _STAND_IN and lists else clean(cell) for cell in cells
    ]


def _is_list(cell: str) -> bool:
    values = _BETWEEN_SAMPLES.split(cell.strip("[], "), maxsplit=_MIN_SAMPLES)
    return len(values) > _MIN_SAMPLES and all(map(is_number, values[:10]))
