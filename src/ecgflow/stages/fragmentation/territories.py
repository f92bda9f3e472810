"""Das's rule (2006, 2008): a person has fragmented QRS if two contiguous leads of a territory do."""

from collections.abc import Mapping
from itertools import combinations, pairwise

# Any two leads of a limb group count as contiguous, as in clinical use. Chest leads must be neighbours.
CONTIGUOUS_PAIRS = {
    "inferior": tuple(combinations(("II", "III", "aVF"), 2)),
    "lateral": tuple(combinations(("I", "aVL", "V6"), 2)),
    "anterior": tuple(pairwise(("V1", "V2", "V3", "V4", "V5"))),
}


def judge_territories(is_fragmented: Mapping[str, bool]) -> dict[str, bool | None]:
    """From the assessable leads. A territory is None if the other leads could still make it fragmented."""
    return {name: _judge(pairs, is_fragmented) for name, pairs in CONTIGUOUS_PAIRS.items()}


def judge_person(territories: Mapping[str, bool | None]) -> bool | None:
    """True if any territory is fragmented, and otherwise None while one is open."""
    if any(territories.values()):
        return True
    return None if None in territories.values() else False


def _judge(pairs: tuple[tuple[str, str], ...], is_fragmented: Mapping[str, bool]) -> bool | None:
    def has_pair(if_unknown: bool) -> bool:
        return any(all(is_fragmented.get(lead, if_unknown) for lead in pair) for pair in pairs)

    if has_pair(if_unknown=False):
        return True
    return None if has_pair(if_unknown=True) else False
