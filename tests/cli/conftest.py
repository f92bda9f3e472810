import shutil

import pytest

from ecgflow.core.workspace import Workspace


@pytest.fixture
def workspace(demo_workspace, tmp_path):
    """The demo's warehouse alone: no signal, no cache."""
    shutil.copy(demo_workspace.database, tmp_path)
    return Workspace.at(tmp_path)
