import numpy as np
import pandas as pd
import pytest

from ecgflow.core.frames import column_of, frame_of, texts, texts_at


def columns(length):
    return {
        "beat": np.arange(length),
        "lead": texts(["II", None, "V1"][:length]),
        "mark": pd.array([1, None, 3][:length], "Int64"),
        "time": np.zeros(length, "datetime64[us]"),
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


def test_adding_and_dropping_columns_leaves_the_next_table_alone():
    table = frame_of(columns(3))
    table.insert(0, "first", 1)
    del table["lead"]
    table["beat"] = "text"
    table.index.name = "row"
    pd.testing.assert_frame_equal(frame_of(columns(3)), pd.DataFrame(columns(3)))


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(ValueError, match="lengths"):
        frame_of(columns(3) | {"short": np.ones(2)})


@pytest.mark.parametrize(
    "arranged",
    [lambda t: t, lambda t: t.copy(), lambda t: t[t.columns[::-1]], lambda t: t.drop(columns="lead")],
)
def test_a_column_is_read_by_its_name_and_as_a_copy(arranged):
    table = arranged(frame_of(columns(3)))
    column_of(table, "beat")[:] = 9
    assert column_of(table, "beat").tolist() == [0, 1, 2]
    assert column_of(table, "mark", float) == pytest.approx([1, np.nan, 3], nan_ok=True)


@pytest.mark.parametrize("repeats", [1, 500])
def test_texts_by_position_are_null_at_minus_one(repeats):
    expected = pd.array(["V1", None, "II"] * repeats, "str")
    pd.testing.assert_extension_array_equal(texts_at(("II", "V1"), np.tile([1, -1, 0], repeats)), expected)
