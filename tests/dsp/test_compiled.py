import gc
import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import njit
from numba.core.caching import CacheImpl
from numba.core.types import BaseFunction, Function

from ecgflow.dsp import compiled

LOOP = """
import gains
from ecgflow.dsp.compiled import compiled
from gains import OFFSET, scaled

@compiled
def loop(value):
    return scaled(value) + OFFSET + gains.BIAS
"""
GAINS = """
from ecgflow.dsp.compiled import compiled
GAIN, OFFSET, BIAS = {}

@compiled(is_inner=True)
def scaled(value):
    return GAIN * value
"""


@pytest.fixture
def install(tmp_path, monkeypatch, caplog):
    """Imports `loop` as a new process would, after an upgrade that changes only the other file."""
    monkeypatch.setattr(compiled.logger, "handlers", [caplog.handler])
    monkeypatch.setattr(compiled.logger, "propagate", False)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "loops.py").write_text(LOOP)

    def run(*constants):
        (tmp_path / "gains.py").write_text(GAINS.format(constants))
        importlib.invalidate_caches()
        compiled._say_once.cache_clear()
        for name in ("loops", "gains"):
            sys.modules.pop(name, None)
        return importlib.import_module("loops").loop

    return run


def test_a_loop_is_compiled_once_and_says_so(install, caplog):
    assert [install(2, 0, 0)(1), install(2, 0, 0)(1)] == [2, 2]
    assert caplog.text.count("once after an install") == 1
    assert gc.isenabled()


def test_a_constant_from_another_file_is_never_stale(install):
    upgrades = [(2, 0, 0), (3, 0, 0), (3, 10, 0), (3, 10, 100)]
    assert [install(*constants)(1) for constants in upgrades] == [2, 3, 13, 113]


def test_a_damaged_cache_is_replaced(install):
    loop = install(2, 0, 0)
    loop(1)
    for path in Path(loop.stats.cache_path).glob("loops.*.nb?"):
        path.write_bytes(b"damaged")
    assert install(2, 0, 0)(1) == 2
    again = install(2, 0, 0)
    assert again(1) == 2
    assert again.stats.cache_hits


def test_it_works_where_no_folder_is_writable(install, monkeypatch, caplog):
    def refuse(_):
        raise PermissionError

    for locator in CacheImpl._locator_classes:
        monkeypatch.setattr(locator, "ensure_cache_path", refuse)
    assert install(2, 0, 0)(1) == 2
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_a_users_own_numba_function_is_compiled_as_ever_afterwards(install):
    install(2, 0, 0)(1)
    assert Function.get_call_type is BaseFunction.get_call_type
    assert njit(lambda count: np.arange(count).sum())(5) == 10
