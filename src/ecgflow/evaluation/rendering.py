"""An evaluation table as text."""

import re

import pandas as pd

from ecgflow.evaluation.tables import Table

_MARKDOWN_SYNTAX = re.compile(r"([\\|*\[\]<>]|(?<!\w)_|_(?!\w))")
_MOST_DECIMALS = 4


def text_rows(table: Table) -> list[list[str]]:
    """Each cell as it is printed: blank where missing, with the same decimals down a column."""
    columns = [_column_text(column.tolist()) for _, column in table.rows.items()]
    return [list(row) for row in zip(*columns, strict=True)]


def _column_text(values: list[object]) -> list[str]:
    numbers = [value for value in values if isinstance(value, float) and not pd.isna(value)]
    fitting = (n for n in range(_MOST_DECIMALS) if all(round(number, n) == number for number in numbers))
    decimals = next(fitting, _MOST_DECIMALS)
    return [
        "" if pd.isna(v) else f"{v + 0.0:.{decimals}f}" if isinstance(v, float) else str(v) for v in values
    ]


def as_markdown(table: Table) -> str:
    """With its title, protocol and notes, and with users' text escaped."""
    rows = [[str(heading) for heading in table.rows.columns], *text_rows(table)]
    lines = ["| " + " | ".join(map(_escaped, row)) + " |" for row in rows]
    lines.insert(1, "|" + "---|" * len(table.rows.columns))
    blocks = [
        f"## {_escaped(table.title)}",
        _escaped(table.protocol),
        "\n".join(lines),
        *map(_escaped, table.notes),
    ]
    return "\n\n".join(blocks) + "\n"


def _escaped(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\1", " ".join(text.split()))
