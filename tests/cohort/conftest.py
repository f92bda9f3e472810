import shutil

import pytest

from ecgflow.core.workspace import Workspace
from ecgflow.pipeline.direct import run_directly


@pytest.fixture(scope="session")
def study(tmp_path_factory, cohort):
    """The dataset `study`: two records in one batch, from the folder `files` beside the workspace."""
    top = tmp_path_factory.mktemp("study")
    (top / "files").mkdir()
    for old, new in (("sim01", "alice007"), ("sim03", "bob")):
        source = cohort / "simulated" / "1.0.0" / old
        (top / "files" / f"{new}.hea").write_text(source.with_suffix(".hea").read_text().replace(old, new))
        for ending in (".dat", ".atr"):
            shutil.copy(source.with_suffix(ending), top / "files" / f"{new}{ending}")
    run_directly([top / "files"], Workspace.at(top / "workspace"), ["run.papers=none"], dataset="study")
    return top


@pytest.fixture
def workspace(study, tmp_path):
    return Workspace.at(shutil.copytree(study / "workspace", tmp_path / "workspace"))
