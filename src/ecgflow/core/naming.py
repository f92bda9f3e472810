"""Names as text, for messages and for the warehouse."""

import os
from collections.abc import Sequence


def some_names(names: Sequence[str], most: int) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def printable(path: str | os.PathLike[str]) -> str:
    """A path may hold bytes that are not text, which the warehouse could not store."""
    return os.fsencode(path).decode(errors="backslashreplace")
