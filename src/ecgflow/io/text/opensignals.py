"""The columns of an OpenSignals text file (BITalino, biosignalsplux), which a line of JSON describes."""

import json
from collections.abc import Sequence


def opensignals_names(lines: Sequence[str]) -> list[str]:
    """Analogue columns are named after their sensor. Empty for any other kind of file."""
    if len(lines) < 2 or not lines[0].startswith("OpenSignals"):
        return []
    names = []
    try:
        for device in json.loads(lines[1]).values():
            sensors = dict(zip(device["label"], device["sensor"], strict=True))
            # The columns without a sensor are the row counter and the digital ports.
            names += [str(sensors.get(column, "status")) for column in device["column"]]
    except (ValueError, KeyError, TypeError, AttributeError):
        return []
    return names
