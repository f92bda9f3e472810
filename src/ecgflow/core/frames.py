"""Quick ways into and out of a table. pandas' own constructor takes longer than a short ECG's analysis."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike
from pandas.api.internals import create_dataframe_from_blocks

from ecgflow.core.recording import Integers

TEXT = pd.StringDtype(na_value=np.nan)
FEW_TEXTS = 16  # such as the names of the leads, which recur from one record to the next
FEW_ROWS = 400  # a resting ECG's beats in all leads


def frame_of(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table that takes over these 1-D numpy or pandas arrays, of one length, without a copy."""
    arrays = list(columns.values())
    shapes = {array.shape for array in arrays}
    if len(shapes) != 1 or arrays[0].ndim != 1:
        raise ValueError(f"The columns {list(columns)} have the shapes {shapes}")
    names, places = _header(tuple(columns))
    blocks = [(_as_block(array), place) for array, place in zip(arrays, places, strict=True)]
    return create_dataframe_from_blocks(blocks, pd.RangeIndex.from_range(range(len(arrays[0]))), names.view())


def texts(values: Sequence[str | None] | np.ndarray) -> Any:
    """A column of text, with NULL for None."""
    return _few_texts(tuple(values)).copy() if len(values) <= FEW_TEXTS else pd.array(values, dtype=TEXT)


def texts_at(choices: tuple[str | None, ...], positions: Integers) -> Any:
    """A column of text by position in `choices`, with NULL at -1."""
    if len(positions) <= FEW_ROWS:
        return _few_texts_at(choices, positions.astype(np.int16).tobytes()).copy()
    return _texts_at(choices, positions)


def column_of(table: pd.DataFrame, name: str, dtype: DTypeLike = np.int64) -> np.ndarray:
    """A copy of a column. NULL is NaN among floats or objects."""
    values = table._get_column_array(table.columns.get_loc(name))  # a Series would take ten times as long
    if isinstance(values, np.ndarray):
        return values.astype(dtype)
    if dtype is float:
        return values.to_numpy(float, copy=True, na_value=np.nan)
    return values.to_numpy(dtype, copy=True)


@lru_cache(maxsize=256)
def _few_texts(values: tuple[str | None, ...]) -> Any:
    return pd.array(values, dtype=TEXT)


@lru_cache(maxsize=256)
def _few_texts_at(choices: tuple[str | None, ...], positions: bytes) -> Any:
    return _texts_at(choices, np.frombuffer(positions, np.int16))


def _texts_at(choices: tuple[str | None, ...], positions: Integers) -> Any:
    in_arrow = _few_texts((None, *choices)).__arrow_array__().take(positions + 1)
    return pd.arrays.ArrowStringArray(in_arrow, dtype=TEXT)


def _as_block(array: Any) -> Any:
    if isinstance(array, np.ndarray):
        return array[None]
    if isinstance(array, pd.arrays.NumpyExtensionArray) and not isinstance(array.dtype, pd.StringDtype):
        return array.to_numpy()[None]  # as `Series.array` wraps a plain column
    return array


@lru_cache(maxsize=128)
def _header(names: tuple[str, ...]) -> tuple[pd.Index, list[np.ndarray]]:
    return pd.Index(names), list(np.arange(len(names))[:, None])
