"""The columns of files whose recorder describes them in a way of its own."""

import json
import re
from collections.abc import Sequence

from ecgflow.io.channels import Channel

_CHANNEL_COUNT = re.compile(r"(\d{1,3}) channels?", re.IGNORECASE)


def opensignals_names(lines: Sequence[str]) -> list[str]:
    """BITalino's and biosignalsplux's line of JSON. Analogue columns are named after their sensor."""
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


def acqknowledge_channels(lines: Sequence[str]) -> list[Channel]:
    """BIOPAC's "3 channels", and below it a line for each one's name and one for its unit."""
    cells = [line.strip(' \t,;"') for line in lines]
    for number, cell in enumerate(cells):
        if count := _CHANNEL_COUNT.fullmatch(cell):
            listed = cells[number + 1 :][: 2 * int(count[1])]
            if len(listed) == 2 * int(count[1]):
                return [Channel(name, unit) for name, unit in zip(listed[::2], listed[1::2], strict=True)]
    return []
