import shutil

import pytest

from ecgflow.cli.main import main
from ecgflow.core.workspace import Workspace


@pytest.fixture
def workspace(demo_workspace, tmp_path):
    """The demo's warehouse alone: no signal, no cache."""
    shutil.copy(demo_workspace.database, tmp_path)
    return Workspace.at(tmp_path)


@pytest.fixture
def ecgflow(workspace, capsys):
    """Runs a command on that workspace, and returns its exit status, output and messages."""

    def run(*arguments):
        status = main([*map(str, arguments), "--workspace", str(workspace.root)])
        return status, *capsys.readouterr()

    return run
