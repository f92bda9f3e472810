"""Plain text for the terminal. No cell is ever cut short, so that output can be piped and pasted."""

import re
import sys
import textwrap
from collections.abc import Sequence

_PAGE_WIDTH = 120  # characters, as a wide terminal has
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?|NULL|")


def printable(text: str) -> str:
    """Users' text must not move the cursor or change colours."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str = "") -> None:
    """To standard output, made printable."""
    print(printable(text))


def complain(text: str) -> None:
    """To standard error, made printable."""
    print(printable(text), file=sys.stderr)


def say_paragraph(text: str) -> None:
    """Wrapped to the page's width."""
    say(textwrap.fill(text, _PAGE_WIDTH))


def say_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Numbers stand to the right. Headings take more lines where the table would be too wide."""
    cells = [[printable(str(cell)).replace("\n", "\\n") for cell in row] for row in rows]
    columns = [[row[position] for row in cells] for position in range(len(headings))]
    needed = [max(map(len, column), default=0) for column in columns]
    widths = [max(width, len(heading), 1) for width, heading in zip(needed, headings, strict=True)]
    if sum(widths) + 2 * (len(widths) - 1) > _PAGE_WIDTH:
        widths = [
            max(width, 1, *map(len, heading.split())) for width, heading in zip(needed, headings, strict=True)
        ]
    aligns = [">" if all(map(_NUMBER.fullmatch, column)) else "<" for column in columns]

    wrapped = [textwrap.wrap(heading, width) for heading, width in zip(headings, widths, strict=True)]
    height = max(map(len, wrapped), default=0)
    heading_rows = zip(*([""] * (height - len(lines)) + lines for lines in wrapped), strict=True)
    for row in (*heading_rows, ["-" * width for width in widths], *cells):
        say("  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, aligns, widths, strict=True)).rstrip())


def size_text(n_bytes: float) -> str:
    """In MB or GB."""
    return f"{n_bytes / 1e9:.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.1f} MB"
