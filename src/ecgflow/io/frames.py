"""The leads in a pandas DataFrame."""

import numpy as np
import pandas as pd

from ecgflow.core.recording import Floats
from ecgflow.errors import InputError
from ecgflow.io.channels import Channel, choose_leads, is_named_as_ecg
from ecgflow.io.text.labels import is_counter_name, is_time_name, seconds_per_step, split_unit
from ecgflow.io.units import millivolts_in

_COUNTER_RISES = 0.9  # the share of its steps; a counter of packets starts again after 16 at the soonest
_MIN_RISING_ROWS = 50  # a second at the lowest rate; no ECG rises for so long


def samples_from_frame(frame: pd.DataFrame) -> tuple[Floats, list[str]]:
    """(samples, leads) in mV with NaN in gaps, and the leads' names.

    Times, counters, texts and channels named as other signals are left out. A column is in mV unless its name
    has another unit, as "II (uV)" does.
    """
    channels, columns = [], []
    for label, column in frame.items():
        name, unit = split_unit(str(label[-1] if isinstance(label, tuple) else label))
        values = _numbers(column)
        if values is None and is_named_as_ecg(name):
            raise InputError(f"The column {label!r} must hold real numbers, or NaN or pd.NA in its gaps.")
        if values is not None and not _tells_time(name, unit, values):
            channels.append(Channel(name, unit or "mV"))
            columns.append(values)
    if not columns:
        raise InputError("The signal is empty: the DataFrame has no column of samples.")
    try:
        leads = choose_leads("The DataFrame", channels, None)
    except InputError:
        names = ", ".join(channel.name for channel in channels)
        raise InputError(
            f"The DataFrame has no ECG column; it has {names}. Rename one that is an ECG."
        ) from None
    samples = np.stack(
        [columns[at] * (millivolts_in(channels[at].unit) or 1) for at in leads.values()], axis=1
    )
    return samples, list(leads)


def _numbers(column: pd.Series) -> Floats | None:
    kind = column.dtype.kind
    if kind not in "iufO":
        return None
    try:
        numbers = pd.to_numeric(column) if kind == "O" else column
        dtype = np.float32 if numbers.dtype == np.float32 else np.float64
        return numbers.to_numpy(dtype, na_value=np.nan) if numbers.dtype.kind in "iuf" else None
    except (TypeError, ValueError):
        return None


def _tells_time(name: str, unit: str, values: Floats) -> bool:
    if is_time_name(name) or seconds_per_step(unit):
        return True
    steps = np.diff(values[np.isfinite(values)])
    if is_named_as_ecg(name) or not len(steps):
        return False
    if is_counter_name(name):  # "sample" may also head the samples themselves
        return bool(np.mean(steps >= 0) > _COUNTER_RISES and steps.any())
    return bool(len(steps) >= _MIN_RISING_ROWS and (steps >= 0).all() and np.mean(steps > 0) > 0.5)
