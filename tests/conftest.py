import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.update(
    DO_NOT_TRACK="1",
    GX_ANALYTICS_ENABLED="false",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def away_from_the_developers_own_setup(tmp_path_factory):
    """No test may reach their Prefect server or their workspace."""
    for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE", "ECGFLOW_WORKSPACE"):
        os.environ.pop(name, None)
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))


@pytest.fixture(scope="session")
def physionet():
    """Real records, laid out as <dataset>/<version>/. CI must have them."""
    default = Path(__file__).resolve().parents[2] / "shared" / "physionet"
    folder = Path(os.environ.get("ECGFLOW_TEST_DATA", default)).resolve()
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs real records: run `ecgflow reproduce`, which downloads them, "
            "and set ECGFLOW_TEST_DATA=ecgflow-workspace/downloads"
        )
    return folder


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """A source folder that holds the dataset `simulated`. Copy it to change it."""
    from ecgflow.simulation.cohort import write_cohort

    folder = tmp_path_factory.mktemp("cohort")
    write_cohort(folder)
    return folder


@pytest.fixture(scope="session")
def demo_workspace(tmp_path_factory, cohort):
    """The simulated cohort under every method. Copy it to change it."""
    from ecgflow.core.workspace import Workspace
    from ecgflow.pipeline.direct import run_directly

    workspace = Workspace.at(tmp_path_factory.mktemp("demo"))
    summary = run_directly(["simulated"], workspace, ["run.papers=all"], source=cohort)
    assert summary.failures + summary.paper_failures == []
    return workspace


@pytest.fixture(scope="session")
def cohort_records(cohort):
    return (cohort / "simulated" / "1.0.0" / "RECORDS").read_text().split()


@pytest.fixture
def ecgflow(workspace, capsys):
    """Runs a command on the folder's `workspace`, and returns its exit status, output and messages."""
    from ecgflow.cli.main import main

    def run(*arguments):
        status = main([*map(str, arguments), "--workspace", str(workspace.root)])
        return status, *capsys.readouterr()

    return run
