"""A checksum of the code that a stage runs, found without importing it.

Prefect's own TASK_SOURCE sees the task's body alone, and would miss a change in a method that it calls.
"""

import ast
from functools import cache
from importlib import metadata, resources
from pathlib import Path

import ecgflow
from ecgflow.core.digest import digest, file_digest
from ecgflow.io.readers import READERS
from ecgflow.stages import STAGES

# Stages know nothing of files. These modules read what the pipeline hands to them.
_FILE_READERS = {
    "read": ["ecgflow.io.read", *(reader.module for reader in READERS)],
    "markers": ["ecgflow.io.marked_beats"],
}
_LIBRARIES = (
    "numpy",
    "scipy",
    "numba",
    "PyWavelets",
    "wfdb",
    "pydicom",
    "sierraecg",
    "bioread",
    "python-calamine",
)


@cache
def code_version(stage: str) -> str:
    """Covers every ecgflow module that the stage imports, at any depth, and its contracts."""
    sources = {module: file_digest(path) for module, path in modules_of(stage).items()}
    folder = resources.files("ecgflow.data_contracts")
    contracts = [(folder / f"{table}.yaml").read_text(encoding="utf-8") for table in STAGES[stage].tables]
    return digest(sources, contracts, _library_versions())[:16]


def modules_of(stage: str) -> dict[str, Path]:
    """The file of each ecgflow module that the stage runs."""
    found: dict[str, Path] = {}
    waiting = [STAGES[stage].module, *_FILE_READERS.get(stage, ())]
    while waiting:
        module = waiting.pop()
        path = Path(ecgflow.__path__[0], *module.split(".")[1:]).with_suffix(".py")
        if module.startswith("ecgflow.") and module not in found and path.is_file():
            found[module] = path
            waiting += _imports(path)
    return found


@cache
def _imports(path: Path) -> list[str]:
    """Names that may be modules. Ruff bans relative imports, so every name is whole."""
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names


@cache
def _library_versions() -> list[str]:
    return [metadata.version(library) for library in _LIBRARIES]
