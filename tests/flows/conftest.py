import os

import pytest
from support.processes import answers, free_port, running, wait_until
from support.warehouse import result_rows

from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.direct import run_directly


@pytest.fixture(scope="session")
def prefect_url(tmp_path_factory):
    """A real `prefect server start`, which also spares each run a server's start-up."""
    home, port = tmp_path_factory.mktemp("server"), free_port()
    flags = ["--host", "127.0.0.1", "--port", port, "--no-ui"]
    env = os.environ | {"PREFECT_HOME": str(home)}
    with running("prefect", "server", "start", *flags, env=env, log=home / "log") as server:
        url = f"http://127.0.0.1:{port}/api"
        wait_until(lambda: answers(url), server)
        yield url


@pytest.fixture
def with_server(prefect_url):
    """The environment of a user who has a server."""
    return os.environ | {"PREFECT_API_URL": prefect_url}


@pytest.fixture
def workspace(tmp_path):
    return Workspace.at(tmp_path / "workspace")


@pytest.fixture
def run_arguments(workspace, cohort):
    return ["run", "simulated", "--papers", "none", "--workspace", workspace.root, "--source", cohort]


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, cohort):
    """The rows that a run of the cohort ends with."""
    workspace = Workspace.at(tmp_path_factory.mktemp("undisturbed"))
    run_directly(["simulated"], workspace, ["run.papers=none"], source=cohort)
    return result_rows(workspace)
