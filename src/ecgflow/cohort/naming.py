"""Finds the stored record that a cell of a spreadsheet names."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath

from duckdb import DuckDBPyConnection

from ecgflow.errors import InputError, suggest


def require_dataset(connection: DuckDBPyConnection, dataset: str) -> None:
    """Refuses a name that no stored record has."""
    known = [
        name for (name,) in connection.execute("SELECT DISTINCT dataset FROM records ORDER BY 1").fetchall()
    ]
    if dataset not in known:
        raise InputError(f"The warehouse has no dataset {dataset!r}. {suggest(dataset, known)}")


class RecordFinder:
    """A whole name counts first, and then one without its folder, file ending or leading zeros."""

    def __init__(self, records: Iterable[tuple[str, str]]) -> None:
        self._by_name: dict[tuple[int, str], list[tuple[str, str]]] = defaultdict(list)
        for dataset, record in records:
            path = PurePosixPath(record)
            for looseness, name in enumerate((record, path.name, path.stem, _number(path.stem))):
                self._by_name[looseness, name].append((dataset, record))

    def find(self, name: str, dataset: str, place: str) -> tuple[str, str] | None:
        """(dataset, record), or None if there is none. An empty `dataset` stands for any."""
        for spelling in enumerate((name, name, name, _number(name))):
            found = [each for each in self._by_name.get(spelling, ()) if dataset in ("", each[0])]
            if len(found) > 1:
                advice = "its whole name" if found[0][0] == found[1][0] else "a column `dataset`"
                both = " and ".join(" ".join(each) for each in found[:2])
                raise InputError(f"{place}: {name!r} fits {both}. Tell them apart with {advice}.")
            if found:
                return found[0]
        return None

    def suggestion(self, name: str) -> str:
        """The end of a message about a name that was not found."""
        return suggest(name, (record for looseness, record in self._by_name if not looseness))


def _number(name: str) -> str:
    """A spreadsheet saves the record 007 as 7, or as 7.0."""
    digits = name.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else name
