"""From a header's diagnoses and a table's labels to the rows of `diagnoses`."""

import csv
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ecgflow.core.record import Diagnosis
from ecgflow.errors import InputError
from ecgflow.io.diagnoses.snomed import SNOMED_NAMES
from ecgflow.io.encoding import decode
from ecgflow.io.paths import read_bytes

# In a REFERENCE.csv as the PhysioNet Challenge 2017 has it. Elsewhere an A may be a study's first group.
_CHALLENGE_TABLE = "REFERENCE.csv"
_CHALLENGE_NAMES = {"N": "Normal rhythm", "A": "Atrial fibrillation", "O": "Other rhythm", "~": "Too noisy"}

_CODES = re.compile(r"\d{6,18}(?:[,\s]+\d{6,18})*")  # SNOMED CT's identifiers have 6 to 18 digits
_CODE_HEADING = re.compile(r"snomed|code", re.IGNORECASE)
_NAME_HEADINGS = ("full ?name", "^(name|dx|diagnosis|condition|description|term)$", "name")  # best first


def name_diagnoses(
    main: Path, stated: Sequence[str], labels: Sequence[str], condition_names: Path | None
) -> tuple[Diagnosis, ...]:
    """One for each code or text that the file `main` has `stated`, and for each label, without repeats."""
    listed = _read_names(condition_names, read_bytes(condition_names)) if condition_names else {}
    if labels and any((folder / _CHALLENGE_TABLE).is_file() for folder in main.absolute().parents[:2]):
        listed = _CHALLENGE_NAMES | listed

    def coded(code: str) -> Diagnosis:
        return Diagnosis(code, listed.get(code) or SNOMED_NAMES.get(code, code))

    found: list[Diagnosis] = []
    for text in [*stated, *filter(None, map(str.strip, labels))]:
        if _CODES.fullmatch(text):
            found += map(coded, re.findall(r"\d+", text))
        else:
            found.append(coded(text) if text in listed or text not in stated else Diagnosis(None, text))
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=4)
def _read_names(path: Path, content: bytes) -> dict[str, str]:
    """By code. Where a list has a code twice, its first name is the general one."""
    lines = decode(content).splitlines() or [""]
    try:
        headings, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    except csv.Error as error:
        raise InputError(f"{path.name} is not a table of codes and names: {error}.") from None
    codes = [at for at, heading in enumerate(headings) if _CODE_HEADING.search(heading)]
    names = [
        at
        for pattern in _NAME_HEADINGS
        for at, heading in enumerate(headings)
        if re.search(pattern, heading.strip(), re.IGNORECASE) and at not in codes[:1]
    ]
    if not (codes and names):
        return {}
    whole_rows = (row for row in reversed(rows) if len(row) > max(codes[0], names[0]))
    return {row[codes[0]].strip(): " ".join(row[names[0]].split()) for row in whole_rows}
