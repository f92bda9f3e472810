"""One spelling for each lead's name."""

import re
from collections.abc import Iterable
from functools import lru_cache

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_OTHER_LEADS = ("MLI", "MLII", "MLIII", "Vx", "Vy", "Vz")
_KNOWN_LEADS = {lead.casefold(): lead for lead in STANDARD_LEADS + _OTHER_LEADS}
_KNOWN_LEADS |= {"di": "I", "dii": "II", "diii": "III"}  # as the Romance languages write them

# Words that devices put around a lead's name: "ECG II", "Lead_aVR", "Ableitung I", "V1 (ECG)".
_FILLER = re.compile(
    r"ecg|ekg|lead|ableitung|d[eé]rivation|derivaci[oó]n|derivazione|deriva[cç][aã]o|afleiding|a[fv]ledning"
    r"|odprowadzenie|отведение|リード|誘導|导联|導程|유도|[\s_.:()-]"
)
_PLAIN_ECG = re.compile(r"^ecg(?=\d*$)", re.IGNORECASE)
_INVERTED_AVR = re.compile(r"(^|[\s(])[-\u2212]avr\b", re.IGNORECASE)  # of the Cabrera sequence


@lru_cache(maxsize=1024)
def known_lead(name: str) -> str | None:
    """The usual spelling of `name` if it is a standard, modified limb or Frank lead."""
    if _INVERTED_AVR.search(name):
        return "-aVR"
    return _KNOWN_LEADS.get(_FILLER.sub("", name.casefold()))


def normalise_leads(names: Iterable[str | None]) -> list[str]:
    """Unique names, with known leads in their usual spelling and the others as found.

    A lead with no name, or only a number, is called after its position. A repeated name is numbered:

    >>> normalise_leads(["avr", "ECG II", "", "CM5", "ii"])
    ['aVR', 'II', 'ECG3', 'CM5', 'II_2']
    """
    leads: dict[str, str] = {}  # by folded name, since a user picks leads without regard to case
    for position, name in enumerate(names, start=1):
        found = " ".join((name or "").split())
        if found.isdecimal():  # a number picks a lead by its position
            found = ""
        lead = stem = known_lead(found) or _PLAIN_ECG.sub("ECG", found) or f"ECG{position}"
        copies = 1
        while lead.casefold() in leads:
            copies += 1
            lead = f"{stem}_{copies}"
        leads[lead.casefold()] = lead
    return list(leads.values())
