"""ecgflow: ECG recordings in, a checked database out. A research tool, not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecgflow.errors import EcgflowError

if TYPE_CHECKING:
    from ecgflow.api import Analysis, analyze, detect_beats, list_recordings, read
    from ecgflow.core.recording import Recording

__version__ = "0.1.0"
__all__ = ["Analysis", "EcgflowError", "Recording", "analyze", "detect_beats", "list_recordings", "read"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: the methods take a second to import, and `ecgflow sql` must not wait for them.
    if name in __all__:
        return getattr(import_module("ecgflow.api"), name)
    raise AttributeError(f"module 'ecgflow' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
