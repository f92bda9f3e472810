"""Quick ways into and out of a table. pandas' own constructor takes longer than a short ECG's analysis.

This is the one place that uses pandas' internals, for which the package limits its version.
"""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import DTypeLike
from pandas._libs.internals import BlockPlacement
from pandas.core.internals.blocks import ExtensionBlock, NumpyBlock, new_block_2d
from pandas.core.internals.managers import BlockManager

from ecgflow.core.recording import Integers

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_ARROW_TEXT = pa.large_string()
FEW_TEXTS = 16  # such as the names of the leads, which recur from one record to the next
FEW_ROWS = 400  # a resting ECG's beats in all leads


def frame_of(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table that takes over these 1-D numpy or pandas arrays, of one length, without a copy."""
    names, places = _header(tuple(columns))
    blocks = tuple(map(_as_block, columns.values(), places))
    lengths = set(map(len, columns.values()))
    if len(lengths) != 1:
        raise ValueError(f"The columns {list(columns)} have the lengths {lengths}")
    axes = [names.view(), _row_numbers(lengths.pop()).view()]
    return pd.DataFrame._from_mgr(BlockManager(blocks, axes, verify_integrity=False), axes)


def array_of(table: pd.DataFrame, name: str) -> Any:
    """A column's own numpy or pandas array, which must not be changed."""
    position, blocks = table.columns.get_loc(name), table._mgr.blocks
    if position < len(blocks) and blocks[position].mgr_locs is _place(position):  # as `frame_of` left it
        values = blocks[position].values
        return values[0] if values.ndim == 2 else values
    return table._get_column_array(position)


def texts(values: Sequence[str | None] | np.ndarray) -> Any:
    """A column of text, with NULL for None."""
    return _few_texts(tuple(values)).copy() if len(values) <= FEW_TEXTS else _texts(values)


def texts_at(choices: tuple[str | None, ...], positions: Integers) -> Any:
    """A column of text by position in `choices`, with NULL at -1."""
    if len(positions) <= FEW_ROWS:
        return _few_texts_at(choices, positions.astype(np.int16).tobytes()).copy()
    return texts([*choices, None]).take(positions)


def column_of(table: pd.DataFrame, name: str, dtype: DTypeLike = np.int64) -> np.ndarray:
    """A copy of a column. NULL is NaN among floats or objects."""
    values = array_of(table, name)
    if isinstance(values, np.ndarray):
        return values.astype(dtype)
    if isinstance(values, pd.arrays.IntegerArray) and dtype is float:
        return np.where(values._mask, np.nan, values._data)
    return values.to_numpy(dtype, copy=True)


def _texts(values: Sequence[str | None] | np.ndarray) -> Any:
    return pd.arrays.ArrowStringArray(pa.array(values, _ARROW_TEXT, from_pandas=True), dtype=TEXT)


_few_texts = lru_cache(maxsize=256)(_texts)


@lru_cache(maxsize=256)
def _few_texts_at(choices: tuple[str | None, ...], positions: bytes) -> Any:
    return _texts(np.array([*choices, None], object)[np.frombuffer(positions, np.int16)])


def _as_block(array: Any, place: BlockPlacement) -> Any:
    if type(array) is pd.arrays.NumpyExtensionArray:  # as `Series.array` wraps a plain column
        array = array.to_numpy()
    if not isinstance(array, np.ndarray):
        return ExtensionBlock(array, place, 2)
    if array.ndim != 1:
        raise ValueError(f"A column cannot have the shape {array.shape}")
    is_plain = array.dtype.kind in "biufO"
    return NumpyBlock(array[None], place, 2) if is_plain else new_block_2d(array[None], place)


@lru_cache(maxsize=128)
def _header(names: tuple[str, ...]) -> tuple[pd.Index, list[BlockPlacement]]:
    return pd.Index(names), list(map(_place, range(len(names))))


_place = cache(BlockPlacement)
_row_numbers = lru_cache(maxsize=256)(pd.RangeIndex)
