import numpy as np
import pandas as pd
import pytest

from ecgflow.core.frames import frame_of, texts


def columns(length):
    return {
        "beat": np.arange(length),
        "lead": texts(["II", None, "V1"][:length]),
        "mark": pd.array([1, None, 3][:length], "Int64"),
        "passed_on": pd.Series(np.ones(length)).array,
    }


@pytest.mark.parametrize("length", [0, 3])
def test_the_table_is_what_pandas_would_build(length):
    pd.testing.assert_frame_equal(frame_of(columns(length)), pd.DataFrame(columns(length)))


def test_changing_one_table_leaves_the_next_alone():
    changed = frame_of(columns(3))
    changed.loc[0, "lead"] = "changed"
    assert columns(3)["lead"][0] == "II"
    del changed["lead"]
    changed.insert(0, "first", 1)
    changed.columns.name = "changed"
    pd.testing.assert_frame_equal(frame_of(columns(3)), pd.DataFrame(columns(3)))


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="shapes"):
        frame_of(columns(3) | {"short": np.ones(2)})
