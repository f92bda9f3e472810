"""The one way in which a loop is compiled: cached on disk where that is possible, and never stale."""

import hashlib
import inspect
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from types import CodeType, ModuleType
from typing import Any, TypeVar, overload

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache, NullCache
from numba.extending import register_jitable

from ecgflow.core.collecting import without_collecting
from ecgflow.dsp.compiler import LoopCompiler

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def compiled(function: Function, /) -> Function: ...
@overload
def compiled(*, fastmath: bool = False, is_inner: bool = False) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, *, fastmath: bool = False, is_inner: bool = False) -> Any:
    """Compile a function with numba at its first call. A division by zero gives inf or NaN, as in numpy.

    `fastmath` lets sums be vectorised, and is only for loops that never meet NaN or infinity. An `is_inner`
    function is compiled only into its callers, which takes less time; called from Python, it runs as Python.
    """
    if function is None:
        return partial(compiled, fastmath=fastmath, is_inner=is_inner)
    options: dict[str, Any] = {
        "nogil": True,
        "fastmath": fastmath,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "_nrt": False,  # no reference counts, so a loop cannot allocate
        "pipeline_class": LoopCompiler,
    }
    if is_inner:
        function.numba_options = options
        return register_jitable(**options)(function)
    dispatcher = njit(**options)(function)
    dispatcher.compile = without_collecting()(dispatcher.compile)  # collecting would add a tenth
    try:
        dispatcher._cache = _DiskCache(function)
    except RuntimeError:  # numba found no folder that it may write to
        dispatcher._cache = _NoCache()
    return dispatcher


class _DiskCache(FunctionCache):
    """Numba's own key covers one file, though constants and functions from others are compiled in too."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        fingerprint = hashlib.sha256(repr(_ingredients(self._py_func)).encode()).hexdigest()
        return *super()._index_key(signature, codegen), fingerprint

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored machine code, or None."""
        try:
            found = super().load_overload(signature, context)
        except Exception:  # a damaged file, or one that names a class which an upgrade has removed
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            _say_once("Compiling ecgflow's inner loops. This takes some seconds, once after an install.")
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store the machine code, if there is room."""
        with suppress(OSError):  # a full disk costs the next process some seconds, and no more
            super().save_overload(signature, result)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        """Nothing is ever stored."""
        _say_once(
            "Compiling ecgflow's inner loops. This takes some seconds in every process, "
            "until NUMBA_CACHE_DIR names a writable folder to keep them in."
        )


@cache
def _say_once(message: str) -> None:
    logger.warning(message)


def _ingredients(value: Any, scope: dict[str, Any] | None = None) -> Any:
    """All that compiling `value` would freeze, in a form whose `repr` is the same in every process."""
    if hasattr(value, "py_func"):
        return _ingredients(value.py_func), sorted(value.targetoptions.items())
    if hasattr(value, "_defn"):  # an intrinsic
        return inspect.getsource(sys.modules[value._defn.__module__])
    if hasattr(value, "__code__") and hasattr(value, "__globals__"):
        options = getattr(value, "numba_options", None)
        return _ingredients(value.__code__, value.__globals__), _ingredients(value.__defaults__), options
    if isinstance(value, CodeType) and scope is not None:
        used = [scope[name] for name in value.co_names if name in scope and name != value.co_name]
        modules = [vars(each) for each in used if isinstance(each, ModuleType) and each is not np]
        used += [module[name] for module in modules for name in value.co_names if name in module]
        return (
            value.co_code,
            value.co_names,
            [_ingredients(each, scope) for each in (*value.co_consts, *used)],
        )
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_ingredients(each) for each in value]
    if isinstance(value, int | float | complex | str | slice | range | np.generic):
        return value
    return getattr(value, "_fields", None)  # of a named tuple. Libraries are covered by numba's version.
