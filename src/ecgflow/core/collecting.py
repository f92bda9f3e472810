"""Keeps Python's garbage collector away from work that makes a great many objects and no garbage."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


@contextmanager
def without_collecting() -> Iterator[None]:
    """It may be entered again, by any thread."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def import_for_good(name: str) -> ModuleType:
    """For the modules that load Prefect or Great Expectations, whose objects no later collection visits."""
    if name not in sys.modules:
        with without_collecting():
            import_module(name)
            gc.freeze()
    return import_module(name)  # waits for another thread that is importing it
