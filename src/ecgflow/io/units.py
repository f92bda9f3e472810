"""Units as files spell them."""

import re
from functools import lru_cache

# The last three are "µ" from UTF-8 or a DOS code page, read as Windows-1252.
_MICRO = r"(?:u|µ|μ|mi[ck]ro|mc|Âµ|Î¼|æ)"
_VOLT = r" ?v(?:olts?)?"
_SECOND = r" ?s(?:ecs?|ec?o?nds?|econde[ns]?|ek(?:unden)?|egundos)?"
_MILLIVOLTS = {_VOLT: 1e3, rf"m(?:illi)?{_VOLT}": 1.0, _MICRO + _VOLT: 1e-3, rf"n(?:ano)?{_VOLT}": 1e-6}
_SECONDS = {
    _SECOND: 1.0,
    rf"m(?:illi)?{_SECOND}": 1e-3,
    _MICRO + _SECOND: 1e-6,
    rf"n(?:ano)?{_SECOND}": 1e-9,
    r"min(?:utes?|s)?": 60.0,
    r"h(?:ours?|rs?)?": 3600.0,
}
_OTHER_QUANTITY = re.compile(
    r"mm ?hg|cm ?h2o|k?pa|%|bpm|.*/(min|s\^?2?)|hz|m?g|m?l|k?ohms?|[uµμ]s|(deg|°) ?[cf]?|celsius|db|bool\w*"
    r"|\w*(siemens|mho)|percent|lit(er|re)s?|degrees?.*|ml/s(ec)?|l/s(ec)?",
    re.IGNORECASE,
)


@lru_cache(maxsize=256)
def millivolts_in(unit: str) -> float | None:
    """How many mV one `unit` is, or None if it is no voltage."""
    return _look_up(unit, _MILLIVOLTS)


def seconds_in(unit: str) -> float | None:
    """How many seconds one `unit` is, or None if it is no time."""
    return _look_up(unit, _SECONDS)


def is_other_quantity(unit: str) -> bool:
    """Whether the unit rules out an ECG. One that says nothing, such as "adu", does not."""
    return _OTHER_QUANTITY.fullmatch(unit) is not None or seconds_in(unit) is not None


def _look_up(unit: str, factors: dict[str, float]) -> float | None:
    matches = (factor for spelling, factor in factors.items() if re.fullmatch(spelling, unit, re.IGNORECASE))
    return next(matches, None)
