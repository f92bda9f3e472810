"""The sampling rate, where a line above a text file's table states it."""

import re
from collections.abc import Sequence

from ecgflow.core.limits import MIN_FS
from ecgflow.errors import InputError
from ecgflow.io.text.cells import parse_number
from ecgflow.io.units import seconds_in

_NUMBER = r"(?<![a-z\d])(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
_GAP = r"(?P<gap>[^\d\n]{0,20})"
_RATE_KEY = (
    r"sampl\w*[\s_-]*(?:rate|freq\w*|per sec\w*)|\bs?fs\b|\bs(?:rate|freq)\b|messrate|abtast(?:rate|freq\w*)|"
    r"[ée]chantillonnage|muestreo|campionamento|amostragem|^\W*(?:freq|frequency|rate)(?=.*hz)"
)
# An Apple Watch names the rate in the user's language, but always spells out its unit.
_HERTZ = r"herc|hertz|hertsi|герц|ヘルツ|赫|헤르츠"
_FLAGS = re.IGNORECASE | re.MULTILINE
_RATES = (
    re.compile(rf"(?:{_RATE_KEY}){_GAP}{_NUMBER}\W*(?P<kilo>kHz)?", _FLAGS),
    re.compile(rf"(?P<gap>){_NUMBER}\s*(?P<kilo>)(?:{_HERTZ}|(?:samples|S)/s|sps\b)", _FLAGS),
)
_OTHER_FREQUENCY = re.compile(r"filter|pass|notch|mains|cut|heart|pulse", re.IGNORECASE)
_INTERVAL = re.compile(
    rf"^\W*(?:sampl\w*[ _](?:interval|period)|interval(?==)|(?=.*/sample))[^\w\n]*{_NUMBER} ?(?P<unit>\w+)",
    _FLAGS,
)


def stated_rate(file: str, lines: Sequence[str]) -> float | None:
    """In Hz, from a rate or from the time between samples."""
    text = "\n".join(lines)
    for pattern in _RATES:
        rates = {_hertz(match) for match in pattern.finditer(text) if not _is_about_other_thing(match)}
        if len(rates) > 1:
            listed = " and ".join(f"{fs:g}" for fs in sorted(rates))
            raise InputError(f"{file} states rates of {listed} Hz. Keep only the line with the ECG's rate.")
        if rates:
            return rates.pop()
    match = _INTERVAL.search(text)
    interval_s = parse_number(match["number"]) * (seconds_in(match["unit"]) or 0) if match else 0
    return round(1 / interval_s, 6) if interval_s else None


def _is_about_other_thing(match: re.Match[str]) -> bool:
    """Judged by the words between the number and the one before it, or the line's start."""
    before = re.split(r"[\d\n]", match.string[: match.start("number")])[-1]
    return _OTHER_FREQUENCY.search(before) is not None


def _hertz(match: re.Match[str]) -> float:
    fs = parse_number(match["number"])
    is_kilo = match["kilo"] or "khz" in match["gap"].lower()
    is_grouped = fs < MIN_FS and re.fullmatch(r"\d+[.,]\d{3}", match["number"])  # "1,000 Hz"
    return fs * 1000 if is_kilo or is_grouped else fs
