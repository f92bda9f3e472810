from concurrent.futures import Future

import numpy as np
import pytest
from support.warehouse import query

from ecgflow import detect_beats
from ecgflow.core.workspace import Workspace
from ecgflow.pipeline import direct, processes
from ecgflow.simulation.heart import simulate

SIGNAL = simulate(duration_s=6, fs=100, leads=["II"]).recording.signal.round(3)


@pytest.fixture
def beats_with(tmp_path, monkeypatch):
    """Runs a file that states no unit with this pool at hand, and gives the stored beats."""
    workspace = Workspace.at(tmp_path / "workspace")
    np.savetxt(tmp_path / "unitless.csv", SIGNAL, fmt="%.3f", header="II", comments="")

    def run(pool):
        def run_stage(stage, batch, earlier):
            batch.pool = pool
            return processes.run_stage(stage, batch, earlier)

        monkeypatch.setattr(direct, "run_stage", run_stage)
        direct.run_directly([tmp_path / "unitless.csv"], workspace, ["read.fs=100"])
        return [sample for (sample,) in query(workspace, "SELECT sample FROM beats ORDER BY ALL")]

    return run


def test_a_worker_computes_while_this_one_is_busy_and_passes_on_its_notes(beats_with, monkeypatch, caplog):
    monkeypatch.setattr(processes._logger, "handlers", [caplog.handler])
    with processes._at_work_here, processes.worker_processes(2) as pool:
        assert beats_with(pool) == detect_beats(SIGNAL, 100).tolist()
    assert "unitless.csv" in caplog.text


def test_a_batch_does_not_wait_for_a_worker_that_is_still_starting(beats_with):
    class NeverReady:
        def submit(self, *work):
            processes._at_work_here.release()  # the other batch ends meanwhile
            return Future()

    processes._at_work_here.acquire()
    assert beats_with(NeverReady()) == detect_beats(SIGNAL, 100).tolist()
