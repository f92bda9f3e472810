"""A folder of the user's own files keeps its dataset when it is moved or named."""

import shutil

import numpy as np
import pytest
from support.warehouse import computed_in_latest_run, query

from ecgflow.core.workspace import Workspace
from ecgflow.errors import InputError
from ecgflow.pipeline.direct import run_directly
from ecgflow.pipeline.intake import Request, open_intake
from ecgflow.settings import Settings
from ecgflow.simulation.heart import simulate
from ecgflow.warehouse.connection import rewrite_warehouse

NAMES = "SELECT dataset, record FROM records ORDER BY ALL"


def write_recording(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    signal = simulate(seed, 6, 250, ["II"]).recording.signal
    np.savetxt(path, signal, fmt="%.3f", header="fs=250\nII [mV]", comments="")


@pytest.fixture
def workspace(tmp_path):
    return Workspace.at(tmp_path / "workspace")


@pytest.fixture
def folder(tmp_path):
    write_recording(tmp_path / "holter" / "a.csv", 1)
    write_recording(tmp_path / "holter" / "night" / "a.csv", 2)
    return tmp_path / "holter"


def names_for(workspace, path, dataset=None):
    with open_intake(Request([path], dataset=dataset), workspace, Settings()) as intake:
        return sorted((wanted.dataset, wanted.record) for wanted in intake.wanted)


@pytest.mark.parametrize("dataset", [None, "my study"])
def test_a_moved_folder_is_the_same_dataset_and_a_copy_or_a_namesake_is_not(workspace, folder, dataset):
    run_directly([folder], workspace, dataset=dataset)
    names = query(workspace, NAMES)
    assert len(names) == 2 and names_for(workspace, folder) == names
    assert set(names_for(workspace, shutil.copytree(folder, folder.with_name("copy")))).isdisjoint(names)

    moved = folder.rename(folder.with_name("renamed"))
    write_recording(folder.with_name("other") / "a.csv", 3)
    assert set(names_for(workspace, folder.with_name("other"))).isdisjoint(names)
    run_directly([moved], workspace)
    assert query(workspace, NAMES) == names and computed_in_latest_run(workspace) == {}
    assert set(names_for(workspace, moved / "night" / "a.csv")) < set(names)

    write_recording(folder / "a.csv", 4)  # another person's, where the dataset used to be
    assert set(names_for(workspace, folder)).isdisjoint(names)
    if dataset:
        with pytest.raises(InputError, match="one of the same name"):
            names_for(workspace, folder, dataset)


def test_a_dataset_of_format_1_keeps_its_name_in_place_and_when_moved(workspace, folder):
    run_directly([folder], workspace)
    with rewrite_warehouse(workspace) as connection:
        connection.execute("DELETE FROM dataset_folders")
    names = query(workspace, NAMES)
    assert names_for(workspace, folder) == names
    assert names_for(workspace, folder.rename(folder.with_name("renamed"))) == names


@pytest.mark.parametrize("is_last", [False, True])
def test_a_quarantined_file_that_is_deleted_is_no_failure_any_more(workspace, tmp_path, is_last):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "broken.edf").write_bytes(b"0       cut short")
    if not is_last:
        write_recording(tmp_path / "inbox" / "good.csv", 1)
    assert run_directly([tmp_path / "inbox"], workspace).status == "failed"
    (tmp_path / "inbox" / "broken.edf").unlink()
    assert run_directly([tmp_path / "inbox"], workspace).status == "completed"
    assert query(workspace, "SELECT status FROM records") == [("ok",)] * (not is_last)
