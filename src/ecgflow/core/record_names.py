"""Finds records by the names that people type."""

from collections.abc import Iterable, Sequence

from ecgflow.errors import InputError, suggest


def select_records(known: Iterable[str], names: Sequence[str]) -> list[str]:
    """Each of `names` is a whole name, or else a last part ("1" for "data/1") or a folder."""
    records = dict.fromkeys(known)
    chosen: set[str] = set()
    for name in names:
        inside, ending = name.rstrip("/") + "/", "/" + name
        matches = (
            [name] if name in records else [r for r in records if r.startswith(inside) or r.endswith(ending)]
        )
        if not matches:
            raise InputError(f"There is no record {name!r}. {suggest(name, records)}")
        chosen.update(matches)
    return [record for record in records if record in chosen]
