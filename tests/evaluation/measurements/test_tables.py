from types import SimpleNamespace

import numpy as np
import pandas as pd

from ecgflow.evaluation.halves import is_set_aside
from ecgflow.evaluation.measurements import tables
from ecgflow.evaluation.measurements.tables import CART_VALUES, measurement_tables
from ecgflow.evaluation.tables import EvaluationOptions

SINUS, FIBRILLATION = tables.SINUS_RHYTHMS[0], "164889003"
# By record: its codes, its QRS axis, and its ST level in V5.
RECORDS = {
    "a": ([SINUS], 60, 0.0),
    "b": ([SINUS], 120, -0.1),
    "c": ([SINUS, tables.LEFT_AXIS], -45, 0.0),
    "d": ([tables.LEFT_AXIS], np.nan, 0.0),
    "e": ([SINUS, tables.ST_DEPRESSION], 175, -0.1),
    "f": ([FIBRILLATION], 0, 0.0),
}


def evaluated():
    unknown = dict.fromkeys(CART_VALUES, np.nan)
    rows = {
        "diagnoses": [{"record": name, "code": code} for name, own in RECORDS.items() for code in own[0]],
        "record_measurements": [
            unknown | {"record": n, "qrs_axis_deg": own[1]} for n, own in RECORDS.items()
        ],
        "lead_measurements": [
            {"record": name, "lead": lead, "st_60_mv": level}
            for name, own in RECORDS.items()
            for lead, level in (("V5", own[2]), ("aVR", -1))
        ],
        "reference_measurements": [
            unknown | {"record": n, "source": "X", "qrs_axis_deg": -175} for n in "de"
        ],
    }
    analysis = SimpleNamespace(dataset="ecg-arrhythmia", title="ecg-arrhythmia", label="default")
    stored = SimpleNamespace(analyses=lambda _: [analysis], table=lambda name, _: pd.DataFrame(rows[name]))
    stored.of_records = stored.table
    return {table.name: table.rows for table in measurement_tables(stored, EvaluationOptions())}


def test_codes_are_scored_with_a_null_as_wrong_and_a_tie_as_half():
    everything, set_aside = evaluated()["measurements_codes"].iloc[:, 3:].to_numpy().tolist()
    assert everything == [2, 50, 2, 50, 1, 0.75]
    assert set_aside[::2] == [sum(map(is_set_aside, names)) for names in ("cd", "ab", "e")]


def test_axes_differ_from_a_cart_the_short_way_round():
    (row,) = evaluated()["measurements_carts"].iloc[:, 2:].to_numpy().tolist()
    assert row == ["QRS axis, °", 2, 1, -10, 10, 10]
